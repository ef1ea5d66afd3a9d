"""Decompressing many files into one tree."""

import os
import tempfile
import threading
import warnings
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from ecgrs.errors import EcgrsWarning
from ecgrs.files.decompress import decompress_file
from ecgrs.formats.base.outputs import refuse_overwriting
from ecgrs.formats.base.paths import inside
from ecgrs.jobs.inputs import find_inputs, require_work
from ecgrs.jobs.job import Job, Workers
from ecgrs.jobs.task import Item, Outcome, sha256
from ecgrs.support.atomic import OutputExistsError, check_output, sync_folder

# Python collects warnings for a whole process, and a cluster's workers may have threads.
_COLLECTING = threading.Lock()


def plan_decompression(
    inputs: Sequence[Path],
    folder: Path,
    keywords: Mapping[str, Any],
    workers: Workers,
    *,
    force: bool = False,
) -> Job:
    """Decompress files and folders into `folder`. `keywords` are those of `decompress_file`."""
    items, rest = find_inputs(inputs, compressed=True, output=folder)
    require_work(items, rest, inputs, ".ecgz files")
    root, keywords = folder.absolute(), {**keywords, "threads": workers.threads(len(items))}
    tasks = (DecompressTask(item, root, keywords, force) for item in items)

    def outcomes() -> Generator[Outcome, None, None]:
        with workers.start(tasks) as finished:
            yield from chain(rest, _with_clashes_failed(finished))

    return Job(items, outcomes(), folder)


@dataclass(frozen=True, slots=True)
class DecompressTask:
    """`keywords` are those of `decompress_file`."""

    item: Item
    folder: Path
    keywords: Mapping[str, Any]
    force: bool

    def run(self) -> Outcome:
        folder = self.folder / self.item.below
        folder.mkdir(parents=True, exist_ok=True)
        with _COLLECTING, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EcgrsWarning)
            try:
                paths = decompress_file(self.item.path, folder, **self.keywords)
                digests, wrote = {path: sha256(path) for path in paths}, True
            except OutputExistsError:
                digests, wrote = self._merge_into(folder)
        details = {
            "files": {p.relative_to(self.folder).as_posix(): digests[p] for p in digests},
            "input_bytes": self.item.size,
            "output_bytes": sum(path.stat().st_size for path in digests),
            "warnings": list(dict.fromkeys(str(warning.message) for warning in caught)),
        }
        return Outcome(self.item.name, "done" if wrote else "skipped", details=details)

    def _merge_into(self, folder: Path) -> tuple[dict[Path, str], bool]:
        """Each file's digest, and whether any was written: one that is there and right stays."""
        with tempfile.TemporaryDirectory(prefix=".ecgrs-", dir=folder) as scratch:
            staged = {
                inside(folder, path.relative_to(scratch).as_posix()): path
                for path in decompress_file(self.item.path, scratch, **self.keywords)
            }
            digests = {path: sha256(new) for path, new in staged.items()}
            written = [p for p in staged if not (p.is_file() and sha256(p) == digests[p])]
            for path in written:
                refuse_overwriting(path, [Path(self.item.path)])
                check_output(path, self.force)
            for path in reversed(written):  # The main file is listed first, and appears last.
                path.parent.mkdir(parents=True, exist_ok=True)
                os.replace(staged[path], path)
        sync_folder(folder)
        return digests, bool(written)


def _with_clashes_failed(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
    """Fail a record that wrote a file which an earlier one wrote with other contents.

    `force` would otherwise let the second replace the first without a word.
    """
    sources: dict[str, tuple[str, str]] = {}
    for outcome in outcomes:
        for file, digest in outcome.details.get("files", {}).items():
            other, theirs = sources.setdefault(file, (outcome.name, digest))
            if theirs != digest:
                error = f"{file} also comes from {other}; decompress the two into separate folders"
                outcome = replace(outcome, status="failed", error=error)
        yield outcome
