"""Turns the paths that a user names into the items of a job."""

import os
import posixpath
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from ecgrs.errors import InputError
from ecgrs.formats.discovery import Found, companions, find_records, locate
from ecgrs.jobs.manifest import MANIFEST_NAME
from ecgrs.jobs.task import Item, Outcome, weight
from ecgrs.sources.input_file import InputFile
from ecgrs.sources.tree import DISK, Disk, Tree, join
from ecgrs.sources.zips import Zip
from ecgrs.support.display import explain


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


@dataclass(frozen=True)
class _Folder:
    """A folder or zip that was named. In the output, its contents go below `prefix`."""

    tree: Tree
    root: str
    prefix: str

    def name(self, path: str) -> str:
        return join(self.prefix, path.removeprefix(join(self.root, "")))


class Inputs:
    """The records and all else among `paths`, found as they are asked for.

    The `output` is no input, unless it is the very folder named. If the
    inputs are `compressed`, a record is an .ecgz, and nothing else is an item. If there are
    several, or if `prefixed`, the contents of each folder go below its own name.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        *,
        compressed: bool,
        output: Path | None = None,
        prefixed: bool = False,
    ) -> None:
        self._paths, self._compressed, self._output = paths, compressed, output
        self._folders: list[_Folder] = []
        self._named: list[Item | Outcome] = []
        prefixed = prefixed or len(paths) > 1
        for path in dict.fromkeys(paths):
            absolute = Path(os.path.abspath(path))
            if path.is_dir():
                tree = DISK if compressed else Disk(fence=os.path.realpath(path))
                self._add(_Folder(tree, absolute.as_posix(), absolute.name * prefixed))
            elif is_zip(path) and not compressed:
                zip = Zip.open(absolute.as_posix())
                self._add(_Folder(zip, "", absolute.stem * prefixed))
                self._named += (Outcome(n, "failed", error) for n, error in zip.refused.items())
            else:
                self._named.append(_named_file(path))

    def _add(self, folder: _Folder) -> None:
        for other in self._folders:
            if other.prefix == folder.prefix and other.root == folder.root != "":
                return
            if other.prefix == folder.prefix:
                raise InputError(
                    f"two inputs are named {folder.prefix}, and would share one place in the "
                    "output; name a folder that holds them both, or run them one at a time"
                )
        self._folders.append(folder)

    def __iter__(self) -> Iterator[Item | Outcome]:
        """An outcome stands for what no task can be made of."""
        # A glob such as 100.* names every file of one record, and a segment is part of its record.
        seen = {path for item in self._named if isinstance(item, Item) for path in item.companions}
        within = tuple(join(folder.root, "") for folder in self._folders if folder.root)
        for item in self._named:
            if isinstance(item, Outcome):
                yield item
            elif item.path not in seen and not item.path.startswith(within):
                seen.add(item.path)
                yield item
        for folder in self._folders:
            # One folder that was named may lie in another, which then has all its files.
            if not any(folder.root.startswith(outer) for outer in within):
                yield from self._walk(folder)

    def _walk(self, folder: _Folder) -> Iterator[Item | Outcome]:
        output = self._output_in(folder)
        for found in find_records(folder.tree, folder.root, skip=output):
            name = folder.name(found.path)
            if output and found.path in (output, f"{output}-journal"):
                continue
            try:
                if found.error and not (self._compressed and found.hidden):
                    raise found.error
                if not self._compressed:
                    yield _original(folder.tree, found, name)
                elif found.kind != "folder" and posixpath.basename(name) != MANIFEST_NAME:
                    yield _compressed(found, name)
            except OSError as error:
                yield Outcome(name, "failed", explain(error))

    def _output_in(self, folder: _Folder) -> str | None:
        """The output's path in the folder's tree, if it lies below that."""
        if folder.root and self._output:
            root, output = Path(folder.root).resolve(), self._output.resolve()
            if root in output.parents:
                return join(folder.root, output.relative_to(root).as_posix())
        return None

    def size(self) -> int:
        """About the sum of the items' weights, found without opening any file."""
        size = sum(weight(item.size) for item in self._named if isinstance(item, Item))
        for folder in self._folders:
            output, waiting = self._output_in(folder), [folder.root]
            while waiting:
                with suppress(OSError):
                    entries = folder.tree.entries(here := waiting.pop())
                    waiting += {join(here, name) for name in entries.folders} - {output}
                    paths = (join(here, name) for name in entries.files)
                    size += sum(_size(folder.tree, [path]) for path in paths if path != output)
        return size

    def listed(self, what: str) -> tuple[list[Item], list[Outcome]]:
        """All at once. `what` is for the error if there are none: most likely a wrong folder."""
        found = list(self.checked(what))
        items = [item for item in found if isinstance(item, Item)]
        return items, [outcome for outcome in found if isinstance(outcome, Outcome)]

    def checked(self, what: str) -> Iterator[Item | Outcome]:
        """All of them, having raised at once if there is no record and no failure."""
        rest, first = iter(self), []
        for found in rest:
            first.append(found)
            if found.type == "record" if isinstance(found, Item) else found.status == "failed":
                return chain(first, rest)
        links = any(isinstance(item, Item) and item.type == "link" for item in first)
        raise InputError(
            f"{', '.join(map(str, self._paths))}: there are no {what} in it"
            + ("; links are not followed out of a folder" if links else "")
        )


def _named_file(path: Path) -> Item | Outcome:
    try:
        main = locate(path)
        file = InputFile.on_disk(Path(os.path.abspath(main)))
        others = companions(file)
        return Item(str(main), file.path, others, "", _size(DISK, [file.path, *others]), named=True)
    except (InputError, OSError) as error:
        return Outcome(str(path), "failed", explain(error))


def _size(tree: Tree, paths: Iterable[str]) -> int:
    return sum(facts[0] for path in paths if (facts := tree.facts(path)))


def _original(tree: Tree, found: Found, name: str) -> Item | Outcome:
    paths = (found.path, *found.companions)
    item = Item(
        name,
        found.path,
        found.companions,
        name.rpartition("/")[0],
        _size(tree, paths),
        tree.only(paths),
    )
    if found.kind == "record":
        return item
    if found.kind == "folder":
        return replace(item, type="folder", reason="an empty folder")
    if tree.link(found.path) is not None:
        return replace(item, type="link", reason="a link")
    if found.kind == "other":
        warning = "this is a pipe, a socket or a device, and cannot be kept"
        return Outcome(name, "ignored", details={"reason": "not a file", "warnings": [warning]})
    if found.hidden:
        return replace(item, type="file", reason="hidden")
    compressed = name.lower().endswith(".ecgz")
    return replace(
        item, type="file", reason="compressed already" if compressed else "part of no record"
    )


def _compressed(found: Found, name: str) -> Item | Outcome:
    if found.hidden or posixpath.basename(name).startswith("."):
        return Outcome(name, "ignored", details={"reason": "hidden"})
    if os.path.isdir(found.path):
        return Outcome(name, "ignored", details={"reason": "a link to a folder"})
    if not name.lower().endswith(".ecgz"):
        return Outcome(name, "ignored", details={"reason": "not an .ecgz"})
    return Item(name, found.path, (), name.rpartition("/")[0], os.stat(found.path).st_size)


def default_output_folder(path: Path, ending: str) -> Path:
    """Where the results of a folder, zip or pack go unless told: in the current folder."""
    absolute = Path(os.path.abspath(path))
    return Path(f"{absolute.name if path.is_dir() else absolute.stem}-{ending}")
