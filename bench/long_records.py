"""Memory and time for a long Holter record, and the time to read ten seconds of a day.

The record is a synthetic half hour of two leads at 360 Hz, repeated. Each job runs in a process of
its own, whose peak resident memory is reported. Ten days need about 4 GB of free disk.
"""

import argparse
import filecmp
import multiprocessing
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import ecgrs
import numpy as np
from ecgrs.synthetic import synthetic_ecg

from bench.timing import best_times, print_table

FS = 360
Cost = tuple[float, float]


def write_holter(folder: Path, days: int) -> Path:
    """A WFDB record in format 16."""
    half_hour = np.rint(200 * synthetic_ecg(1800, FS, leads=2, ectopic=0.02)).astype("<i2")
    with (folder / "holter.dat").open("wb") as file:
        for _ in range(48 * days):
            file.write(half_hour.tobytes())
    signals = "".join(f"holter.dat 16 200/mV 12 0 0 0 0 {name}\n" for name in ("I", "II"))
    (folder / "holter.hea").write_text(f"holter 2 {FS} {days * 86_400 * FS}\n{signals}")
    return folder / "holter.hea"


def _run(job: Callable[[], object]) -> Cost:
    start = time.perf_counter()
    job()
    seconds = time.perf_counter() - start
    if sys.platform == "linux":
        # Here getrusage would include the peak of the process that started this one.
        status = Path("/proc/self/status").read_text()
        return seconds, int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(job: Callable[[], object]) -> Cost:
    """Seconds and peak megabytes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run, job).result()


def round_trip(name: str, source: Path, samples: Path) -> Iterator[tuple[str, Cost]]:
    """Compress and restore `source`, whose samples are in the file `samples`."""
    packed, restored = source.with_suffix(".ecgz"), source.parent / "restored"
    for mode, prdn in ((", bare PRDN 5", 5), ("", None)):
        compress = partial(
            ecgrs.compress_file, source, packed, prdn=prdn, wave_error="off", force=True
        )
        yield f"{name}: compress{mode}", measure(compress)
        yield f"{name}: decompress{mode}", measure(partial(ecgrs.decompress_file, packed, restored))
        if prdn is None and not filecmp.cmp(samples, restored / samples.name, shallow=False):
            raise SystemExit(f"{samples.name} did not come back")
        shutil.rmtree(restored)


def jobs(folder: Path, days: int) -> Iterator[tuple[str, Cost]]:
    """The cost of every job on a record of `days` days."""
    header, edf = write_holter(folder, days), folder / "edf" / "holter.edf"
    yield from round_trip("WFDB", header, folder / "holter.dat")
    (folder / "holter.dat").unlink()
    convert = partial(ecgrs.decompress_file, folder / "holter.ecgz", edf.parent, to="edf")
    yield "WFDB to EDF+", measure(convert)
    yield from round_trip("EDF+", edf, edf)
    edf.unlink()
    convert = partial(ecgrs.decompress_file, edf.with_suffix(".ecgz"), edf.parent, to="wfdb")
    yield "EDF+ to WFDB", measure(convert)


def window_row(name: str, path: Path) -> list[object]:
    """Both times include opening the file. The window's is the mean of ten places."""

    def windows() -> None:
        for start in range(3600, 86_400, 8300):
            with ecgrs.open(path) as file:
                file.read(start, start + 10)

    times = best_times({"day": lambda: ecgrs.read(path), "windows": windows}, rounds=3)
    return [name, 1000 * times["day"], 100 * times["windows"], 10 * times["day"] / times["windows"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10, help="the long record (default: 10)")
    parser.add_argument(
        "--scratch", type=Path, help="where to write (default: the temporary folder)"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as scratch:
        day, long = Path(scratch, "day"), Path(scratch, "long")
        day.mkdir()
        long.mkdir()
        one = dict(jobs(day, 1))
        print_table(
            ["Job", "1 day, s", f"{arguments.days} days, s", "Ratio", "Peak memory, MB"],
            (
                [job, one[job][0], seconds, seconds / one[job][0], round(peak)]
                for job, (seconds, peak) in jobs(long, arguments.days)
            ),
        )
        files = {"WFDB, lossless": day / "holter.ecgz", "EDF+, lossless": day / "edf/holter.ecgz"}
        lossy = ecgrs.compress_file(
            write_holter(day, 1), day / "lossy.ecgz", prdn=5, wave_error="off"
        ).output
        print_table(
            ["Made from", "The day, ms", "10 s, ms", "Ratio"],
            (window_row(*item) for item in {**files, "WFDB, bare PRDN 5": lossy}.items()),
        )


if __name__ == "__main__":
    main()
