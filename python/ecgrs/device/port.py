"""A serial port that a thread of its own reads, so that reading waits for nothing."""

import contextlib
import ctypes
import errno
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import serial

from ecgrs import _core
from ecgrs.device.stream import DeviceError, Portion

if sys.platform == "linux":
    from termios import TIOCGICOUNT as _COUNT_REQUEST
else:
    _COUNT_REQUEST = None

# A quarter of an hour of eight 24-bit leads at 1 kHz, as text.
_BACKLOG_BYTES = 64 << 20
_READ_BYTES = 1 << 16
_READ_PAUSE_SECONDS = 0.005
_TAKE_PAUSE_SECONDS = 0.02
_WINDOWS_BUFFER_BYTES = 1 << 20
_WINDOWS_OVERRUNS = 0x1 | 0x2  # CE_RXOVER and CE_OVERRUN


class Port:
    """An open port, or anything else that pyserial has a URL for. It is read within `with`."""

    def __init__(self, name: str, baud: int, *, dtr: bool = True, rts: bool = True) -> None:
        try:
            # With no time-out a read is one system call, so an unplugging takes no bytes with it.
            self._serial = serial.serial_for_url(
                name, baud, timeout=0, exclusive=True, do_not_open=True
            )
            self._kind = type(self._serial).__module__
            self._open(dtr, rts)
        except (OSError, ValueError, OverflowError) as error:
            raise DeviceError(_why_not_open(error)) from None
        self._intake = _core.Intake(_BACKLOG_BYTES)
        self._reader = ThreadPoolExecutor(1, "ecgrs port")

    def portions(self) -> Iterator[Portion]:
        """All that was read, until `stop` or a failure. Portions are empty while nothing waits."""
        while taken := self._intake.take():
            portion = Portion(*taken)
            yield portion
            if not portion.data:
                time.sleep(_TAKE_PAUSE_SECONDS)
        try:
            self._reading.result()
        except OSError:
            raise DeviceError(
                "the device was unplugged or switched off, or another program is reading the port"
            ) from None

    def stop(self) -> None:
        """End the reading after the bytes that have arrived. Safe in a signal handler."""
        self._intake.stop()

    def __enter__(self) -> Self:
        self._reading = self._reader.submit(self._read)
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()
        self._reader.shutdown()
        self._serial.close()

    def _open(self, dtr: bool, rts: bool) -> None:
        port: Any = self._serial  # Its methods differ with the system.
        is_terminal = self._kind == "serial.serialposix"
        port.dtr, port.rts = dtr, rts
        if is_terminal:
            # This sets VMIN to 1, by which an empty port reads differently from an unplugged one.
            port.inter_byte_timeout = 0
            # Unix asserts both lines as it opens a port. pyserial would release DTR first, and a
            # board that leaves reset under RTS starts its boot loader. This makes it skip DTR.
            port.dsrdtr = not dtr
        port.open()
        if is_terminal and not dtr:
            with contextlib.suppress(OSError):  # Some terminals have no such line.
                port.dtr = False
        if self._kind == "serial.serialwin32":
            port.set_buffer_size(_WINDOWS_BUFFER_BYTES)

    def _read(self) -> None:
        try:
            if self._kind == "serial.serialposix":
                self._intake.read_terminal(self._serial.fileno(), _COUNT_REQUEST)
            else:
                self._read_in_python()
        finally:
            self._intake.end()

    def _read_in_python(self) -> None:
        """For sockets and Windows, whose buffers outlast any wait for the GIL."""
        began, again = time.monotonic(), True
        while again:
            # Asked first, since pyserial's `read` clears the answer.
            overran = self._kind == "serial.serialwin32" and _windows_overran(self._serial)
            data = self._serial.read(_READ_BYTES)
            again = self._intake.put(data, time.monotonic() - began, overran)
            time.sleep(0 if data else _READ_PAUSE_SECONDS)


def _windows_overran(port: Any) -> bool:
    win32: Any = vars(serial)["win32"]
    errors = ctypes.c_ulong()
    win32.ClearCommError(port._port_handle, ctypes.byref(errors), None)
    return bool(errors.value & _WINDOWS_OVERRUNS)


def _why_not_open(error: Exception) -> str:
    number, text = getattr(error, "errno", None), str(error)
    # On Windows pyserial gives only text, and a port in use is a PermissionError there.
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return "the port is busy: close the program that has it in use, such as a serial monitor"
    if number == errno.ENOENT or "FileNotFoundError" in text:
        from serial.tools.list_ports import comports

        found = ", ".join(sorted(port.device for port in comports())[:8])
        others = f"the ports here are {found}" if found else "'ecgrs simulate' serves one to try"
        return f"no such port: is the device plugged in? ({others})"
    if number == errno.EACCES:
        return "no permission to open the port: on Linux, join its group (often dialout)"
    if number == errno.EISDIR or "Could not configure port" in text:
        return "this is not a serial port; to compress a file, use 'ecgrs compress'"
    return f"cannot open the port: {text}"
