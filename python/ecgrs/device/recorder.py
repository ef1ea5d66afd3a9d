"""Records from a port into an `.ecgz` file, compressing as the samples come."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.arrays.writer import Writer
from ecgrs.device.decoder import StreamDecoder
from ecgrs.device.heart_rate import heart_rate
from ecgrs.device.port import Port
from ecgrs.device.recording import Recording, Status
from ecgrs.device.stream import DeviceError, SignalFormat
from ecgrs.errors import EcgrsError, InputError
from ecgrs.storage import Settings
from ecgrs.support.atomic import check_output
from ecgrs.support.display import format_time

_POLL_SECONDS = 0.02
_FLUSH_SECONDS = 1.0
_WATCH_SECONDS = 0.25
_DRAIN_SECONDS = 0.5
_FIRST_SAMPLE_SECONDS = 5.0
_SILENCE_SECONDS = 30.0
_TROUBLE_SECONDS = 2.0
_PACE_SECONDS = 10.0


class Recorder:
    """One recording from `port` to `path`. The remaining keywords are those of `ecgrs.compress`.

    Frames state their rate and scale; text lines need `fs`. `gain` (counts for one of `units`,
    which are mV unless given) and `baseline` replace what the device says. The recording fails
    after `timeout` seconds without a sample: by default 5 before the first and 30 after it.
    """

    def __init__(
        self,
        port: str,
        path: str | os.PathLike[str],
        *,
        baud: int = 9600,
        seconds: float | None = None,
        timeout: float | None = None,
        lead: str = "ECG",
        fs: float | None = None,
        units: str | None = None,
        gain: float | None = None,
        baseline: float | None = None,
        bits: int | None = None,
        decimals: bool = False,
        force: bool = False,
        **settings: Any,
    ) -> None:
        for name, value in {"baud": baud, "seconds": seconds, "timeout": timeout}.items():
            if value is not None and not value > 0:
                raise InputError(f"{name} must be above 0, not {value}")
        if fs is not None and not 0 < fs <= 1e6:
            raise InputError(f"fs must be above 0 and at most 1000000 Hz, not {fs}")
        if gain == 0 or not math.isfinite(gain or 0) or not math.isfinite(baseline or 0):
            raise InputError("gain and baseline must be finite, and the gain cannot be 0")
        if bits is not None and not 1 <= bits <= 32:
            raise InputError(f"bits must be 1 to 32, not {bits}")
        Settings(**settings)
        self.port, self.path = port, Path(path)
        self._baud, self._seconds, self._timeout = baud, seconds or math.inf, timeout
        if units is None and gain is not None:
            units = "mV"
        given = {"fs": fs, "units": units, "gain": gain, "baseline": baseline, "bits": bits}
        self._given: dict[str, Any] = {k: v for k, v in given.items() if v is not None}
        self._lead, self._force, self._settings = lead, force, settings
        self._decoder = StreamDecoder(bits=bits, decimals=decimals)
        self._recording: Recording | None = None
        self._stopping = False

    @property
    def status(self) -> Status:
        """How the recording stands. Any thread may ask."""
        return self._recording.status if self._recording else Status()

    @property
    def recent(self) -> NDArray[np.float64]:
        """The last few seconds as the device sent them, with NaN in gaps."""
        return self._recording.recent if self._recording else np.empty(0)

    @property
    def heart_rate(self) -> float | None:
        """Beats a minute over the last few seconds, if there are clear beats. For display only."""
        return heart_rate(self.recent, self._recording.fs) if self._recording else None

    def status_line(self) -> str:
        """Time, heart rate, ratio and lost frames, in words."""
        status, beats = self.status, self.heart_rate
        return (
            f"{format_time(int(status.seconds))}  heart rate {round(beats) if beats else '--'} bpm"
            f"  ratio {status.ratio:.1f}  lost frames {status.lost_frames}  {status.trouble}"
        ).rstrip()

    def stop(self) -> None:
        """End the recording after the bytes that have arrived. Safe in a signal handler."""
        self._stopping = True

    def run(self, watch: Callable[[], None] = lambda: None) -> Status:
        """Record until `seconds`, `stop` or Ctrl-C, and close the file.

        `watch` is called a few times a second. The port is read in another thread, so a slow
        display loses nothing. After a `DeviceError` the file is whole, and `status` describes it.
        """
        if self._stopping and self._recording:
            raise InputError("a Recorder makes one recording: make another for the next")
        check_output(self.path, self._force)  # before the port is opened, which resets many boards
        with ThreadPoolExecutor(1, "ecgrs recorder") as pool:
            finished = threading.Event()
            recording = pool.submit(self._record)
            recording.add_done_callback(lambda _: finished.set())
            try:
                with contextlib.suppress(KeyboardInterrupt):
                    while not finished.wait(_WATCH_SECONDS):
                        watch()
            finally:
                self.stop()
        recording.result()
        return self.status

    def _record(self) -> None:
        try:
            try:
                with Port(self.port, self._baud) as port:
                    self._listen(port)
            finally:
                if self._recording:
                    self._recording.close()
        except DeviceError as error:
            raise DeviceError(f"{self.port}: {error}") from None
        except OSError as error:
            if self._recording is None:
                raise
            raise EcgrsError(
                f"{self.path}: {error.strerror or error}; the recording stopped at "
                f"{self.status.seconds:.1f} s, and the file opens as it is"
            ) from error

    def _listen(self, port: Port) -> None:
        opened = time.monotonic()
        now = last_sample = last_flush = 0.0
        first_sample = end = math.inf
        heard = False  # any bytes since the last sample
        try:
            while now < end and not (self._recording and self._recording.full):
                # Look at the clock and the stop flag first. If the read then gives nothing, no byte
                # that came before the stop is left behind.
                now, stopping = time.monotonic() - opened, self._stopping
                data = port.read()
                heard |= bool(data)
                if self._take(data, now):
                    first_sample, last_sample, heard = min(first_sample, now), now, False
                if self._recording and now - last_flush >= _FLUSH_SECONDS:
                    self._recording.flush()
                    last_flush = now
                if stopping:
                    end = min(end, now + _DRAIN_SECONDS) if data else now
                else:
                    self._check_wait(now - last_sample, heard)
                    time.sleep(0 if data else _POLL_SECONDS)
        except DeviceError:
            with contextlib.suppress(DeviceError):
                self._take(b"", now, last=True)
            raise
        finally:
            self._check_pace(last_sample - first_sample)
        self._take(b"", now, last=True)
        if self._recording is None:
            raise DeviceError("stopped before the first sample, so no file was written")

    def _take(self, data: bytes, now: float, *, last: bool = False) -> bool:
        """Write what `data` completes, and tell whether any sample was in it."""
        alive = False
        for piece in self._decoder.feed(data, now, last=last):
            self._recording = self._recording or self._begin()
            if self._recording.full:
                break
            self._recording.add(piece)
            alive |= len(piece.values) > 0
        return alive

    def _begin(self) -> Recording:
        stated = self._decoder.format or SignalFormat()
        signal = replace(stated, **self._given)
        signal = replace(signal, bits=stated.bits or signal.bits)
        if signal.fs is None:
            raise DeviceError("it sends text lines, which do not say their rate: give it with --fs")
        if stated.fs not in (None, signal.fs):
            raise DeviceError(f"it samples at {stated.fs} Hz, not {signal.fs:g}: leave out --fs")
        if stated.units not in ("", signal.units) and "gain" not in self._given:
            raise DeviceError(f"its scale is in {stated.units}: leave out --units, or add --gain")
        writer = Writer(
            self.path,
            fs=signal.fs,
            leads=[self._lead],
            units=signal.units,
            gain=signal.gain,
            baseline=signal.baseline,
            bits=signal.bits,
            dtype=np.float64 if not signal.whole else np.int16 if stated.bits else np.int32,
            force=self._force,
            **self._settings,
        )
        return Recording(writer, signal, signal.fs, self._seconds)

    def _check_wait(self, waited: float, heard: bool) -> None:
        patience = self._timeout or (_SILENCE_SECONDS if self._recording else _FIRST_SAMPLE_SECONDS)
        if waited > patience:
            raise DeviceError(self._why_no_samples(heard, waited))
        if self._recording and waited > _TROUBLE_SECONDS:
            self._recording.update(trouble="no signal")

    def _check_pace(self, elapsed: float) -> None:
        """Remark if lines came at another rate than `fs`: a sketch is often slower than meant."""
        stated = self._decoder.format
        if self._recording and stated and stated.fs is None and elapsed > _PACE_SECONDS:
            rate = self.status.samples / elapsed
            if abs(rate / self._recording.fs - 1) > 0.05:
                self._recording.remark(
                    f"{rate:.0f} lines a second arrived, but the file says "
                    f"{self._recording.fs:g} Hz: check --fs, and that the baud rate can carry it"
                )

    def _why_no_samples(self, heard: bool, waited: float) -> str:
        if not heard:
            return (
                f"the device is silent (no data for {waited:.0f} s): check its power and cable, "
                "that its program is running, and that this is the right port"
            )
        if line := self._decoder.unread_text():
            fitting = f" of {self._given['bits']} bits" if "bits" in self._given else ""
            return (
                f"it sends text such as {line!r}, not a stream of one number{fitting} a line "
                f"(if that is garbled, the baud rate is not {self._baud})"
            )
        return (
            f"bytes arrive, but neither frames nor lines of numbers: the baud rate is probably "
            f"not {self._baud}; give the device's with --baud (often 9600 or 115200)"
        )
