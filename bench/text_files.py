"""Time, size and memory for text exports, against gzip -6. The samples are synthetic.

Each command runs in a process of its own, start-up included. The large file needs 3 GB of disk.
"""

import argparse
import filecmp
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import ecgrs
import numpy as np
from ecgrs.synthetic import synthetic_ecg

from bench.long_records import measure
from bench.timing import best_times, print_table

ROWS_AT_A_TIME = 78_000
# Gives the lines of the rows from the first on.
Rows = Callable[[int], list[str]]


def noisy(fs: int, leads: int, first: int) -> np.ndarray:
    """Microvolts, with fresh noise so that nothing repeats."""
    clean = 1000 * synthetic_ecg(ROWS_AT_A_TIME / fs, fs, leads=leads).reshape(-1, leads)
    return clean + np.random.default_rng(first).normal(0, 5, clean.shape)


def chest_strap(first: int) -> list[str]:
    nanoseconds = (first + np.arange(ROWS_AT_A_TIME)) * 10**9 // 130
    phone = np.datetime64("2024-01-01T12:00") + (nanoseconds // 10**6).astype("m8[ms]")
    rows = zip(phone.astype(str), nanoseconds.tolist(), noisy(130, 1, first)[:, 0], strict=True)
    return [f"{at};{599616 * 10**12 + ns};{ns / 1e6:.6f};{x:.0f}" for at, ns, x in rows]


def twelve_leads(first: int) -> list[str]:
    rows = enumerate((np.round(noisy(500, 12, first)) / 1000).tolist(), first)
    return [",".join(map(repr, [n / 500, *row])) for n, row in rows]


def serial_log(first: int) -> list[str]:
    return [f"{512 + x / 5:.0f}" for x in noisy(250, 1, first)[:, 0]]


def numpy_floats(first: int) -> list[str]:
    return [f"{a:.18e} {b:.18e}" for a, b in np.round(noisy(360, 2, first) / 5) / 200]


EXPORTS: dict[str, tuple[str, Rows]] = {
    "Chest strap": ("Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]", chest_strap),
    "12 leads from pandas": ("time (s),I,II,III,aVR,aVL,aVF,V1,V2,V3,V4,V5,V6", twelve_leads),
    "Serial log": ("# fs = 250", serial_log),
    "numpy.savetxt": ("# fs = 360", numpy_floats),
}


def write(path: Path, export: str, megabytes: float) -> Path:
    heading, rows = EXPORTS[export]
    with path.open("w", newline="\r\n") as file:
        print(heading, file=file)
        for first in range(0, sys.maxsize, ROWS_AT_A_TIME):
            print(*rows(first), sep="\n", file=file)
            if file.tell() >= megabytes * 1e6:
                break
    return path


def run(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)


def check_restored(source: Path) -> None:
    restored = source.parent / "restored"
    if not filecmp.cmp(source, restored / source.name, shallow=False):
        raise SystemExit(f"{source.name} did not come back")
    shutil.rmtree(restored)


def speed_row(export: str, source: Path) -> list[object]:
    packed, ours = source.with_suffix(".ecgz"), (sys.executable, "-m", "ecgrs")
    times = best_times(
        {
            "gzip": partial(run, "gzip", "-6kf", source),
            "compress": partial(run, *ours, "compress", source, "-f"),
            "restore": partial(run, *ours, "decompress", packed, "-fo", source.parent / "restored"),
        },
        rounds=3,
    )
    check_restored(source)
    size, gzipped = source.stat().st_size, Path(f"{source}.gz").stat().st_size
    speeds = [times["gzip"], times["compress"], times["gzip"] / times["compress"], times["restore"]]
    return [export, round(size / 1e6), *speeds, size / gzipped, size / packed.stat().st_size]


def memory_row(export: str, source: Path) -> list[object]:
    packed = source.with_suffix(".ecgz")
    jobs = (
        partial(ecgrs.compress_file, source, prdn=5, force=True),
        partial(ecgrs.compress_file, source, force=True),
        partial(ecgrs.decompress_file, packed, source.parent / "restored"),
    )
    peaks = [round(measure(job)[1]) for job in jobs]
    check_restored(source)
    return [export, round(source.stat().st_size / 1e6), *peaks]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=123, help="for speed (default: 123)")
    parser.add_argument("--large", type=float, default=1000, help="for memory (default: 1000)")
    parser.add_argument("--only", choices=EXPORTS, action="append", help="(default: every export)")
    arguments = parser.parse_args()
    exports = arguments.only or EXPORTS
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "export.csv")
        speed = ["gzip -6, s", "compress, s", "Times as fast", "decompress, s"]
        if arguments.megabytes:
            print_table(
                ["Export", "MB", *speed, "Times smaller: gzip", "ecgrs"],
                (speed_row(name, write(path, name, arguments.megabytes)) for name in exports),
            )
        if arguments.large:
            print_table(
                ["Export", "MB", "Peak MB: compress at PRDN 5", "lossless", "decompress"],
                (memory_row(name, write(path, name, arguments.large)) for name in exports),
            )


if __name__ == "__main__":
    main()
