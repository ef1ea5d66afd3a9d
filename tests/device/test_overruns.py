"""Reading waits for nothing, and what is lost all the same becomes a counted gap."""

import ctypes
import errno
import faulthandler
import io
import os
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import ecgrs
import numpy as np
import pytest
import serial
from ecgrs import _core
from ecgrs.device import Board, DeviceError, Recorder, StreamDecoder
from ecgrs.device.port import Port
from ecgrs.device.recording import Recording
from ecgrs.device.reserve import Reserve
from ecgrs.device.stopping import _stopping_with_the_console
from ecgrs.device.stream import Portion
from numpy.testing import assert_array_equal

fcntl = pytest.importorskip("fcntl")
termios = pytest.importorskip("termios")

PATIENCE = 120  # seconds; reached only when something is broken
ROWS = np.random.default_rng(0).integers(-(2**23), 2**23, (8000, 8))
LINES = [b",".join(b"%d" % value for value in row) + b"\r\n" for row in ROWS.tolist()]


def text(start=0, stop=None):
    return b"".join(LINES[start:stop])


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def recorded(path):
    assert ecgrs.verify(path) == []
    return np.column_stack([lead.physical for lead in ecgrs.read(path).leads])


def assert_right_or_gap(values):
    """Each row is as it was sent, or a gap. Returns how many are gaps."""
    gaps = np.isnan(values).all(axis=1)
    assert_array_equal(values[~gaps], ROWS[: len(values)][~gaps])
    return gaps.sum()


class Terminal:
    """The device's end of a pseudo-terminal."""

    def __init__(self):
        self.master, self.slave = os.openpty()
        self.port = os.ttyname(self.slave)
        os.set_blocking(self.master, False)

    def send(self, data):
        """Return once the reader has taken all of `data`."""
        view = memoryview(data)

        def is_sent():
            nonlocal view
            with suppress(BlockingIOError):
                while view:
                    view = view[os.write(self.master, view) :]
            return not view

        wait_for(is_sent)
        for _ in range(3):  # Bytes reach the reader's queue in steps.
            time.sleep(0.01)
            wait_for(lambda: fcntl.ioctl(self.slave, termios.FIONREAD, bytes(4)) == bytes(4))

    def unplug(self):
        if self.master is not None:
            os.close(self.master)
        self.master = None


@pytest.fixture
def terminal():
    terminal = Terminal()
    yield terminal
    terminal.unplug()
    os.close(terminal.slave)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "live.ecgz"


@pytest.fixture
def coding(monkeypatch):
    """While this event is clear, coding is stuck."""
    going, add = threading.Event(), Recording.add
    going.set()
    monkeypatch.setattr(Recording, "add", lambda *given: going.wait(PATIENCE) and add(*given))
    return going


@contextmanager
def recording(terminal, path, **options):
    """A recorder that has taken the first 100 lines, and the future of its `run`."""
    recorder = Recorder(terminal.port, path, fs=1000, **{"timeout": PATIENCE, **options})
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(recorder.run)
        try:
            wait_for(lambda: recorder._open_port)
            terminal.send(b"boot\r\n" + text(0, 100))
            wait_for(lambda: recorder.status.samples == 100)
            yield recorder, running
        finally:
            recorder.stop()


@pytest.mark.parametrize("ending", ["stop", "unplugged"])
def test_the_port_is_read_while_coding_is_stuck_and_an_end_loses_nothing(
    terminal, path, coding, ending
):
    with recording(terminal, path) as (recorder, running):
        coding.clear()
        terminal.send(text(100))
        assert recorder.status.samples == 100
        recorder.stop() if ending == "stop" else terminal.unplug()
        coding.set()
        failure = running.exception(PATIENCE)
    assert failure is None if ending == "stop" else "unplugged" in str(failure)
    assert_array_equal(recorded(path), ROWS)
    assert recorder.status.overruns == 0


def test_a_timeout_loses_nothing_that_came_after_the_silence(path, monkeypatch):
    portions = [
        Portion(b"\n" + text(0, 100), 0, 1),
        Portion(b"", 40, 40),
        Portion(text(100), 40, 41),
    ]
    monkeypatch.setattr(Port, "portions", lambda _: iter(portions))
    with pytest.raises(DeviceError, match=r"silent.*--no-dtr --no-rts"):
        Recorder("loop://", path, fs=1000).run()
    assert_array_equal(recorded(path), ROWS)


def test_the_port_is_read_while_another_thread_holds_the_gil(terminal):
    os.set_blocking(terminal.master, True)
    with Port(terminal.port, 9600) as port:
        terminal.send(text(0, 1))
        # Through PyDLL the GIL is kept, and the write ends only when nearly all has been read.
        data = text(1)
        faulthandler.dump_traceback_later(PATIENCE, exit=True, file=sys.__stderr__)
        written = ctypes.PyDLL(None).write(terminal.master, data, len(data))
        faulthandler.cancel_dump_traceback_later()
        assert written == len(data)
        port.stop()
        assert b"".join(portion.data for portion in port.portions()) == text()


def test_a_full_backlog_is_one_overrun_and_a_gap_of_the_exact_length(
    terminal, path, coding, monkeypatch
):
    monkeypatch.setattr("ecgrs.device.port._BACKLOG_BYTES", 100_000)
    with recording(terminal, path) as (recorder, running):
        coding.clear()
        data = text(100, 7500)
        terminal.send(data[:-30])
        coding.set()
        wait_for(lambda: recorder.status.overruns)
        terminal.send(data[-30:] + text(7500))
    status, values = running.result(), recorded(path)
    assert len(values) == len(ROWS)
    assert assert_right_or_gap(values) == status.lost_samples > 4000
    assert_array_equal(values[7500:], ROWS[7500:])
    assert status.overruns == 1
    assert "overrun" in status.remarks[0]
    assert "overruns 1" in recorder.status_line()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the driver's counters")
def test_a_change_in_the_drivers_counters_is_an_overrun(terminal, path, monkeypatch):
    # A pseudo-terminal has no counters. Its settings stand in, with VREPRINT where `overrun` is.
    monkeypatch.setattr("ecgrs.device.port._COUNT_REQUEST", termios.TCGETS)
    with recording(terminal, path) as (recorder, running):
        settings = termios.tcgetattr(terminal.slave)
        settings[-1][termios.VREPRINT] = b"x"
        termios.tcsetattr(terminal.slave, termios.TCSANOW, settings)
        wait_for(lambda: recorder.status.overruns)
        terminal.send(b"\r\n" + text(100, 200))
    status, values = running.result(), recorded(path)
    assert status.overruns == 1
    assert "driver" in status.remarks[0]
    assert np.isnan(values[100:-100]).all()
    assert len(values) - 200 == status.lost_samples > 0
    assert_array_equal(values[-100:], ROWS[100:200])


def decode(reads, capacity=1 << 20):
    """The samples from `reads`, each (bytes, time, the driver's word), and the overruns."""
    intake, decoder, pieces = _core.Intake(capacity), StreamDecoder(fs=1000), []
    for read in [(b"", 0.2, False), *reads]:
        if read == "take":
            while (portion := Portion(*intake.take())).data:
                pieces += decoder.feed_portion(portion)
        else:
            intake.put(*read)
    intake.end()
    while taken := intake.take():
        pieces += decoder.feed_portion(Portion(*taken))
    parts = [[np.full((p.lost, *p.values.shape[1:]), np.nan), p.values] for p in pieces]
    return np.concatenate([part for pair in parts for part in pair]), decoder.overruns


def in_time(start, stop):
    """The reads of lines that come at 1 kHz, the first of all at 0.2 s."""
    return [(text(at, at + 10), 0.21 + at / 1000, False) for at in range(start, stop, 10)]


# Two lines run together into one that has eight good numbers, of which the first is wrong.
def spliced(first, second):
    return LINES[first][:3] + LINES[second][5:]


@pytest.mark.parametrize("told", [0, 1, 3])
def test_a_line_that_the_driver_has_cut_is_no_sample(told):
    reads = in_time(0, 1000)
    reads[50] = (text(500, 503) + spliced(503, 507) + text(508, 510), *reads[50][1:])
    # The driver knows before the broken line has come through its buffers.
    reads[50 - told] = (*reads[50 - told][:2], True)
    values, overruns = decode(reads)
    assert (len(values), overruns) == (1000, 1)
    assert 10 <= assert_right_or_gap(values) <= 70


def test_lines_that_a_held_up_reader_missed_are_a_gap_timed_by_the_clock():
    waiting = (text(500, 556) + LINES[556][:3], 3.2, False)
    following = (LINES[2999][5:], 3.2, False)
    values, overruns = decode([*in_time(0, 500), waiting, following, *in_time(3000, 4000)])
    assert (len(values), overruns) == (4000, 1)
    assert assert_right_or_gap(values) < 2520
    assert_array_equal(values[:556], ROWS[:556])


def test_a_held_up_reader_that_finds_everything_loses_nothing():
    waiting = [(text(at, at + 50), 3.2, False) for at in range(500, 3000, 50)]
    values, overruns = decode([*in_time(0, 500), *waiting, *in_time(3000, 4000)])
    assert_array_equal(values, ROWS[:4000])
    assert overruns == 0


@pytest.mark.parametrize("end", range(-3, 3))
@pytest.mark.parametrize("start", range(-3, 3))
def test_a_gap_is_exact_wherever_in_a_line_the_dropping_begins_and_ends(start, end):
    data, start, end = text(0, 300), len(text(0, 100)) + start, len(text(0, 200)) + end
    reads = [(data[:start], 0.3, False), (data[start:end], 0.4, False), "take"]
    values, overruns = decode([*reads, (b"", 0.45, False), "take", (data[end:], 0.5, False)], 1000)
    assert (len(values), overruns) == (300, 1)
    assert 100 <= assert_right_or_gap(values) <= 102


def test_frames_keep_all_that_an_overrun_left_whole():
    reads = [(data, 0.2 + ready, False) for ready, data in Board().transmit(2)]
    reads[4] = (reads[4][0][:9], reads[4][1], True)
    values, overruns = decode(reads)
    expected = Board().samples(2)
    expected[400:500] = np.nan
    assert_array_equal(values, expected)
    assert overruns == 1


def test_a_full_disk_still_takes_what_was_read(terminal, path, coding, monkeypatch):
    room = [np.inf]

    class SmallDisk(io.FileIO):
        def write(self, data):
            if self.tell() + len(data) > room[0]:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    def release(reserve, release=Reserve.release):
        release(reserve)
        room[0] = np.inf

    monkeypatch.setattr("ecgrs.arrays.writer.io.FileIO", SmallDisk)
    monkeypatch.setattr(Reserve, "release", release)
    with recording(terminal, path) as (_, running):
        coding.clear()
        terminal.send(text(100))
        room[0] = 50_000
        coding.set()
        assert "No space left" in str(running.exception(PATIENCE))
    assert_array_equal(recorded(path), ROWS)
    assert os.listdir(path.parent) == [path.name]


def test_the_reserve_takes_room_and_has_no_name(tmp_path, monkeypatch):
    files, make = [], tempfile.TemporaryFile
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **o: files.append(make(**o)) or files[0])
    reserve = Reserve(tmp_path, 1 << 20)
    assert os.fstat(files[0].fileno()).st_blocks * 512 >= 1 << 20
    assert not os.listdir(tmp_path)
    reserve.release()
    assert files[0].closed


def test_closing_a_windows_console_waits_until_the_file_is_finished(terminal, path):
    handlers = []

    def install(handler, add):
        handlers.append(handler) if add else handlers.remove(handler)

    windows = SimpleNamespace(
        WINFUNCTYPE=ctypes.CFUNCTYPE,
        WinDLL=lambda _: SimpleNamespace(SetConsoleCtrlHandler=install),
    )
    with ThreadPoolExecutor(1) as system, recording(terminal, path) as (recorder, running):
        with _stopping_with_the_console(recorder.stop, windows):
            [handler] = handlers
            assert not handler(0)  # Ctrl-C is left to Python.
            terminal.send(text(100))
            closing = system.submit(lambda: handler(2) and recorder.status.closed)
            running.result(PATIENCE)
        assert closing.result(PATIENCE)
    assert not handlers
    assert_array_equal(recorded(path), ROWS)


def test_windows_gets_a_large_buffer_and_is_asked_for_overruns(monkeypatch):
    reads = [(0, b"1\n"), (2, b"2\n")]

    class Serial:
        __module__ = "serial.serialwin32"

        def open(self):
            self._port_handle = 7

        def set_buffer_size(self, size):
            self.size = size

        def read(self, size):
            return reads.pop(0)[1] if reads else b""

        def close(self):
            self._port_handle = None

    def clear(handle, errors, _):
        errors._obj.value = reads[0][0] if reads and handle == 7 else 0

    device = Serial()
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: device)
    monkeypatch.setattr(serial, "win32", SimpleNamespace(ClearCommError=clear), raising=False)
    with Port("COM3", 9600) as port:
        wait_for(lambda: not reads)
        port.stop()
        portions = [(portion.data, portion.loss) for portion in port.portions() if portion.data]
    assert portions == [(b"1\n", ""), (b"2\n", "overrun")]
    assert device.size >= 1 << 20


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ([], [("on", "DTR"), ("on", "RTS")]),
        (["--no-rts"], [("on", "DTR"), ("off", "RTS")]),
        (["--no-dtr"], [("on", "RTS"), ("off", "DTR")]),
        # A board that left reset under RTS would start its boot loader.
        (["--no-dtr", "--no-rts"], [("off", "RTS"), ("off", "DTR")]),
    ],
)
def test_dtr_and_rts_are_set_as_the_port_opens(cli, terminal, path, monkeypatch, options, changes):
    requests = {termios.TIOCMBIS: "on", termios.TIOCMBIC: "off"}
    lines = {termios.TIOCM_DTR: "DTR", termios.TIOCM_RTS: "RTS"}
    seen, ioctl = [], fcntl.ioctl

    def spy(descriptor, request, *rest):
        if request not in requests:
            return ioctl(descriptor, request, *rest)
        return seen.append((requests[request], lines[int.from_bytes(rest[0], sys.byteorder)]))

    monkeypatch.setattr(fcntl, "ioctl", spy)
    result = cli("record", terminal.port, "-o", path, "--timeout", 0.05, *options)
    assert seen == changes
    assert ("--dtr" if len(options) == 2 else "--no-dtr") in result.stderr
