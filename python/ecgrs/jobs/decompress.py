"""Decompressing many files into one tree."""

import os
import tempfile
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ecgrs.errors import EcgrsWarning
from ecgrs.files.decompress import decompress_file
from ecgrs.formats.base.outputs import refuse_overwriting
from ecgrs.formats.base.paths import inside
from ecgrs.jobs.task import Item, Outcome, sha256
from ecgrs.support.atomic import OutputExistsError, check_output, sync_folder

# Python collects warnings for a whole process, and a cluster's workers may have threads.
_COLLECTING = threading.Lock()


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


def with_clashes_failed(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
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
