"""The records and files of a pack by their ids, each checked as it is read."""

import hashlib
import json
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import CorruptError, EcgrsError
from ecgrs.formats import dispatch
from ecgrs.formats.base.stored import Stored
from ecgrs.packs import schema, sharing
from ecgrs.packs.database import Database, Row
from ecgrs.packs.schema import PART_BYTES, Entry, File, Kind, checksum, inflate
from ecgrs.sources.content import PIECE_BYTES, Content
from ecgrs.storage import Held, Reader

# No row of `entries` or `files` is shorter, which limits how many a pack can claim.
_LEAST_ROW_BYTES = 16
# The folder for what is intact but has lost its name.
LOST = "lost+found"


class Packed(NamedTuple):
    """A record's entry and its first blob. They are `intact` if they pass their checksum."""

    entry: Entry
    data: bytes
    shared: bytes | None
    intact: bool


class Contents:
    """What the pack at `path` holds."""

    def __init__(self, path: Path) -> None:
        self.database, self.path = Database(path), path
        self._dictionaries: dict[int, bytes] = {}
        self._lost_its_lists = False

    @cached_property
    def unfinished(self) -> list[str]:
        """The inputs whose jobs have not ended. A job that died at once left no name."""
        if not self.database.size:
            return [""]
        row = self.database.get("about", schema.UNFINISHED)
        with suppress(ValueError, TypeError):
            return [str(name) for name in json.loads(row[1] if row else "")]
        self.database.damaged = True
        return []

    @property
    def doubt(self) -> str | None:
        """Why the pack may hold less than its inputs did, to follow "it is"."""
        if self.unfinished:
            inputs = ", ".join(filter(None, self.unfinished)) or "its input"
            return f"unfinished: it lacks some of {inputs}; the same compress command resumes it"
        _ = self.record_ids, self.file_ids
        if self._lost_its_lists:
            return "damaged: its list of contents is lost, so some of them may be missing"
        return None

    @cached_property
    def record_ids(self) -> NDArray[np.int64]:
        """In the order of their names."""
        return self._ids(schema.RECORD_LIST, "entries", "id, name")

    @cached_property
    def file_ids(self) -> NDArray[np.int64]:
        """In the order of their paths."""
        return self._ids(schema.FILE_LIST, "files", "id, path")

    def _ids(self, list_id: int, table: str, columns: str) -> NDArray[np.int64]:
        if not self.unfinished:
            with suppress(CorruptError):
                row = self.database.get("about", list_id)
                return schema.unpack_ids(row and row[1], self.database.size // _LEAST_ROW_BYTES)
            self._lost_its_lists = self.database.damaged = True
        named = sorted((str(row[1]), row[0]) for row in self.database.scan(table, columns))
        return np.array([id for _, id in named], np.int64)

    @cached_property
    def kinds(self) -> dict[int, Kind]:
        """Those that are intact. Reading a record needs none."""
        rows = self.database.scan("kinds")
        return {row[0]: Kind(*row[1:-1]) for row in rows if checksum(row[:-1]) == row[-1]}

    def names(self, ids: NDArray[np.int64]) -> list[str]:
        """The `name` of each, found in one pass."""
        found = {row[0]: str(row[1]) for row in self.database.scan("entries", "id, name")}
        # Damage may give two rows one id, and a name must be that of the row that will be read.
        found = {} if self.database.damaged else found
        return [found.get(id) or self.name(id) for id in ids.tolist()]

    def name(self, id: int) -> str:
        """A record's name, unchecked. If its entry is lost, a stand-in from the record itself."""
        if row := self.database.get("entries", id):
            return str(row[1])
        name = "record"
        with suppress(EcgrsError):
            reader = Reader(self.ecgz(self.record(id, salvage=True), salvage=True))
            name = dispatch.describe(Stored(reader), name)[0].name
        return f"{LOST}/{id}/{name}"

    def record(self, id: int, salvage: bool = False) -> Packed:
        """With `salvage`, also one that fails its checksum, so long as it has any bytes."""
        return self._checked(
            id, self.database.get("entries", id), self.database.get("blobs", id), salvage
        )

    def intact_records(self, ids: Sequence[int]) -> dict[int, Packed]:
        """Many at once, for speed. `record` has the last word on any that is left out."""
        rows, blobs = (self.database.get_many(table, ids) for table in ("entries", "blobs"))
        found = {}
        for id in ids:
            with suppress(CorruptError):
                found[id] = self._checked(id, rows.get(id), blobs.get(id), salvage=False)
        return found

    def _checked(self, id: int, row: Row | None, blob: Row | None, salvage: bool) -> Packed:
        if not (blob and isinstance(blob[1], bytes) and isinstance(blob[2], bytes | None)):
            raise CorruptError("damaged: its bytes are lost")
        intact = row is not None and _is_intact(row, (str, int, int, int), *blob[1:])
        if row and intact:
            return Packed(Entry._make(row), blob[1], blob[2], True)
        if not salvage:
            raise CorruptError(
                "damaged: it fails its checksum; --salvage (salvage=True) returns what is left"
            )
        parts = 1
        while len(self.part(id + parts - 1)) == PART_BYTES:
            parts += 1
        entry = Entry(
            id, str(row[1]) if row else "", 0, 0, parts, None, None, None, None, None, 0, 0
        )
        return Packed(entry, blob[1], blob[2], False)

    def ecgz(self, packed: Packed, salvage: bool = False) -> Held | IO[bytes]:
        """A record's whole .ecgz. A salvage does without shared attachments that are lost."""
        if packed.entry.parts > 1:
            return _Parts(self, packed.entry.id, packed.entry.parts).open()
        if packed.shared:
            try:
                return Held(sharing.join(packed.data, self.attachments(packed.shared)))
            except CorruptError:
                if not salvage:
                    raise
        return Held(packed.data)

    def size(self, packed: Packed) -> int:
        """The bytes that a record's blobs hold."""
        entry = packed.entry
        last = self.part(entry.id + entry.parts - 1) if entry.parts > 1 else packed.data
        return (entry.parts - 1) * PART_BYTES + len(last) + len(packed.shared or b"")

    def attachments(self, shared: bytes) -> bytes:
        """A record's shared attachments, as `sharing.split` gave them."""
        return sharing.unshare(shared, self._dictionary)

    def _dictionary(self, id: int) -> bytes:
        if id not in self._dictionaries:
            self._dictionaries[id] = next(self._copies_of_dictionary(id), b"")
        if not self._dictionaries[id]:
            raise CorruptError(
                "damaged: the header that it shares with other records is lost; "
                "--salvage (salvage=True) returns its samples"
            )
        return self._dictionaries[id]

    def _copies_of_dictionary(self, id: int) -> Iterator[bytes]:
        with suppress(CorruptError):
            yield inflate(self.part(id), sharing.DICTIONARY_BYTES)
        self.database.damaged = True
        for _, data, mark in self.database.scan("blobs"):
            with suppress(CorruptError):
                if mark == sharing.spare_mark(id):
                    yield inflate(data, sharing.DICTIONARY_BYTES)

    def _read_part(self, id: int) -> bytes:
        if not (data := self.part(id)):
            raise CorruptError("damaged: some of its bytes are lost")
        return data

    def part(self, id: int) -> bytes:
        """The bytes of one blob, unchecked; none if it is lost."""
        blob = self.database.get("blobs", id)
        return blob[1] if blob and isinstance(blob[1], bytes) else b""

    def file(self, id: int) -> File:
        row = self.database.get("files", id)
        if not (row and _is_intact(row, (str, str, int, int, int, bytes, str))):
            raise CorruptError("damaged: its name is lost")
        return File._make(row)

    def file_name(self, id: int) -> str:
        """A file's path, unchecked."""
        row = self.database.get("files", id)
        return str(row[1]) if row else f"{LOST}/{id}"

    def pieces(self, file: File) -> Iterator[bytes]:
        """A file's bytes. The error for damage may come only after the last of them."""
        parts: Iterator[bytes] = map(self._read_part, range(file.id, file.id + file.parts))
        digest, size = hashlib.sha256(), 0
        with suppress(zlib.error):
            for piece in _inflated(parts) if file.deflated else parts:
                if (size := size + len(piece)) > file.size:
                    break
                digest.update(piece)
                yield piece
        if (size, digest.digest()) != (file.size, file.sha256):
            raise CorruptError("damaged: it fails its checksum")

    def has_sound_tables(self) -> bool:
        """Whether all is well outside the records and files, which are checked one by one."""
        database = self.database
        dictionaries = database.query(
            "SELECT data FROM blobs b WHERE id NOT IN (SELECT id FROM entries) "
            "AND id NOT IN (SELECT id FROM files) "
            "AND (SELECT length(data) FROM blobs WHERE id = b.id - 1) IS NOT ?",
            (PART_BYTES,),
        )
        kinds = database.query("SELECT DISTINCT kind FROM entries")
        try:
            for (data,) in dictionaries or ():
                inflate(data, sharing.DICTIONARY_BYTES)
        except CorruptError:
            return False
        return (
            all(kind in self.kinds for (kind,) in kinds or ())
            and database.query("PRAGMA integrity_check(1)") == [("ok",)]
            and not database.damaged
        )

    def close(self) -> None:
        self.database.close()


def _is_intact(row: Row, types: tuple[type, ...], *blobs: bytes | None) -> bool:
    """`types` are those of the columns after the id."""
    return checksum(row[:-1], *blobs) == row[-1] and all(map(isinstance, row[1:], types))


def _inflated(parts: Iterator[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    for part in parts:
        for start in range(0, len(part), PIECE_BYTES):
            data = part[start : start + PIECE_BYTES]
            while piece := inflater.decompress(data, PIECE_BYTES):
                data = inflater.unconsumed_tail
                yield piece


class _Parts(Content):
    """A long .ecgz. A part that is lost reads as zeros, which its own checksums catch."""

    def __init__(self, contents: Contents, first: int, count: int) -> None:
        if (count - 1) * PART_BYTES > contents.database.size:
            raise CorruptError("damaged: some of its bytes are lost")
        self._first, self._count = first, count
        self._part = lru_cache(maxsize=1)(contents.part)

    @cached_property
    def size(self) -> int:
        return (self._count - 1) * PART_BYTES + len(self._part(self._first + self._count - 1))

    def read_at(self, offset: int, size: int) -> bytes:
        pieces, stop = [], min(offset + size, self.size)
        while offset < stop:
            number, start = divmod(offset, PART_BYTES)
            size = min(stop - offset, PART_BYTES - start)
            pieces.append(self._part(self._first + number)[start : start + size].ljust(size, b"\0"))
            offset += size
        return b"".join(pieces)
