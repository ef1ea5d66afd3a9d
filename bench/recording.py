"""The memory and processor time of `ecgrs record` on a pseudo-terminal. Linux only.

python -m bench.recording [HOURS]

One lead is sent for HOURS (24), and eight leads for an eighth of that.
"""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import ecgrs
import numpy as np
from ecgrs.device import Board, Patient, Simulator
from ecgrs.synthetic import synthetic_ecg
from numpy.typing import NDArray

from bench.timing import print_table, processor

SHARES_OF_THE_TIME = (1 / 12, 1 / 4, 1 / 2, 1)
# The signal goes in steps of this length, each when the last is in the file. Sent all at once it
# would fill the recorder's backlog, which a real device does not.
STEP_SECONDS = 60
# An ADS1298 at its default gain of 6, with a reference of 2.4 V.
COUNTS_PER_MV = 6 * 2**23 / 2400


@dataclass
class Device:
    """What a device sends in each step, and the samples that those bytes stand for."""

    name: str
    steps: int
    baud: int
    counts_per_mv: float
    options: list[str]
    data: Callable[[int], bytes]
    samples: Callable[[int], NDArray[np.float64]]


def one_lead(steps: int) -> Device:
    board = Board(Patient(ectopic=0.05))
    frames = np.array([data for _, data in board.transmit(steps * STEP_SECONDS)], dtype=object)
    data = [b"".join(step) for step in np.split(frames, steps)]
    samples = np.split(board.samples(steps * STEP_SECONDS)[:, None], steps)
    gain = board.front_end.counts_per_volt / 1000
    name = "1 lead, 500 Hz, frames"
    return Device(name, steps, board.baud, gain, [], data.__getitem__, samples.__getitem__)


def eight_leads(steps: int) -> Device:
    """Ten minutes of I, II and V1 to V6, again and again."""
    ecg = synthetic_ecg(10 * STEP_SECONDS, fs=1000, leads=12, ectopic=0.05)[
        :, [0, 1, *range(6, 12)]
    ]
    loop = np.split(np.round(ecg * COUNTS_PER_MV), 10)
    line = b",".join([b"%d"] * 8) + b"\r\n"
    texts = [b"".join(line % tuple(row) for row in step.tolist()) for step in loop]
    options = ["--fs", "1000", "--bits", "24", "--gain", str(COUNTS_PER_MV)]
    return Device(
        "8 leads, 1 kHz, text",
        steps,
        921600,
        COUNTS_PER_MV,
        options,
        lambda step: texts[step % 10],
        lambda step: loop[step % 10],
    )


class Replay:
    """The device's bytes, with the recorder's peak memory noted as the hours pass."""

    def __init__(self, device: Device, path: Path) -> None:
        self.baud = device.baud
        self.process_id = 0
        self.ended = threading.Event()
        self.peaks_mb: list[float] = []
        self._device, self._path = device, path

    def transmit(self, seconds: float | None = None) -> Iterator[tuple[float, bytes]]:
        marks = [round(share * (self._device.steps - 1)) for share in SHARES_OF_THE_TIME]
        for step in range(self._device.steps):
            while self._seconds_recorded() < step * STEP_SECONDS - 2:
                if self.ended.wait(0.02):
                    return
            status = Path(f"/proc/{self.process_id}/status").read_text()
            peak = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
            self.peaks_mb += [peak] * marks.count(step)
            yield 0, self._device.data(step)

    def _seconds_recorded(self) -> float:
        try:
            with ecgrs.open(self._path) as file:
                return file.duration
        except (ecgrs.EcgrsError, FileNotFoundError):
            return 0  # It is not there yet, or is changing.


def record(device: Device, path: Path, bound: list[str]) -> tuple[list[float], float]:
    """The peaks of memory, and the processor time as a share of the signal's length."""
    board, seconds = Replay(device, path), device.steps * STEP_SECONDS
    options = [*device.options, *bound, "--baud", str(device.baud), "--seconds", str(seconds)]
    before = os.times()
    with Simulator(board, speed=0) as simulator:
        command = [sys.executable, "-m", "ecgrs", "record", simulator.port, "-o", str(path)]
        with subprocess.Popen(
            [*command, *options, "--timeout", "600"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        ) as recorder:
            board.process_id = recorder.pid
            errors = recorder.communicate()[1]
        board.ended.set()
    if recorder.returncode:
        sys.exit(errors)
    after = os.times()
    used = after.children_user + after.children_system
    return board.peaks_mb, (used - before.children_user - before.children_system) / seconds


def worst_error_uv(device: Device, path: Path) -> float:
    """NaN if there is any gap."""
    errors = []
    with ecgrs.open(path) as file:
        for first in range(0, device.steps, 30):
            steps = range(first, min(first + 30, device.steps))
            leads = file.read(start=first * STEP_SECONDS, stop=steps.stop * STEP_SECONDS).leads
            kept = np.transpose([np.where(np.isnan(x.physical), np.nan, x.digital) for x in leads])
            errors.append(np.abs(kept - np.concatenate(list(map(device.samples, steps)))).max())
    return float(np.max(errors)) * 1000 / device.counts_per_mv


def measure(hours: float, path: Path) -> Iterator[list[object]]:
    for make, length in ((one_lead, hours), (eight_leads, hours / 8)):
        device = make(max(round(length * 3600 / STEP_SECONDS), 1))
        for bound in ([], ["--max-error", "25uV"]):
            path.unlink(missing_ok=True)
            peaks, load = record(device, path, bound)
            yield [
                f"{device.name}, {length:g} h",
                " ".join(bound) or "lossless",
                *(f"{peak:.0f}" for peak in peaks),
                f"{load:.2%}",
                f"{worst_error_uv(device, path):.1f}",
            ]


def main() -> None:
    hours = float(sys.argv[1]) if len(sys.argv) > 1 else 24
    print(processor())
    marks = [f"MB by {share:.0%}" for share in SHARES_OF_THE_TIME]
    with tempfile.TemporaryDirectory() as folder:
        rows = measure(hours, Path(folder, "day.ecgz"))
        print_table(["Device", "Bound", *marks, "Share of a core", "Worst error, µV"], rows)


if __name__ == "__main__":
    main()
