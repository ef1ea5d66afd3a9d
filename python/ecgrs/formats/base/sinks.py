"""Files that are written to, and keep nothing."""

import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

from ecgrs.sources.content import Content


class Sink(io.RawIOBase):
    """Gives each write to `take`. A writer that goes back to change something calls `went_back`."""

    def __init__(
        self,
        take: Callable[[bytes], object] = lambda data: None,
        went_back: Callable[[], object] = lambda: None,
    ) -> None:
        self._take, self._went_back = take, went_back
        self._position = self._size = 0

    def write(self, data: Any) -> int:
        if self._position != self._size:
            self._went_back()
        self._take(data)
        self._position += len(data)
        self._size = max(self._size, self._position)
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    @property
    def file(self) -> IO[bytes]:
        return cast(IO[bytes], self)


@contextmanager
def compared(content: Content, differs: Callable[[], object]) -> Iterator[IO[bytes]]:
    """A file that calls `differs`, perhaps often, unless what it is given equals `content`."""
    with content.open() as file:
        yield Sink(lambda data: file.read(len(data)) == data or differs(), differs).file
        if file.read(1):
            differs()
