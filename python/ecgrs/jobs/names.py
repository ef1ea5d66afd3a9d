"""The names of a job's .ecgz files, and of the temporary files that come before them."""

import os
import posixpath
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath

from ecgrs.jobs.manifest import MANIFEST_NAME
from ecgrs.jobs.task import Item
from ecgrs.sources.input_file import without_gzip
from ecgrs.sources.tree import Disk
from ecgrs.support.paths import spelt_here

_KEPT = ".kept"
_ENDING = re.compile(r"(\.[^/\\]*)?\.ecgz")
_UNFINISHED = re.compile(r"\.(.+)\.[0-9a-f]{8}\.part")


def name_outputs(items: Sequence[Item], earlier: Mapping[str, str]) -> list[str]:
    """A different output for each record, as a path below the output folder.

    `a.csv` beside `a.edf` keeps its suffix: `a.csv.ecgz`. A name from an `earlier` run stays with
    its record. Case is ignored, so that the archive can move to any file system.
    """
    taken = {output.casefold() for output in earlier.values()}
    stems = [_stem(item) for item in items]
    seen: set[str] = set()
    shared: set[str] = set()
    for stem in map(str.casefold, stems):
        (shared if stem in seen else seen).add(stem)

    outputs = []
    for item, stem in zip(items, stems, strict=True):
        names = _candidates(stem, Path(without_gzip(item.path)).suffix)
        before = earlier.get(item.name, "")
        if before.startswith(stem) and _ENDING.fullmatch(before, len(stem)):
            outputs.append(before)
            continue
        if stem.casefold() in shared:
            next(names)
        outputs.append(next(name for name in names if name.casefold() not in taken))
        taken.add(outputs[-1].casefold())
    return outputs


def _stem(item: Item) -> str:
    stem = str(PurePosixPath(item.below, PurePosixPath(without_gzip(item.path)).stem))
    # Only a zip can have names that this system cannot hold.
    return stem if isinstance(item.tree, Disk) else spelt_here(stem)


def copy_name(path: str) -> str:
    """The name of a plain file's copy. It must not pass for an output or for the manifest."""
    misleads = path.lower().endswith((".ecgz", _KEPT)) or posixpath.basename(path) == MANIFEST_NAME
    return path + _KEPT * misleads


def _candidates(stem: str, suffix: str) -> Iterator[str]:
    yield f"{stem}.ecgz"
    yield f"{stem}{suffix}.ecgz"
    yield from (f"{stem}{suffix}.{number}.ecgz" for number in count(2))


def remove_unfinished(folder: Path, outputs: Sequence[str]) -> None:
    """Remove the temporary files that killed processes left in the place of these outputs."""
    names: dict[str, set[str]] = {}
    for output in outputs:
        below, _, name = output.rpartition("/")
        names.setdefault(below, set()).add(name)
    for below, wanted in names.items():
        with suppress(OSError):
            for entry in os.listdir(folder / below):
                match = _UNFINISHED.fullmatch(entry)
                if match and any(name.startswith(match[1]) for name in wanted):
                    (folder / below / entry).unlink()
