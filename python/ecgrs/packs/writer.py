"""Adds to a pack, a batch at a time. Each batch is one transaction, so a kill loses only that."""

import json
import math
import sqlite3
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ecgrs.errors import CorruptError, EcgrsError
from ecgrs.packs import pages, schema, sharing
from ecgrs.packs.database import connect, failure
from ecgrs.packs.schema import PART_BYTES, Entry, File, FileType, Kind, checksum
from ecgrs.sources.content import Content, pieces

# How many times its first batch a pack is taken to hold, if more is to come.
_MANY = 10


@dataclass(frozen=True)
class NewRecord:
    """`errors` has those of `schema.ERRORS`."""

    name: str
    kind: Kind
    samples: int
    errors: Mapping[str, float | None]
    stamp: int
    ecgz: Content


@dataclass(frozen=True)
class NewFile:
    """`size` and `sha256` are those of its bytes, which `stored` holds, `deflated` or not."""

    path: str
    type: FileType
    size: int
    sha256: bytes
    reason: str
    stamp: int
    stored: Content
    deflated: bool


class PackWriter:
    """The pack at `path`, made if need be, and marked as unfinished for the `inputs` so named."""

    def __init__(self, path: Path, inputs: Collection[str]) -> None:
        self._path, self._inputs = path, set(inputs)
        self._records: list[tuple[NewRecord, bytes, bytes | None]] = []
        self._files: list[NewFile] = []
        self._removed: list[tuple[str, int]] = []
        self._restamped: list[Entry | File] = []
        # For each kind, the attachments of its first record; and their id, once they are stored.
        self._dictionaries: dict[Kind, tuple[bytes, int | None]] = {}
        self._version: int | None = None
        self._new_blobs: list[tuple[int, bytes, bytes | None]] = []
        with self._explaining():
            self._connection = connect(path, "rwc")
        try:
            self._begin()
        except BaseException:
            self.close()
            raise

    def _begin(self) -> None:
        with self._explaining():
            self._connection.execute(f"PRAGMA page_size = {pages.PAGE_SIZES[0]}")
            # What was replaced must not turn up again when a damaged pack is searched.
            self._connection.execute("PRAGMA secure_delete = ON")
            # On macOS a commit would otherwise stay in the drive's cache. Elsewhere it is ignored.
            self._connection.execute("PRAGMA fullfsync = ON")
        with self._transaction() as execute:
            if not self._value("SELECT count(*) FROM sqlite_master"):
                execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
                execute(f"PRAGMA user_version = {schema.VERSION}")
                for statement in schema.STATEMENTS:
                    execute(statement)
                execute("INSERT INTO about VALUES (?, '[]')", (schema.UNFINISHED,))
            self._set_unfinished(self._unfinished() | self._inputs)
            self._page_size = self._value("PRAGMA page_size")
            self._next_id = 1 + max(
                self._value(f"SELECT ifnull(max(id), 0) FROM {table}")
                for table in ("blobs", "files")
            )
            self._kinds: dict[Kind, int] = {
                Kind(*row[1:-1]): row[0] for row in execute("SELECT * FROM kinds")
            }

    def add_record(self, record: NewRecord) -> int:
        """Returns the bytes that it will take."""
        data, shared = record.ecgz.read_at(0, PART_BYTES), None
        if apart := len(data) == record.ecgz.size and sharing.split(data, record.name):
            bare, attachments = apart
            if dictionary := self._dictionary(record.kind, attachments):
                deflated = sharing.share(attachments, *dictionary)
                if sharing.saves_enough(data, bare, deflated):
                    data, shared = bare, deflated
        self._records.append((record, data, shared))
        return len(data) + len(shared) if shared else record.ecgz.size

    def _dictionary(self, kind: Kind, attachments: bytes) -> tuple[int, bytes] | None:
        """A dictionary is stored only once a second record comes that could use it."""
        if kind not in self._dictionaries:
            self._dictionaries[kind] = attachments[: sharing.DICTIONARY_BYTES], None
            return None
        dictionary, id = self._dictionaries[kind]
        if id is None:
            id = self._take_ids(1)
            self._new_blobs.append((id, zlib.compress(dictionary), None))
            self._dictionaries[kind] = dictionary, id
        return id, dictionary

    def add_file(self, file: NewFile) -> None:
        self._files.append(file)

    def remove(self, table: str, id: int) -> None:
        """Remove a row of "entries" or "files", and its blobs."""
        self._removed.append((table, id))

    def restamp(self, old: Entry | File, stamp: int) -> None:
        """Note that an input with this stamp still gives what is there."""
        self._restamped.append(old._replace(stamp=stamp))

    def commit(self) -> None:
        """Make all that was added, removed or restamped last."""
        self._choose_page_size(repeats=_MANY)
        with self._transaction():
            self._write_waiting()

    def finish(self, *, complete: bool, forget_other_jobs: bool) -> None:
        """End the job. Unless it is `complete`, the pack stays marked as unfinished."""
        self._choose_page_size(repeats=1)
        with self._transaction() as execute:
            self._write_waiting()
            # Many records hang on a dictionary, so it gets a second copy, far from the first.
            for dictionary, id in self._dictionaries.values():
                if id is not None:
                    spare = zlib.compress(dictionary), sharing.spare_mark(id)
                    self._insert("blobs", (self._take_ids(1), *spare))
            for list_id, table, key in (
                (schema.RECORD_LIST, "entries", "name"),
                (schema.FILE_LIST, "files", "path"),
            ):
                ids = [id for (id,) in execute(f"SELECT id FROM {table} ORDER BY {key}")]
                execute("REPLACE INTO about VALUES (?, ?)", (list_id, schema.pack_ids(ids)))
            others = set() if forget_other_jobs else self._unfinished() - self._inputs
            self._set_unfinished(others if complete else others | self._inputs)

    def close(self) -> None:
        self._connection.close()

    def _sizes(self) -> pages.Rows:
        return [(len(data), len(shared or b"")) for _, data, shared in self._records]

    def _choose_page_size(self, repeats: int) -> None:
        """The first records show what suits them, while the pack is still small enough to copy."""
        if self._kinds or not self._records:
            return
        size = pages.best_page_size(self._sizes(), repeats)
        with self._transaction():
            small = self._value("PRAGMA page_count") * self._page_size <= PART_BYTES
        if small and size != self._page_size:
            with self._explaining():
                self._connection.execute(f"PRAGMA page_size = {size}")
                self._connection.execute("VACUUM")
                self._page_size = self._value("PRAGMA page_size")
                self._version = self._value("PRAGMA data_version")

    def _write_waiting(self) -> None:
        for blob in self._new_blobs:
            self._insert("blobs", blob)
        order = pages.filling_order(self._sizes(), self._next_id, self._page_size)
        # The entries go in together, so that a list of names reads neighbouring pages.
        entries = [self._write_record(*self._records[index]) for index in order]
        for entry in entries:
            self._insert("entries", entry)
        for file in self._files:
            self._write_file(file)
        for old in self._restamped:
            self._write_stamp(old)
        for table, id in self._removed:
            self._delete(table, id)
        self._new_blobs, self._records, self._files = [], [], []
        self._restamped, self._removed = [], []

    def _write_record(
        self, record: NewRecord, data: bytes, shared: bytes | None
    ) -> Sequence[object]:
        parts = -(-record.ecgz.size // PART_BYTES)
        id = self._take_ids(parts)
        self._insert("blobs", (id, data, shared))
        for number, part in enumerate(pieces(record.ecgz, PART_BYTES, size=PART_BYTES), id + 1):
            self._insert("blobs", (number, part, None))
        errors = (_hundredths(record.errors[name]) for name in schema.ERRORS)
        kind = self._kind_id(record.kind)
        row = id, record.name, kind, record.samples, parts, *errors, record.stamp
        return *row, checksum(row, data, shared)

    def _kind_id(self, kind: Kind) -> int:
        if kind not in self._kinds:
            self._kinds[kind] = self._value("SELECT ifnull(max(id), 0) + 1 FROM kinds")
            row = self._kinds[kind], *kind
            self._insert("kinds", (*row, checksum(row)))
        return self._kinds[kind]

    def _write_file(self, file: NewFile) -> None:
        parts = -(-file.stored.size // PART_BYTES)
        id = self._take_ids(max(parts, 1))
        for number, part in enumerate(pieces(file.stored, size=PART_BYTES), id):
            self._insert("blobs", (number, part, None))
        content = file.size, parts, int(file.deflated), file.sha256
        row = id, file.path, file.type, *content, file.reason, file.stamp
        self._connection.execute(
            f"INSERT INTO files VALUES (?, CAST(? AS TEXT){', ?' * (len(row) - 1)})",
            (id, schema.as_bytes(file.path), *row[2:], checksum(row)),
        )

    def _write_stamp(self, old: Entry | File) -> None:
        execute, blob = self._connection.execute, ()
        if isinstance(old, Entry):
            blob = execute("SELECT data, attachments FROM blobs WHERE id = ?", (old.id,)).fetchone()
        table = "entries" if blob else "files"
        values = old.stamp, checksum(old[:-1], *blob), old.id
        execute(f"UPDATE {table} SET stamp = ?, checksum = ? WHERE id = ?", values)

    def _delete(self, table: str, id: int) -> None:
        """The row may be damaged, so its number of parts counts only as far as they are full."""
        execute = self._connection.execute
        (parts,) = execute(f"SELECT parts FROM {table} WHERE id = ?", (id,)).fetchone()
        execute(f"DELETE FROM {table} WHERE id = ?", (id,))
        for part in range(id, id + (parts if isinstance(parts, int) else 1)):
            size = execute("SELECT length(data) FROM blobs WHERE id = ?", (part,)).fetchone()
            execute("DELETE FROM blobs WHERE id = ?", (part,))
            if size != (PART_BYTES,):
                break

    def _take_ids(self, count: int) -> int:
        self._next_id += count
        return self._next_id - count

    def _insert(self, table: str, row: Sequence[object]) -> None:
        self._connection.execute(f"INSERT INTO {table} VALUES (?{', ?' * (len(row) - 1)})", row)

    def _value(self, statement: str) -> int:
        return int(self._connection.execute(statement).fetchone()[0])

    def _unfinished(self) -> set[str]:
        statement = "SELECT value FROM about WHERE id = ?"
        return set(
            json.loads(self._connection.execute(statement, (schema.UNFINISHED,)).fetchone()[0])
        )

    def _set_unfinished(self, inputs: set[str]) -> None:
        values = schema.UNFINISHED, json.dumps(sorted(inputs))
        self._connection.execute("REPLACE INTO about VALUES (?, ?)", values)

    @contextmanager
    def _transaction(self) -> Iterator[Callable[..., sqlite3.Cursor]]:
        with self._explaining(), self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            # This number changes only when another connection has written.
            version = self._value("PRAGMA data_version")
            if self._version not in (None, version):
                raise EcgrsError(f"another job is writing to {self._path}; run one at a time")
            self._version = version
            yield self._connection.execute

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", 0) & 255 == sqlite3.SQLITE_CORRUPT:
                raise too_damaged(self._path) from None
            raise failure(
                self._path, error, "; the same command resumes, once there is room"
            ) from None


def too_damaged(path: Path) -> CorruptError:
    """The error for a pack whose tables cannot safely be changed."""
    return CorruptError(
        f"{path} is too damaged to add to; make a new pack, from its inputs or from what "
        "'ecgrs decompress --salvage' recovers"
    )


def _hundredths(error: float | None) -> int | None:
    """Whole numbers take a quarter of the room of floats. The rounding hides no error."""
    return None if error is None or not error < 1e15 else math.ceil(round(100 * error, 6))
