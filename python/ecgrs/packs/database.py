"""The rows of a pack, for any thread or forked process, and as far as damage has left them."""

import errno
import os
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from ecgrs.errors import EcgrsError, InputError, UnsupportedError
from ecgrs.formats.discovery import MissingFileError
from ecgrs.packs.scavenge import Scavenger
from ecgrs.packs.schema import APPLICATION_ID, COLUMNS, VERSION, is_pack

Row = tuple[Any, ...]
_WAIT_SECONDS = 60
_ROWS_AT_ONCE = 2000
_SIGNS_OF_DAMAGE = (
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_ERROR,
    sqlite3.SQLITE_TOOBIG,
)


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """`mode` is SQLite's: "ro", "rw", or "rwc" to make the file if need be."""
    connection = sqlite3.connect(
        f"{path.absolute().as_uri()}?mode={mode}",
        _WAIT_SECONDS,
        uri=True,
        isolation_level=None,
        check_same_thread=False,
    )
    connection.text_factory = lambda data: data.decode(errors="surrogateescape")
    return connection


def failure(path: Path, error: sqlite3.Error, if_full: str = "") -> Exception:
    """What SQLite's error means to a user. `if_full` is advice for a disk that may be full."""
    code = getattr(error, "sqlite_errorcode", 0)
    if code == sqlite3.SQLITE_READONLY_ROLLBACK:
        return EcgrsError(
            f"{path} is unfinished: its job was killed while it wrote. "
            "Open it once where it may be written to, with its -journal file beside it"
        )
    if code & 255 == sqlite3.SQLITE_BUSY:
        return EcgrsError(f"{path} is locked by another program")
    number = {sqlite3.SQLITE_FULL: errno.ENOSPC, sqlite3.SQLITE_READONLY: errno.EACCES}
    advice = if_full * (code & 255 in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR))
    return OSError(number.get(code & 255, errno.EIO), f"{error}{advice}", str(path))


class Database:
    """A pack, opened to read. It is `damaged` once SQLite has failed to find a row."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise MissingFileError(f"{path}: {os.strerror(errno.ENOENT).lower()}")
        if not is_pack(path):
            raise InputError(f"{path} is not a pack; compress a folder to a name ending .ecgpack")
        self.path, self.damaged, self._absolute = path, False, path.absolute()
        self._connections: dict[int, tuple[sqlite3.Connection, threading.Lock]] = {}
        self._closed = self._unusable = False
        try:
            self._check_header()
        except BaseException:
            self.close()
            raise

    def _check_header(self) -> None:
        tables = self.query("SELECT name FROM sqlite_master WHERE type = 'table'")
        facts = [self.query(f"PRAGMA {name}") for name in ("application_id", "user_version")]
        # The first read may have undone the half-written work of a killed job.
        status = self._absolute.stat()
        self.size, self._date = status.st_size, status.st_mtime_ns
        if facts[0] == [(APPLICATION_ID,)] and facts[1] and facts[1][0][0] > VERSION:
            raise UnsupportedError(
                f"{self.path} is a pack of version {facts[1][0][0]}, "
                "which needs a newer release of ecgrs"
            )
        # A view in the place of a table could run for ever.
        self._unusable = not {(name,) for name in COLUMNS} <= set(tables or ())
        if self._unusable and self.size:
            self.damaged = True
            if not self._scavenger.ids(len(COLUMNS["entries"])):
                raise InputError(f"{self.path} is not a pack, or nothing is left of it")

    def query(self, statement: str, values: Sequence[object] = ()) -> list[Row] | None:
        """The rows of a statement; None if damage is in the way."""
        if self._closed:
            raise InputError(f"{self.path} is closed")
        try:
            return None if self._unusable else self._run(statement, values)
        except (sqlite3.Error, UnicodeDecodeError) as error:
            if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 255 in _SIGNS_OF_DAMAGE:
                self.damaged = True
                return None
            raise failure(self.path, cast(sqlite3.Error, error)) from None

    def _run(self, statement: str, values: Sequence[object]) -> list[Row]:
        # A connection must not cross a fork, so each process makes its own.
        if (own := self._connections.get(os.getpid())) is None:
            own = self._connections[os.getpid()] = connect(self._absolute, "ro"), threading.Lock()
        connection, lock = own
        with lock:
            try:
                return connection.execute(statement, values).fetchall()
            except sqlite3.OperationalError as error:
                if getattr(error, "sqlite_errorcode", 0) != sqlite3.SQLITE_READONLY_ROLLBACK:
                    raise
            with suppress(sqlite3.Error), closing(connect(self._absolute, "rw")) as writable:
                writable.execute("PRAGMA user_version")
            return connection.execute(statement, values).fetchall()

    @cached_property
    def _scavenger(self) -> Scavenger:
        return Scavenger(self._absolute)

    def get(self, table: str, id: int) -> Row | None:
        """A row that should be there; None if it is lost."""
        rows = self.query(f"SELECT * FROM {table} WHERE id = ?", (id,))
        if rows and len(rows[0]) == len(COLUMNS[table]):
            return rows[0]
        if not self.size:
            return None
        if rows is not None and self._absolute.stat().st_mtime_ns != self._date:
            raise InputError(f"{self.path} has changed since it was opened; open it again")
        self.damaged = True
        return self._scavenger.row(len(COLUMNS[table]), id)

    def get_many(self, table: str, ids: Sequence[int]) -> dict[int, Row]:
        """Those of the rows that one query finds. A query costs more than a row does."""
        rows = self.query(f"SELECT * FROM {table} WHERE id IN ({','.join(map(str, ids))})")
        return {row[0]: row for row in rows or () if len(row) == len(COLUMNS[table])}

    def scan(self, table: str, columns: str = "*") -> Iterator[Row]:
        """The rows that are left, by id. Those found past damage have all their columns."""
        last, statement = 0, f"SELECT {columns} FROM {table} WHERE id > ? ORDER BY id LIMIT ?"
        while rows := self.query(statement, (last, _ROWS_AT_ONCE)):
            ids = [last, *(row[0] for row in rows)]
            if ids != sorted(set(ids)) or (columns == "*" and len(rows[0]) != len(COLUMNS[table])):
                self.damaged = True
                break
            yield from rows
            last = ids[-1]
        if self.damaged:
            count = len(COLUMNS[table])
            found = (
                self._scavenger.row(count, id) for id in self._scavenger.ids(count) if id > last
            )
            yield from filter(None, found)

    def close(self) -> None:
        self._closed = True
        if own := self._connections.pop(os.getpid(), None):
            own[0].close()
