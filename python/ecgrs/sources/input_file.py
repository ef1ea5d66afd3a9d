"""A file as a format's reader sees it, wherever it is."""

from __future__ import annotations

import os
import posixpath
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from ecgrs.sources.content import GZIP, PIECE_BYTES, Content, Inflated, OnDisk, pieces
from ecgrs.sources.tree import DISK, Listing, Tree, join
from ecgrs.support.paths import check_name, refusal

GZIP_SUFFIX = ".gz"
# An inflated content keeps its place and its last megabyte, and a record may have thousands.
_CONTENTS_KEPT = 64


def without_gzip(name: str) -> str:
    """The name that a gzipped file's content goes by."""
    return name.removesuffix(GZIP_SUFFIX) if len(name) > len(GZIP_SUFFIX) else name


class _Folder:
    """What the files of one record share."""

    def __init__(self, tree: Tree, path: str, listing: Listing | None) -> None:
        self.tree, self.path, self.listing = tree, path, listing
        self.contents: dict[str, tuple[Content, Content]] = {}

    def raw_and_content(self, path: str, gzipped: bool) -> tuple[Content, Content]:
        if (found := self.contents.get(path)) is None:
            if len(self.contents) >= _CONTENTS_KEPT:
                self.contents.clear()
            raw = self.tree.content(path)
            content = Inflated(posixpath.basename(path), raw, GZIP) if gzipped else raw
            found = self.contents[path] = raw, content
        return found


class InputFile:
    """A file that may be absent. Where only `a.edf.gz` is there, it stands for `a.edf`.

    `relative` is its name below the folder of its record's main file.
    """

    def __init__(self, folder: _Folder, relative: str, gzipped: bool | None = None) -> None:
        self._folder, self.relative, self._gzipped = folder, relative, gzipped
        self.name = relative.rpartition("/")[2]
        self.stem, self.suffix = os.path.splitext(self.name)

    @classmethod
    def at(cls, tree: Tree, path: str, listing: Listing | None = None) -> InputFile:
        """The main file of a record. `listing` is of its folder, if that is at hand."""
        name = path.rpartition("/")[2]
        seen = without_gzip(name)
        return cls(_Folder(tree, path.removesuffix(name), listing), seen, seen != name)

    @classmethod
    def on_disk(cls, path: Path) -> InputFile:
        return cls.at(DISK, path.as_posix())

    def beside(self, name: str) -> InputFile:
        """Another file of the record. `name` comes from a header, and so is not trusted."""
        folder = self._folder
        check_name(name, folder.path or ".")
        if "/" in name:
            within = join(folder.path, name.rpartition("/")[0])
            if folder.tree.leads_out(folder.path or ".", within):
                raise refusal(name, folder.path or ".")
            name = posixpath.normpath(name)
        return InputFile(folder, name)

    @property
    def gzipped(self) -> bool:
        if self._gzipped is None:
            path, facts = join(self._folder.path, self.relative), self._folder.tree.facts
            self._gzipped = not facts(path) and bool(facts(path + GZIP_SUFFIX))
        return self._gzipped

    @property
    def path(self) -> str:
        """Where it really is in its tree."""
        return join(self._folder.path, self.relative) + GZIP_SUFFIX * self.gzipped

    @property
    def title(self) -> str:
        """What a message calls it."""
        return self._folder.tree.title(self.path)

    @property
    def exists(self) -> bool:
        return self._folder.tree.facts(self.path) is not None

    @property
    def raw(self) -> Content:
        """Its bytes as they are stored, gzipped or not."""
        return self._folder.raw_and_content(self.path, self.gzipped)[0]

    @property
    def content(self) -> Content:
        return self._folder.raw_and_content(self.path, self.gzipped)[1]

    @property
    def disk_path(self) -> str | None:
        """For a library that needs a path: one that holds the content, if there is one."""
        return content.path if isinstance(content := self.content, OnDisk) else None

    @property
    def size(self) -> int:
        return self.content.size

    def open(self) -> IO[bytes]:
        return self.content.open()

    def read_bytes(self) -> bytes:
        return b"".join(self.pieces(size=1 << 30))

    def pieces(
        self, start: int = 0, stop: int | None = None, size: int = PIECE_BYTES
    ) -> Iterator[bytes]:
        """Bytes `start` to `stop`, at most `size` at a time."""
        return pieces(self.content, start, stop, size)

    def endings(self, usual: Iterable[str]) -> set[str]:
        """What follows the last dot in the files that share its stem. Some may be absent.

        Where the folder's listing may be out of date, the `usual` ones are added.
        """
        listing = None if "/" in self.relative else self._folder.listing
        names, fresh = listing or self._folder.tree.listing(posixpath.dirname(self.path))
        start, found = f"{self.stem}.", set()
        for index in range(bisect_left(names, start), bisect_left(names, f"{self.stem}/")):
            if "." not in (ending := without_gzip(names[index].removeprefix(start))):
                found.add(ending)
        return found if fresh else found | (set(usual) - {ending.lower() for ending in found})
