"""The bytes of a file, which can be read at any place, also through DEFLATE."""

import io
import os
import threading
import zlib
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import IO, Any, Protocol

from ecgrs.errors import InputError

PIECE_BYTES = 1 << 20
_INPUT_BYTES = 1 << 16
_PARTS_KEPT = 16
# A saved state takes about 40 kB, so these cost a hundredth of the content.
_BYTES_BETWEEN_STATES = 4 << 20
# What is around a DEFLATE stream, by zlib's numbers.
GZIP, ZLIB, RAW = 31, 15, -15
GZIP_MARK = b"\x1f\x8b"


class Content(Protocol):
    """Bytes that any number of threads may read."""

    @property
    def size(self) -> int: ...

    def read_at(self, offset: int, size: int) -> bytes:
        """The `size` bytes at `offset`, or those that there are."""

    def open(self) -> IO[bytes]:
        """A seekable file of the bytes."""
        return io.BufferedReader(_Stream(self))


def pieces(
    content: Content, start: int = 0, stop: int | None = None, size: int = PIECE_BYTES
) -> Iterator[bytes]:
    """Bytes `start` to `stop`, at most `size` at a time."""
    stop = content.size if stop is None else stop
    while start < stop:
        if not (piece := content.read_at(start, min(size, stop - start))):
            raise InputError("a file became shorter while it was being read")
        start += len(piece)
        yield piece


@dataclass(frozen=True)
class OnDisk(Content):
    """A file, which is open only while it is read: a record may have thousands."""

    path: str

    @property
    def size(self) -> int:
        return os.stat(self.path).st_size

    def read_at(self, offset: int, size: int) -> bytes:
        with open(self.path, "rb") as file:
            file.seek(offset)
            return file.read(size)

    def open(self) -> IO[bytes]:
        return open(self.path, "rb")


@dataclass(frozen=True)
class InMemory(Content):
    data: bytes

    @property
    def size(self) -> int:
        return len(self.data)

    def read_at(self, offset: int, size: int) -> bytes:
        return self.data[offset : offset + size]


@dataclass(frozen=True)
class Part(Content):
    """`length` bytes of `whole`, from `start`."""

    whole: Content
    start: int
    length: int

    @property
    def size(self) -> int:
        return self.length

    def read_at(self, offset: int, size: int) -> bytes:
        return self.whole.read_at(self.start + offset, max(min(size, self.length - offset), 0))


class Joined(Content):
    """Several contents end to end, each given by its size and a function that makes it.

    Only a few are kept at a time, since an inflated one holds a megabyte.
    """

    def __init__(self, parts: Sequence[tuple[int, Callable[[], Content]]]) -> None:
        self._starts = list(accumulate((size for size, _ in parts), initial=0))
        self._part = lru_cache(maxsize=_PARTS_KEPT)(lambda index: parts[index][1]())

    @property
    def size(self) -> int:
        return self._starts[-1]

    def read_at(self, offset: int, size: int) -> bytes:
        found: list[bytes] = []
        stop = min(offset + size, self.size)
        while offset < stop:
            index = bisect_right(self._starts, offset) - 1
            start, end = self._starts[index], min(self._starts[index + 1], stop)
            found += pieces(self._part(index), offset - start, end - start, end - offset)
            offset = end
        return b"".join(found)


@dataclass
class _State:
    """How far inflating has come: `made` bytes have come out of the first `taken`."""

    inflater: Any
    taken: int = 0
    made: int = 0

    def copy(self) -> "_State":
        # An inflater that has ended is only ever replaced, and zlib cannot copy it.
        return replace(self, inflater=self.inflater if self.inflater.eof else self.inflater.copy())


class Inflated(Content):
    """What a DEFLATE stream holds. Its `wrapping` is `GZIP`, `ZLIB` or `RAW`.

    DEFLATE can only be read from its start. States saved on the way let a read go back cheaply.
    """

    def __init__(self, name: str, packed: Content, wrapping: int) -> None:
        self._name, self._packed, self._wrapping = name, packed, wrapping
        self._saved = [_State(zlib.decompressobj(self._wrapping))]
        self._state = self._saved[0].copy()
        self._last = b""  # the bytes just before `_state.made`
        self._lock = threading.Lock()

    @cached_property
    def size(self) -> int:
        """Found by reading to the end, which also checks a gzip file's checksum."""
        with self._lock:
            while self._advance():
                pass
            return self._state.made

    def read_at(self, offset: int, size: int) -> bytes:
        parts = []
        with self._lock:
            saved = self._saved[bisect_right(self._saved, offset, key=lambda s: s.made) - 1]
            if not saved.made <= self._state.made <= offset + len(self._last):
                self._state, self._last = saved.copy(), b""
            while size > 0 and (offset < self._state.made or self._advance()):
                if (start := offset - self._state.made + len(self._last)) < len(self._last):
                    parts.append(self._last[start : start + size])
                    offset, size = offset + len(parts[-1]), size - len(parts[-1])
        return b"".join(parts)

    def _advance(self) -> bool:
        """Inflate the next piece into `_last`, unless the content has ended."""
        state, parts, room = self._state, [], PIECE_BYTES
        while room and not self._has_ended(state):
            data = self._packed.read_at(state.taken, _INPUT_BYTES)
            try:
                part = state.inflater.decompress(data, room)
            except zlib.error as error:
                raise InputError(f"{self._name} is damaged: {error}") from None
            inflater = state.inflater
            if not (data or part or inflater.eof):
                raise InputError(f"{self._name} is cut short")
            left = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
            state.taken += len(data) - len(left)
            parts.append(part)
            room -= len(part)
        if room == PIECE_BYTES:
            return False
        self._last = b"".join(parts)
        state.made += len(self._last)
        if state.made >= self._saved[-1].made + _BYTES_BETWEEN_STATES:
            self._saved.append(state.copy())
        return True

    def _has_ended(self, state: _State) -> bool:
        if not state.inflater.eof:
            return False
        # Gzip files may be joined end to end, and then hold what their parts do.
        if self._wrapping == GZIP and self._packed.read_at(state.taken, 2) == GZIP_MARK:
            state.inflater = zlib.decompressobj(GZIP)
            return False
        return True


class _Stream(io.RawIOBase):
    def __init__(self, content: Content) -> None:
        self._content, self._position = content, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence != os.SEEK_SET:
            offset += self._position if whence == os.SEEK_CUR else self._content.size
        self._position = offset
        return offset

    def readinto(self, buffer: Any) -> int:
        data = self._content.read_at(self._position, len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
