"""Decompressing many files into one tree."""

import os
import tempfile
import threading
import warnings
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from ecgrs.errors import EcgrsWarning
from ecgrs.files.decompress import Choices, write_files
from ecgrs.files.reading import naming
from ecgrs.formats.base.outputs import refuse_overwriting
from ecgrs.jobs import keeping
from ecgrs.jobs.archives import Archives, Opened, StoredFile, StoredRecord
from ecgrs.jobs.job import Job, Workers
from ecgrs.jobs.task import Item, Outcome, sha256
from ecgrs.support.atomic import OutputExistsError, check_output, sync_folder
from ecgrs.support.paths import inside, refuse_namesake, renaming, spelt_here

# Python collects warnings for a whole process, and a cluster's workers may have threads.
_COLLECTING = threading.Lock()


def plan_decompression(
    inputs: Sequence[Path],
    folder: Path,
    choices: Choices,
    workers: Workers,
    *,
    only: Sequence[str] = (),
    force: bool = False,
) -> Job:
    """Decompress files, folders and packs into `folder`: all, or what `only` has patterns for."""
    archives = Archives(inputs, folder, only)
    root, choices = folder.absolute(), replace(choices, threads=workers.threads(archives.records))
    tasks = (
        DecompressTask(stored, root, choices, force)
        if isinstance(stored, StoredRecord)
        else PutBackTask(stored, root, force)
        for stored in archives
    )

    def outcomes() -> Generator[Outcome, None, None]:
        with closing(archives), workers.start(tasks) as finished:
            yield from chain(archives.rest, _with_clashes_failed(finished), archives.doubts())

    return Job(archives.size, outcomes(), folder)


@dataclass(frozen=True, slots=True)
class PutBackTask:
    stored: StoredFile
    folder: Path
    force: bool

    @property
    def item(self) -> Item:
        return self.stored.item

    def run(self) -> Outcome:
        kept = keeping.put_back(self.folder, *self.stored.open(), self.force)
        outcome = keeping.kept_outcome(self.item.name, [kept])
        outcome.details["warnings"] += renaming(kept["path"])
        return outcome


@dataclass(frozen=True, slots=True)
class DecompressTask:
    stored: StoredRecord
    folder: Path
    choices: Choices
    force: bool

    @property
    def item(self) -> Item:
        return self.stored.item

    def run(self) -> Outcome:
        opened, folder = self.stored.open(self.choices.salvage), self.stored.folder_in(self.folder)
        folder.mkdir(parents=True, exist_ok=True)
        with _COLLECTING, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EcgrsWarning)
            if not opened.intact:
                message = "salvaged; its name may be wrong, or its header lost"
                warnings.warn(message, EcgrsWarning, stacklevel=1)
            try:
                digests, wrote = {path: sha256(path) for path in self._write(opened, folder)}, True
            except OutputExistsError:
                digests, wrote = self._merge_into(opened, folder)
        details = {
            "files": {p.relative_to(self.folder).as_posix(): digests[p] for p in digests},
            "input_bytes": opened.size,
            "output_bytes": sum(path.stat().st_size for path in digests),
            "warnings": [
                *renaming(self.item.below),
                *dict.fromkeys(str(w.message) for w in caught),
            ],
        }
        return Outcome(self.item.name, "done" if wrote else "skipped", details=details)

    def _write(self, opened: Opened, folder: Path) -> list[Path]:
        with naming(opened.path):
            return write_files(opened.source, opened.path, folder, self.choices)

    def _merge_into(self, opened: Opened, folder: Path) -> tuple[dict[Path, str], bool]:
        """Each file's digest, and whether any was written: one that is there and right stays."""
        with tempfile.TemporaryDirectory(prefix=".ecgrs-", dir=folder) as scratch:
            staged = {
                inside(folder, path.relative_to(scratch).as_posix()): path
                for path in self._write(opened, Path(scratch))
            }
            digests = {path: sha256(new) for path, new in staged.items()}
            written = [p for p in staged if not (p.is_file() and sha256(p) == digests[p])]
            for path in written:
                refuse_overwriting(path, [Path(self.item.path)])
                refuse_namesake(self.folder, path)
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
        notes = outcome.details.get("kept", ())
        kept = {spelt_here(k["path"]): k["sha256"] for k in notes if "sha256" in k}
        for file, digest in outcome.details.get("files", kept).items():
            other, theirs = sources.setdefault(file, (outcome.name, digest))
            if theirs != digest:
                error = f"{file} also comes from {other}; decompress the two into separate folders"
                outcome = replace(outcome, status="failed", error=error)
        yield outcome
