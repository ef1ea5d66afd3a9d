"""A folder job on many 10-second 12-lead records, and what 800,000 of them would cost.

The records are those of PTB-XL at 500 Hz, repeated under new names. Their samples are hard links,
so the input is in the page cache: on a real archive, add the time that the disk takes to read it.
"""

import gzip
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from ecgrs.jobs.local import usable_cores
from ecgrs.synthetic import LEAD_NAMES

from bench import data
from bench.timing import print_table

ARCHIVE = 800_000
IN_A_FOLDER = 1000
GZIPPED = 1000
# A child's peak memory starts at its parent's, so the jobs get a small parent.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def make_tree(root: Path, count: int, folder: Path) -> None:
    """Write `count` WFDB records below `root`."""
    records = list(data.records("ptbxl_500", folder))
    for number in range(count):
        record = records[number % len(records)]
        path = _path(root, number)
        path.parent.mkdir(parents=True, exist_ok=True)
        if number < len(records):
            record.digital.astype("<i2").tofile(path.with_suffix(".dat"))
        else:
            os.link(
                _path(root, number % len(records)).with_suffix(".dat"), path.with_suffix(".dat")
            )
        sums = record.digital.sum(axis=0).astype(np.int16)
        lines = [f"{path.name} {len(LEAD_NAMES)} {record.fs:g} {len(record.digital)}"] + [
            f"{path.name}.dat 16 {record.gain[i]:g}({record.baseline[i]})/mV 16 0 "
            f"{record.digital[0, i]} {sums[i]} 0 {name}"
            for i, name in enumerate(LEAD_NAMES)
        ]
        path.with_suffix(".hea").write_text("\n".join(lines) + "\n")


def _path(root: Path, number: int) -> Path:
    return root / f"{number // IN_A_FOLDER:03}" / f"{number:06}"


def run(*arguments: object) -> tuple[float, float]:
    """The seconds that an ecgrs command takes, and the megabytes of its largest process."""
    start = time.perf_counter()
    command = [sys.executable, "-c", LAUNCHER, sys.executable, "-m", "ecgrs", *map(str, arguments)]
    peak = int(subprocess.check_output(command))
    return time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


def gzip_records(source: Path, target: Path, count: int) -> float:
    """The seconds that gzip takes, on all cores, for one file a record."""

    def pack(number: int) -> None:
        files = (_path(source, number).with_suffix(suffix) for suffix in (".hea", ".dat"))
        whole = b"".join(file.read_bytes() for file in files)
        (target / f"{number}.gz").write_bytes(gzip.compress(whole, 6))

    target.mkdir()
    start = time.perf_counter()
    with ThreadPoolExecutor(usable_cores()) as pool:
        list(pool.map(pack, range(count)))
    return time.perf_counter() - start


def rows(scratch: Path, count: int) -> Iterator[list[object]]:
    """Run each job, and scale its cost to the whole archive."""
    source, exact, lossy, back = (scratch / name for name in ("in", "exact", "lossy", "back"))

    def row(
        job: str, seconds: float, memory: float | None, output: Path | None, records: int = count
    ) -> list[object]:
        files = [path.stat() for path in output.rglob("*") if path.is_file()] if output else []
        sizes = (sum(file.st_size for file in files), sum(512 * file.st_blocks for file in files))
        return [
            job,
            f"{records / seconds:,.0f}",
            f"{memory:.0f}" if memory else "",
            f"{sizes[0] / records / 1e3:.1f}" if output else "",
            f"{seconds / records * ARCHIVE / 60:.0f}",
            "{:.1f} ({:.1f})".format(*(s / records * ARCHIVE / 1e9 for s in sizes)) * bool(output),
        ]

    sample = min(count, GZIPPED)
    seconds = gzip_records(source, scratch / "gz", sample)
    yield row(f"gzip -6 ({sample:,} records)", seconds, None, scratch / "gz", sample)
    yield row("compress, lossless", *run("compress", source, "-o", exact), exact)
    yield row("the same again (resume)", *run("compress", source, "-o", exact), None)
    yield row(
        "compress, bare prdn=5",
        *run("compress", source, "-o", lossy, "--prdn", 5, "--wave-error", "off"),
        lossy,
    )
    yield row("verify, lossless", *run("verify", exact), None)
    yield row("decompress, lossless", *run("decompress", exact, "-o", back), back)


def main() -> None:
    parser = data.argument_parser(__doc__)
    parser.add_argument("--count", type=int, default=20_000, help="records; default: 20000")
    arguments = parser.parse_args()
    if arguments.count < 1:
        parser.error("--count must be at least 1")
    with tempfile.TemporaryDirectory() as scratch:
        make_tree(Path(scratch, "in"), arguments.count, arguments.folder)
        print(f"{arguments.count:,} records on {usable_cores()} cores\n")
        header = ["Job", "Records a second", "Largest process, MB", "kB a record"]
        header += [f"{ARCHIVE:,}: minutes", f"{ARCHIVE:,}: GB (on disk)"]
        print_table(header, rows(Path(scratch), arguments.count))


if __name__ == "__main__":
    main()
