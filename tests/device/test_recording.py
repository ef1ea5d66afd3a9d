"""From a board through a real pseudo-terminal and `ecgrs record` to a file."""

import contextlib
import io
import json
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
from dataclasses import dataclass

import ecgrs
import numpy as np
import pytest
import serial
from ecgrs import storage
from ecgrs.device import Board, DeviceError, Faults, Patient, Recorder, Simulator
from ecgrs.device.live_plot import LivePlot
from ecgrs.storage import Settings

from hw_sim.emulator import EmulatedBoard

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")

PATIENCE = 120  # seconds; reached only when something is broken
BOARD = Board(Patient(ectopic=0.1, hum=0.1, wander=0.2, lead_off=[(2.1, 0.35)]))


@dataclass
class Script:
    """A device that sends the given (time, bytes), then says so and stays plugged in."""

    pieces: list
    baud: int = 9600

    def __post_init__(self):
        self.sent = threading.Event()

    def transmit(self, seconds=None):
        yield from self.pieces
        self.sent.set()
        yield 1e9, b""


def scripted(pieces):
    script = Script(list(pieces))
    return script, Simulator(script, speed=1000)


@contextlib.contextmanager
def running(*arguments, prelude="pass"):
    code = f"{prelude}; from ecgrs.cli import main; main()"
    command = [sys.executable, "-c", code, *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as job:
        try:
            yield job
        finally:
            job.kill()


def recorded(path):
    lead = ecgrs.read(path).leads[0]
    return np.where(np.isnan(lead.physical), np.nan, lead.digital)


def assert_whole(path, expected):
    assert ecgrs.verify(path) == []
    np.testing.assert_array_equal(recorded(path), expected)


@pytest.fixture
def output(tmp_path):
    return tmp_path / "live.ecgz"


@pytest.fixture
def record(cli, output):
    def run(port, *options):
        return cli("record", port, "-o", output, "--timeout", PATIENCE, *options)

    return run


def test_the_emulated_firmware_gives_a_file_of_the_adcs_samples(firmware, record, output):
    with Simulator(EmulatedBoard(firmware, BOARD), speed=0) as simulator:
        result = record(simulator.port, "--seconds", 4.5)
    assert result.exit_code == 0
    assert_whole(output, BOARD.samples(4.5))
    lead = ecgrs.read(output).leads[0]
    assert (lead.fs, lead.units, lead.gain, lead.baseline, lead.bits) == (500, "mV", 204.8, 512, 10)
    assert "lead off: 175 samples" in result.stdout


@pytest.mark.parametrize("outlet", [[], ["--socket"]], ids=["terminal", "socket"])
def test_the_simulate_command_serves_a_record(record, output, tmp_path, outlet):
    source = tmp_path / "source.npy"
    np.save(source, np.sin(np.arange(720) / 9))
    options = ["--source", source, "--source-fs", 360, "--units", "mV", "--speed", 50, *outlet]
    with running("simulate", *options) as simulator:
        assert record(simulator.stdout.readline().strip(), "--seconds", 6).exit_code == 0
        simulator.terminate()
        assert simulator.wait(PATIENCE) == 0
    expected = Board(Patient(ecgrs.read(source, fs=360, units="mV").leads[0])).samples(60)
    got = recorded(output)
    # A socket cannot tell when its reader has emptied it, which may cost the first frames.
    starts = range(0, 27_000, 100) if outlet else [0]
    assert any(np.array_equal(got, expected[at : at + 3000]) for at in starts)


def test_a_source_without_a_rate_names_the_option_for_it(cli, tmp_path):
    np.save(tmp_path / "source.npy", np.zeros(9))
    assert "--source-fs" in cli("simulate", "--source", tmp_path / "source.npy").stderr


@pytest.mark.parametrize(
    ("device", "faults"),
    [
        (Board(), None),
        (Script([(0, b"".join(data for _, data in Board().transmit(4)))], baud=2400), None),
        (Script(list(Board().transmit(0.2))), Faults(stalls=[(0.1, 3.9)])),
    ],
    ids=["rate", "baud", "stall"],
)
def test_the_simulator_is_never_early(device, faults):
    size = sum(len(data) for ready, data in device.transmit(4) if ready <= 4)
    with Simulator(device, speed=5, faults=faults) as simulator:
        began = time.monotonic()
        with serial.Serial(simulator.port, device.baud, timeout=PATIENCE) as port:
            assert len(port.read(size)) == size
    assert time.monotonic() - began > 4 / 5


def test_lost_and_corrupt_bytes_become_counted_gaps_of_the_right_length(record, output):
    board, faults = Board(), Faults(drop=0.001, corrupt=0.001, stalls=[(10, 20)], seed=1)
    random = np.random.default_rng(faults.seed)
    hurt = np.array([faults.damage(data, random) != data for _, data in board.transmit(60)])
    assert hurt.sum() > 10
    assert not hurt[0]
    with Simulator(board, speed=100, faults=faults) as simulator:
        report = json.loads(record(simulator.port, "--seconds", 60, "--json").stdout)
    assert_whole(output, np.where(np.repeat(hurt, 100), np.nan, board.samples(60)))
    assert (report["lost_frames"], report["lost_samples"]) == (hurt.sum(), 100 * hurt.sum())


def test_text_lines_with_stray_bytes_and_a_scale(record, output):
    board = Board(BOARD.patient, baud=115200, protocol="lines")
    _, simulator = scripted([(0, b"\xf8\x00\xfe12\r\n"), *board.transmit(3)])
    with simulator:
        options = ["--fs", 500, "--gain", 204.8, "--baseline", 512, "--seconds", 3]
        assert record(simulator.port, *options).exit_code == 0
    assert_whole(output, board.samples(3))
    assert ecgrs.read(output).leads[0].units == "mV"


def test_text_lines_with_fractions(record, output):
    _, simulator = scripted([(0, b"ready\n-0.15\n0.25\n!\n1.00\n0.33\n?\n0.10\n")])
    with simulator:
        result = record(simulator.port, "--fs", 100, "--units", "mV", "--seconds", 0.07)
    assert_whole(output, [-0.15, 0.25, np.nan, 1, 0.33, np.nan, 0.1])
    assert "'?' is no sample" in result.stderr


def test_eight_leads_at_1_khz_are_recorded_named_and_drawn(record, output, tmp_path):
    board = Board(BOARD.patient, fs=1000, baud=460800, protocol="lines", leads=8)
    names, picture = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2"], tmp_path / "traces.svg"
    options = ["--baud", board.baud, "--fs", 1000, "--names", ",".join(names), "--seconds", 4]
    with Simulator(board, speed=0) as simulator:
        result = record(simulator.port, *options, "--plot-file", picture, "--json")
    leads = ecgrs.read(output).leads
    np.testing.assert_array_equal(np.transpose([lead.physical for lead in leads]), board.samples(4))
    assert len({lead.digital.tobytes() for lead in leads}) == 8
    report = json.loads(result.stdout)
    assert [lead.name for lead in leads] == report["format"]["leads"] == names
    assert (report["samples"], report["lead_off_samples"], report["overruns"]) == (4000, 350, 0)
    assert all(f"<!-- {name} -->" in picture.read_text() for name in names)


@pytest.mark.parametrize(
    ("form", "options", "names"),
    [
        ("{},{}", [], ["ECG1", "ECG2"]),
        ("ecg:{} resp:{}", [], ["ecg", "resp"]),
        ("ecg:{} resp:{}", ["--columns", "resp"], ["resp"]),
        ("ecg:{} resp:{}", ["--columns", "1", "--lead", "II"], ["II"]),
    ],
)
def test_leads_are_named_by_the_user_or_else_the_device(record, output, form, options, names):
    _, simulator = scripted([(0, f"{form.format(-500, 300)}\n".encode() * 50)])
    with simulator:
        result = record(simulator.port, "--fs", 50, "--seconds", 1, *options)
    leads = ecgrs.read(output).leads
    assert [lead.name for lead in leads] == names
    assert leads[-1].digital.tolist() == [300] * 50
    assert ("leads: " in result.stdout) == (len(names) > 1)


def test_several_leads_keep_a_bound_and_give_a_heart_rate_and_traces(output):
    board = Board(baud=115200, protocol="lines", leads=3)
    with Simulator(board, speed=0) as simulator:
        options = {"baud": 115200, "fs": 500, "seconds": 8, "timeout": PATIENCE, "max_error": 3}
        recorder = Recorder(simulator.port, output, **options)
        recorder.run()
    sent = board.samples(8)
    kept = np.transpose([lead.physical for lead in ecgrs.read(output).leads])
    assert 0 < np.abs(kept - sent).max() <= 3
    assert recorder.heart_rate == pytest.approx(72, abs=3)
    plot = LivePlot(recorder, Settings(max_error=3), window=False)
    plot.refresh()
    for axes, lead in zip(plot.figure.axes, sent[-2048:].T, strict=True):
        np.testing.assert_allclose(axes.lines[0].get_ydata(), lead - lead.mean(), atol=3.001)


def test_lines_that_come_at_another_rate_than_stated_get_a_warning(record, monkeypatch):
    monkeypatch.setattr("ecgrs.device.recorder._PACE_SECONDS", 0)
    with Simulator(Board(baud=115200, protocol="lines"), speed=4) as simulator:
        result = record(simulator.port, "--baud", 115200, "--fs", 20000, "--seconds", 0.1)
    assert "but the file says 20000 Hz" in result.stderr


def test_an_unplugged_port_is_reported_and_the_file_is_whole(record, output):
    with Simulator(BOARD, speed=0, seconds=30.1) as simulator:
        result = record(simulator.port)
    assert result.exit_code == 1
    assert f"{simulator.port}: the device was unplugged" in result.stderr
    assert_whole(output, BOARD.samples(30.1))


def test_a_device_that_falls_silent_is_reported_and_the_file_is_whole(output):
    _, simulator = scripted(BOARD.transmit(3))
    with simulator, pytest.raises(DeviceError, match="silent"):
        Recorder(simulator.port, output, timeout=3).run()
    assert_whole(output, BOARD.samples(3))


@pytest.mark.parametrize(
    ("device", "options", "cause"),
    [
        (Board(), ["--baud", 115200, "--timeout", 3], "baud rate is probably not 115200"),
        (Script([]), ["--timeout", 0.2], "silent"),
        (Script([(0, b"1,2\n" * 9)]), ["--timeout", 3], "text such as '1,2'"),
        (Script([(0, b"500\n" * 9)]), [], "--fs"),
        (Script([(0, b"500\n" * 9)]), ["--fs", 250, "--rms", "5uV"], "units and gain"),
        (Script([(0, b"50,20\n" * 40)]), ["--fs", 9, "--names", "I"], "1 name for 2 leads"),
        (Script([(0, b"50,20\n" * 40)]), ["--fs", 9, "--columns", 2], "no column '2'"),
        (Board(), ["--columns", 0], "leave out --columns"),
        (Board(), ["--fs", 360], "samples at 500 Hz"),
        (Board(), ["--units", "uV"], "scale is in mV"),
    ],
)
def test_a_recording_that_cannot_begin_names_the_cause(record, output, device, options, cause):
    with Simulator(device) as simulator:
        result = record(simulator.port, *options)
    assert (result.exit_code, output.exists()) == (1, False)
    assert cause in result.stderr


def test_a_port_that_cannot_be_opened_names_the_cause(record, tmp_path):
    with Simulator(Board()) as simulator, serial.Serial(simulator.port, exclusive=True):
        assert "busy" in record(simulator.port).stderr
    assert "no such port" in record(tmp_path / "ttyUSB9").stderr
    (tmp_path / "log.txt").write_text("500\n")
    assert "not a serial port" in record(tmp_path / "log.txt").stderr


def test_an_existing_file_outlives_a_recording_that_does_not_begin(record, output):
    output.write_bytes(b"yesterday")
    with Simulator(Script([])) as simulator:
        assert "--force" in record(simulator.port).stderr
        assert record(simulator.port, "--force", "--timeout", 0.1).exit_code == 1
    assert output.read_bytes() == b"yesterday"


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_ctrl_c_loses_nothing(output, name):
    script, simulator = scripted(BOARD.transmit(7.3))
    with simulator, running("record", simulator.port, "-o", output) as job:
        assert script.sent.wait(PATIENCE)
        job.send_signal(getattr(signal, name))
        assert job.wait(PATIENCE) == 0
    assert_whole(output, BOARD.samples(7.3))


def test_the_status_line_shows_time_heart_rate_ratio_and_lost_frames(output):
    frames = list(Board().transmit(9))
    _, simulator = scripted([(0, b"".join(data for _, data in frames[:2] + frames[4:]))])
    with simulator, running("record", simulator.port, "-o", output) as job:
        line = next(line for line in job.stderr if line.startswith("0:00:09"))
    words = line.split()
    assert float(words[3]) == pytest.approx(72, abs=2)
    assert float(words[6]) > 1
    assert words[7:10] == ["lost", "frames", "2"]


def test_kill_9_loses_at_most_two_seconds(output):
    _, simulator = scripted(BOARD.transmit(21.9))
    with simulator:
        # The recorder kills itself the moment it has taken the last sample.
        prelude = (
            "import os; from ecgrs.device.recording import Recording as R; add = R.add; "
            "R.add = lambda r, p: (add(r, p), r.status.seconds > 21.85 and os.kill(os.getpid(), 9))"
        )
        with running("record", simulator.port, "-o", output, "--prdn", 5, prelude=prelude) as job:
            assert job.wait(PATIENCE) == -signal.SIGKILL
    kept = recorded(output)
    assert len(kept) >= 19.9 * 500
    sent = BOARD.samples(21.9)[: len(kept)]
    assert ecgrs.metrics.prdn(sent, kept) <= 5


def test_a_full_disk_loses_at_most_two_seconds(output):
    prelude = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))"
    with (
        Simulator(BOARD, speed=0) as simulator,
        running("record", simulator.port, "-o", output, prelude=prelude) as job,
    ):
        errors = job.communicate(timeout=PATIENCE)[1]
    assert job.returncode == 1
    assert f"{output}: File too large" in errors
    received = float(errors.split("stopped at ")[1].split()[0])
    kept = recorded(output)
    assert len(kept) / 500 >= received - 2 > 10
    np.testing.assert_array_equal(kept, BOARD.samples(len(kept) / 500))


@pytest.mark.parametrize("seconds", [10, 120])
@pytest.mark.parametrize(
    "bound",
    [{}, {"prdn": 5}, {"max_error": "25uV"}, {"method": "mdct-dwt-online", "prdn": 9}],
    ids=str,
)
def test_a_closed_recording_is_as_small_as_compressing_afterwards(output, bound, seconds):
    with Simulator(BOARD, speed=0) as simulator:
        Recorder(simulator.port, output, seconds=seconds, timeout=PATIENCE, **bound).run()
    sent, kept = BOARD.samples(seconds), recorded(output)
    digital = np.nan_to_num(sent, nan=-1).astype(np.int16)
    lead = storage.Signal("ECG", 500, len(sent), "mV", 204.8, 512, 10, digital.dtype, invalid=-1)
    afterwards = io.BytesIO()
    storage.write(
        afterwards, [lead], lambda _, start, stop: [digital[start:stop]], Settings(**bound)
    )
    assert output.stat().st_size <= 1.05 * len(afterwards.getvalue())
    np.testing.assert_array_equal(np.isnan(kept), np.isnan(sent))
    if "prdn" in bound:
        assert 0 < ecgrs.metrics.prdn(sent, kept) <= bound["prdn"]
    else:
        assert np.nanmax(np.abs(kept - sent)) / 204.8 <= (0.025 if bound else 0)


def test_the_recorder_holds_on_to_nothing(tmp_path):
    def memory_left_by(seconds):
        with Simulator(Board(), speed=0) as simulator:
            recorder = Recorder(simulator.port, tmp_path / f"{seconds}.ecgz", seconds=seconds)
            tracemalloc.start()
            recorder.run()
        held = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return held

    assert memory_left_by(300) < memory_left_by(20) + 50_000


def test_plot_without_a_display_still_records_and_saves_a_picture(output, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    picture = tmp_path / "traces.svg"
    options = ["--seconds", 5, "--plot", "--plot-file", picture, "--max-error", "25uV"]
    with (
        Simulator(BOARD, speed=0) as simulator,
        running("record", simulator.port, "-o", output, *options) as job,
    ):
        assert "no display" in job.communicate(timeout=PATIENCE)[1]
    assert (job.returncode, len(recorded(output))) == (0, 2500)
    for title in ("DC-shifted", "Normalised", "Compressed", "Decompressed"):
        assert title in picture.read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        ["simulate", "--speed", -1],
        ["simulate", "--drop", 2],
        ["simulate", "--columns", 2],
        ["record", "PORT", "-o", "x.ecgz", "--decimal", ";"],
        ["simulate", "--lead-off", "3"],
        ["record", "PORT", "-o", "x.ecgz", "--baud", 0],
        ["record", "PORT", "-o", "x.ecgz", "--gain", 0],
        ["record", "PORT", "-o", "x.ecgz", "--plot-file", "x.bmp"],
    ],
)
def test_wrong_usage(cli, arguments):
    assert cli(*arguments).exit_code == 2
