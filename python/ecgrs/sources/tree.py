"""Files and folders under paths with "/" between their parts, and the disk as such a tree."""

import os
import stat
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ecgrs.sources.content import Content, OnDisk

_LARGE_FOLDER = 2000


class Listing(NamedTuple):
    """The sorted names in a folder. Unless it is `fresh`, files may have appeared since."""

    names: Sequence[str]
    fresh: bool = True


class Entries(NamedTuple):
    """The sorted names in a folder, by kind. `others` are links, pipes and devices."""

    files: list[str]
    folders: list[str]
    others: list[str]


class Tree(Protocol):
    """It can be pickled, to go to a worker."""

    def facts(self, path: str) -> tuple[int, ...] | None:
        """A file's size, then numbers that change when it does. None if it is no regular file."""

    def content(self, path: str) -> Content: ...

    def entries(self, folder: str) -> Entries: ...

    def listing(self, folder: str) -> Listing:
        return Listing(self.entries(folder).files)

    def link(self, path: str) -> str | None:
        """Where `path` points, if it is a link."""

    def leads_out(self, folder: str, path: str) -> bool:
        """Whether links on the way take `path` out of `folder`."""

    def only(self, paths: Iterable[str]) -> "Tree":
        """A tree that is cheap to pickle, and has at least these files."""

    def title(self, path: str) -> str:
        """What a message calls `path`."""


def join(folder: str, name: str) -> str:
    """The path of `name` in `folder`, which may be empty."""
    return f"{folder.removesuffix('/')}/{name}" if folder else name


_recent: tuple[str, float, Listing] | None = None


@dataclass(frozen=True)
class Disk(Tree):
    """This machine's files. A link is followed, but never out of the folder `fence`, if given."""

    fence: str | None = None

    def facts(self, path: str) -> tuple[int, ...] | None:
        try:
            status = os.lstat(path)
            if stat.S_ISLNK(status.st_mode):
                if self.fence and self.leads_out(self.fence, path):
                    return None
                status = os.stat(path)
        except PermissionError:
            raise
        except (OSError, ValueError):
            return None
        # The ctime catches edits that keep the size and the date.
        facts = status.st_size, status.st_mtime_ns, status.st_ctime_ns
        return facts if stat.S_ISREG(status.st_mode) else None

    def content(self, path: str) -> Content:
        return OnDisk(path)

    def entries(self, folder: str) -> Entries:
        entries = Entries([], [], [])
        with os.scandir(folder or ".") as found:
            for entry in found:
                if entry.is_dir(follow_symlinks=False):
                    entries.folders.append(entry.name)
                elif self.facts(entry.path) if entry.is_symlink() else entry.is_file():
                    entries.files.append(entry.name)
                else:
                    entries.others.append(entry.name)
        for names in entries:
            names.sort()
        return entries

    def listing(self, folder: str) -> Listing:
        """Listing a large folder for each of its records would take quadratic time.

        So its listing is used again, for fifty times as long as it took to make.
        """
        global _recent
        folder, now, recent = os.path.abspath(folder), time.monotonic(), _recent
        if recent and recent[0] == folder and now < recent[1]:
            return recent[2]
        names = sorted(os.listdir(folder))
        if len(names) > _LARGE_FOLDER:
            _recent = folder, now + 50 * (time.monotonic() - now), Listing(names, fresh=False)
        return Listing(names)

    def link(self, path: str) -> str | None:
        return os.readlink(path) if os.path.islink(path) else None

    def leads_out(self, folder: str, path: str) -> bool:
        within = os.path.join(os.path.realpath(folder), "")
        return not os.path.join(os.path.realpath(path), "").startswith(within)

    def only(self, paths: Iterable[str]) -> Tree:
        return self

    def title(self, path: str) -> str:
        return path


DISK = Disk()
