"""Reading at any offset of a file, from any thread or forked process."""

import io
import os
import threading
from contextlib import suppress
from typing import IO, NamedTuple

from ecgrs.errors import InputError


class Held(NamedTuple):
    """A whole file in memory, and what errors call it."""

    data: bytes
    name: str | None = None


class Medium:
    """A file opened by its path, or a caller's seekable file, which is left open."""

    def __init__(self, source: str | os.PathLike[str] | IO[bytes]) -> None:
        self._owned = isinstance(source, str | os.PathLike)
        if isinstance(source, str | os.PathLike):
            self._file: IO[bytes] = io.FileIO(os.fspath(source))
            self._path, self._identity = os.path.abspath(source), _identity(self._file)
        elif isinstance(source, io.TextIOBase) or not hasattr(source, "seek"):
            kind = type(source).__name__
            raise InputError(f"expected a path or a seekable binary file, not {kind}")
        else:
            self._file = source
        name = getattr(self._file, "name", None)
        self.name = name if isinstance(name, str) else None
        self._locks: dict[int, threading.Lock] = {}
        # Forked processes share a descriptor's position, which pread leaves alone. Only a plain
        # file qualifies: the descriptor of a gzip file, say, holds other bytes than it reads.
        plain = type(self._file) is io.FileIO or (
            type(self._file) in (io.BufferedReader, io.BufferedRandom)
            and type(getattr(self._file, "raw", None)) is io.FileIO
        )
        self._positional = plain and hasattr(os, "pread")
        try:
            if plain:
                self._file.flush()
            self.measure()
        except OSError as error:
            self.close()
            raise InputError(f"{self.name or 'the file'} cannot be sought in: {error}") from None

    def reopened(self) -> "Medium":
        """The same file, provided that it is still there."""
        if self._owned:
            with suppress(OSError):
                if (again := Medium(self._path))._identity == self._identity:
                    return again
                again.close()
        elif not self._file.closed:
            return Medium(self._file)
        raise InputError(
            f"{self.name or 'the file'} is closed, and has changed or gone since; "
            "take what you need from it while it is open"
        )

    def measure(self) -> int:
        """The present size."""
        with self._lock():
            self._file.seek(0, os.SEEK_END)
            return self._file.tell()

    def read_at(self, offset: int, size: int) -> bytes:
        """The `size` bytes at `offset`, or those that there are."""
        pieces = []
        while size and (piece := self._read_some(offset, size)):
            pieces.append(piece)
            offset, size = offset + len(piece), size - len(piece)
        return b"".join(pieces)

    def _read_some(self, offset: int, size: int) -> bytes:
        if self._positional:
            return os.pread(self._file.fileno(), size, offset)
        with self._lock():
            self._file.seek(offset)
            return self._file.read(size)

    def _lock(self) -> threading.Lock:
        # Each process has its own, since a child may inherit one that is held.
        return self._locks.setdefault(os.getpid(), threading.Lock())

    def close(self) -> None:
        if self._owned:
            self._file.close()


def _identity(file: IO[bytes]) -> tuple[int, ...]:
    status = os.fstat(file.fileno())
    return status.st_ino, status.st_size, status.st_mtime_ns
