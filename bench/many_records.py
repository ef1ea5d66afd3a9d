"""Jobs on many 10-second 12-lead records, and what 800,000 of them would cost.

A database's records are repeated under new names. Their samples are hard links, so the input is in
the page cache: on a real archive, add the time that the disk takes to read it.
"""

import gzip
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
from ecgrs.jobs.local import usable_cores

from bench import data
from bench.timing import print_table

ARCHIVE = 800_000
IN_A_FOLDER = 1000
GZIPPED = 2000
# File systems limit the names that one file may have.
MOST_LINKS = 20_000
# It runs in a new process, so that nothing of the pack is open or decoded yet.
FIRST_READ = """
import sys, time
from ecgrs import Pack
start = time.perf_counter()
with Pack(sys.argv[1]) as pack:
    pack[sys.argv[2]]
print(time.perf_counter() - start)
"""


def make_tree(root: Path, count: int, database: str, folder: Path) -> None:
    """Write `count` WFDB records below `root`. Their headers are the database's, but for names."""
    source = data.database_folder(database, folder)
    originals = [source / name for name in data.record_names(database, folder)]
    headers = [path.with_suffix(".hea").read_text() for path in originals]
    suffixes = [Path(header.splitlines()[1].split()[0]).suffix for header in headers]
    copies: dict[int, Path] = {}
    for number in range(count):
        turn, index = divmod(number, len(originals))
        path = record_path(root, number).with_suffix(suffixes[index])
        path.parent.mkdir(parents=True, exist_ok=True)
        if turn % MOST_LINKS:
            os.link(copies[index], path)
        else:
            path.write_bytes(originals[index].with_suffix(suffixes[index]).read_bytes())
            copies[index] = path
        path.with_suffix(".hea").write_text(
            headers[index].replace(originals[index].name, path.stem)
        )


def record_path(root: Path, number: int) -> Path:
    """Where `make_tree` puts a record, with no suffix. The names are like PTB-XL's."""
    first = number - number % IN_A_FOLDER
    return root / "records500" / f"{first:06}" / f"{number:06}_hr"


def run(*arguments: object) -> tuple[float, float]:
    """The seconds that an ecgrs command takes, and the most megabytes of all its processes."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "ecgrs", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as job:
        while job.poll() is None:
            with suppress(psutil.Error):
                parent = psutil.Process(job.pid)
                peak = max(peak, sum(p.memory_info().rss for p in (parent, *parent.children())))
            with suppress(subprocess.TimeoutExpired):
                job.wait(0.2)
    if job.returncode:
        raise SystemExit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, peak / 1e6


def gzip_records(source: Path, target: Path, count: int) -> float:
    """The seconds that gzip takes, on all cores, for one file a record."""
    files: dict[str, list[Path]] = {}
    for first in range(0, count, IN_A_FOLDER):
        for path in sorted(record_path(source, first).parent.iterdir()):
            files.setdefault(path.stem, []).append(path)

    def pack(name: str) -> None:
        whole = b"".join(file.read_bytes() for file in files[name])
        (target / f"{name}.gz").write_bytes(gzip.compress(whole, 6))

    target.mkdir()
    start = time.perf_counter()
    with ThreadPoolExecutor(usable_cores()) as pool:
        list(pool.map(pack, list(files)[:count]))
    return time.perf_counter() - start


def rows(scratch: Path, count: int, every_job: bool) -> Iterator[list[object]]:
    """Run each job, and scale its cost to the whole archive."""
    source, sample = scratch / "in", min(count, GZIPPED)
    gzip_rate = sample / gzip_records(source, scratch / "gz", sample)

    def row(
        job: str, seconds: float, memory: float | None, output: Path | None, records: int = count
    ) -> list[object]:
        paths = [output, *output.rglob("*")] if output else []
        files = [path.stat() for path in paths if path.is_file()]
        sizes = (sum(file.st_size for file in files), sum(512 * file.st_blocks for file in files))
        return [
            job,
            f"{records / seconds:,.0f}",
            records / seconds / gzip_rate,
            f"{memory:.0f}" if memory else "",
            f"{sizes[0] / records / 1e3:.1f}" if output else "",
            f"{seconds / records * ARCHIVE / 60:.0f}",
            "{:.1f} ({:.1f})".format(*(s / records * ARCHIVE / 1e9 for s in sizes)) * bool(output),
        ]

    yield row(f"gzip -6 ({sample:,} records)", sample / gzip_rate, None, scratch / "gz", sample)
    exact, lossy, mirror = scratch / "exact.ecgpack", scratch / "high.ecgpack", scratch / "mirror"
    yield row("pack, lossless", *run("compress", source, "-o", exact), exact)
    yield row("the same again (resume)", *run("compress", source, "-o", exact), None)
    if every_job:
        yield row("verify", *run("verify", exact), None)
        yield row("decompress", *run("decompress", exact, "-o", scratch / "back"), None)
        yield row("pack, high", *run("compress", source, "-o", lossy, "--quality", "high"), lossy)
        yield row("mirrored folder, lossless", *run("compress", source, "-o", mirror), mirror)


def main() -> None:
    parser = data.argument_parser(__doc__)
    parser.add_argument("--count", type=int, default=20_000, help="records; default: %(default)s")
    parser.add_argument("--database", default="ptbxl_500", help="default: %(default)s")
    parser.add_argument("--only-pack", action="store_true", help="leave out the other jobs")
    arguments = parser.parse_args()
    if (count := arguments.count) < 1:
        parser.error("--count must be at least 1")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        make_tree(scratch / "in", count, arguments.database, arguments.folder)
        print(f"{count:,} records of {arguments.database} on {usable_cores()} cores\n")
        header = ["Job", "Records a second", "× gzip", "All processes, MB", "kB a record"]
        header += [f"{ARCHIVE:,}: minutes", f"{ARCHIVE:,}: GB (on disk)"]
        print_table(header, rows(scratch, count, not arguments.only_pack))
        record = record_path(Path(), count * 2 // 3).as_posix()
        command = [sys.executable, "-c", FIRST_READ, str(scratch / "exact.ecgpack"), record]
        seconds = max(float(subprocess.check_output(command)) for _ in range(3))
        print(f"Opening the pack and reading one record by name: {1e3 * seconds:.1f} ms")


if __name__ == "__main__":
    main()
