"""A .zip as a tree. Its list of files is read once, and a worker is sent only its share."""

import os
import posixpath
import stat
import struct
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from ecgrs.errors import InputError
from ecgrs.sources.content import PIECE_BYTES, RAW, Content, Inflated, InMemory, OnDisk, Part
from ecgrs.sources.tree import Entries, Tree

_LOCAL_HEADER = struct.Struct("<4s22xHH")
_MAX_LINK_BYTES = 4096


class _Member(NamedTuple):
    offset: int
    packed_size: int
    size: int
    crc: int
    method: int
    encrypted: bool
    is_link: bool


# A database has up to millions of members, and each takes a quarter of the memory as bytes.
_MEMBER = struct.Struct("<qQQIH??")


class Zip(Tree):
    """The members of the archive at `path`. `refused` has the error for each that is left out."""

    def __init__(self, path: str, members: dict[str, bytes], folders: Iterable[str] = ()) -> None:
        self._path, self._members, self._named_folders = path, members, tuple(folders)
        self.refused: dict[str, str] = {}

    @classmethod
    def open(cls, path: str) -> "Zip":
        try:
            with zipfile.ZipFile(path) as archive:
                listed = archive.infolist()
                archive.NameToInfo.clear()
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise InputError(
                f"{path} cannot be read as a zip, and may be cut short: {error}"
            ) from None
        members, folders, refused = {}, [], {}
        while listed:
            info = listed.pop()
            name = posixpath.normpath(info.filename)
            if name.startswith("/") or ".." in info.filename.split("/"):
                refused[info.filename] = "left out, since its name leads outside the zip"
            elif info.filename.endswith("/") or name == ".":
                folders += [name] * (name != ".")
            elif name in members:
                refused[name] = "the zip has several files of this name, and only the last is taken"
            else:
                sizes = info.header_offset, info.compress_size, info.file_size, info.CRC
                kind = (
                    info.compress_type,
                    info.flag_bits & 1,
                    stat.S_ISLNK(info.external_attr >> 16),
                )
                members[name] = _MEMBER.pack(*sizes, *kind)
        tree = cls(path, members, folders)
        tree.refused = refused
        return tree

    def _member(self, path: str) -> _Member | None:
        packed = self._members.get(path)
        return _Member._make(_MEMBER.unpack(packed)) if packed else None

    def facts(self, path: str) -> tuple[int, ...] | None:
        member = self._member(path)
        return (member.size, member.crc) if member and not member.is_link else None

    def content(self, path: str) -> Content:
        member, title = self._member(path), self.title(path)
        if member is None:
            raise InputError(f"{title} is missing")
        if member.encrypted:
            raise InputError(f"{title} is encrypted; unpack the zip first")
        if member.method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            return self._read_whole(member, title)
        archive = OnDisk(self._path)
        head = archive.read_at(max(member.offset, 0), _LOCAL_HEADER.size)
        mark, *lengths = _LOCAL_HEADER.unpack(head.ljust(_LOCAL_HEADER.size))
        if mark != b"PK\3\4":
            raise InputError(f"{title} is damaged: it is not where the zip's list says")
        data: Content = Part(archive, member.offset + len(head) + sum(lengths), member.packed_size)
        if member.method == zipfile.ZIP_DEFLATED:
            data = Inflated(title, data, RAW)
        return _Checked(title, data, member.size, member.crc)

    def _read_whole(self, member: _Member, title: str) -> Content:
        """The rare methods, such as bzip2, allow no reading in parts."""
        archive, infos = _opened(self._path, os.getpid(), os.stat(self._path).st_mtime_ns)
        try:
            return InMemory(archive.read(infos[member.offset]))
        except NotImplementedError:
            raise InputError(f"{title} has a method that cannot be read; unpack the zip") from None
        except MemoryError:
            raise
        except Exception as error:  # Each method raises its own kind.
            raise InputError(f"{title} is damaged: {error}") from None

    @cached_property
    def _folders(self) -> dict[str, Entries]:
        folders = {"": Entries([], [], [])}

        def entries_of(folder: str) -> Entries:
            missing = []
            while folder not in folders:
                missing.append(folder)
                folder = folder.rpartition("/")[0]
            for below in reversed(missing):
                folders[folder].folders.append(below.rpartition("/")[2])
                folders[below], folder = Entries([], [], []), below
            return folders[folder]

        for folder in self._named_folders:
            entries_of(folder)
        for path in self._members:
            folder, _, name = path.rpartition("/")
            entries = entries_of(folder)
            (entries.files if self.facts(path) else entries.others).append(name)
        for entries in folders.values():
            for names in entries:
                names.sort()
        return folders

    def entries(self, folder: str) -> Entries:
        return self._folders.get(folder, Entries([], [], []))

    def link(self, path: str) -> str | None:
        if (member := self._member(path)) and member.is_link:
            return os.fsdecode(self.content(path).read_at(0, _MAX_LINK_BYTES))
        return None

    def leads_out(self, folder: str, path: str) -> bool:
        """Links in a zip are never followed, so only one at `path` itself can."""
        if (target := self.link(path)) is None:
            return False
        place = posixpath.normpath(posixpath.join(posixpath.dirname(path), target))
        return place.partition("/")[0] in ("", "..")

    def only(self, paths: Iterable[str]) -> Tree:
        return Zip(self._path, {p: self._members[p] for p in paths if p in self._members})

    def title(self, path: str) -> str:
        return f"{self._path}/{path}"


@lru_cache(maxsize=1)
def _opened(
    path: str, process: int, date: int
) -> tuple[zipfile.ZipFile, dict[int, zipfile.ZipInfo]]:
    archive = zipfile.ZipFile(path)
    return archive, {info.header_offset: info for info in archive.infolist()}


@dataclass(frozen=True)
class _Checked(Content):
    """A member. Whoever means to read all of it asks for its size, and that checks its CRC."""

    title: str
    data: Content
    stated_size: int
    stated_crc: int

    @cached_property
    def size(self) -> int:
        crc = size = 0
        while size <= self.stated_size and (piece := self.data.read_at(size, PIECE_BYTES)):
            crc, size = zlib.crc32(piece, crc), size + len(piece)
        if (size, crc) != (self.stated_size, self.stated_crc):
            raise InputError(f"{self.title} is damaged: it fails the zip's checksum")
        return size

    def read_at(self, offset: int, size: int) -> bytes:
        return self.data.read_at(offset, size)
