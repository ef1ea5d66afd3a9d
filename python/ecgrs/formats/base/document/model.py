"""A file that has been read into signals and cuts."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import InputError
from ecgrs.formats.base.document import lines
from ecgrs.formats.base.document.about import About
from ecgrs.formats.base.document.spellings import Frames, Spelling
from ecgrs.formats.base.document.values import Residual
from ecgrs.records.samples import Samples
from ecgrs.sources.content import Content, pieces
from ecgrs.sources.input_file import InputFile
from ecgrs.storage import Signal

_MAX_SIGNALS = 4096


class Cut(NamedTuple):
    """The bytes `start` to `stop` follow from samples."""

    start: int
    stop: int
    spelling: "Spelling | Base64"


@dataclass
class Base64:
    """Text that stands for `data`, which has cuts of its own."""

    data: bytes
    runs: lines.Runs
    cuts: list[Cut] = field(default_factory=list)


class Table(NamedTuple):
    """Where `size` samples of some signals are, from `first` on. `rows` reads a span of those."""

    signals: Sequence[int]
    first: int
    size: int
    rows: Callable[[int, int], NDArray[Any]]


@dataclass
class Document(Samples):
    """What a format's reader finds.

    Attributes:
        content: The bytes that the cuts refer to. They are the file's, but inflated, and in UTF-8
            if the file is in another `encoding`.
        recipe: For a file that was inflated, finds how to deflate it again, or else gives None.
        unfinished: Whether even a lossless file needs its format's `mend`.
        extra: What `mend` is told, in types that JSON has.
    """

    content: Content
    encoding: str | None = None
    recipe: Callable[[], bytes | None] | None = None
    unfinished: bool = False
    extra: Any = None
    about: About = field(default_factory=About)
    described: list[Signal] = field(default_factory=list)
    cuts: list[Cut] = field(default_factory=list)
    residuals: list[Residual] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)

    @property
    def signals(self) -> Sequence[Signal]:
        return self.described

    def add(self, signal: Signal, values: NDArray[Any] | None = None, start: int = 0) -> int:
        """Returns the new signal's index. A lead may begin `start` samples after the others."""
        if len(self.described) == _MAX_SIGNALS:
            raise InputError(f"the file has more than {_MAX_SIGNALS} leads")
        self.described.append(signal)
        index = len(self.described) - 1
        if values is not None:
            column = values.reshape(-1, 1)
            self.tables.append(Table([index], 0, len(values), lambda a, b: column[a:b]))
        if start:
            self.about.starts.append([index, start])
        return index

    def add_residual(self, residual: Residual) -> int:
        """Returns the number by which a spelling can name it."""
        self.residuals.append(residual)
        return -len(self.residuals)

    def add_frames(self, offset: int, frames: Frames) -> None:
        """Samples that stay in the file until they are needed."""
        size, content = frames.frame_size, self.content
        if offset + frames.count * size > content.size:
            raise InputError("the file is cut short: it ends before its samples do")

        def rows(start: int, stop: int) -> NDArray[Any]:
            span = offset + start * size, offset + stop * size
            return frames.unpack(b"".join(pieces(content, *span, size=1 << 30)))

        self.cuts.append(Cut(offset, offset + frames.count * size, frames))
        self.tables.append(Table(frames.sources, frames.first, frames.count, rows))

    @cached_property
    def _tables_of(self) -> list[list[Table]]:
        found: list[list[Table]] = [[] for _ in self.described]
        for table in sorted(self.tables, key=lambda table: table.first):
            for index in table.signals:
                found[index].append(table)
        return found

    def read(self, indices: Sequence[int], start: int, stop: int) -> list[NDArray[Any]]:
        arrays = {index: np.zeros(stop - start, self.described[index].dtype) for index in indices}
        needed = {}
        for tables in (self._tables_of[index] for index in arrays):
            begin = bisect_right(tables, start, key=lambda table: table.first + table.size)
            end = bisect_left(tables, stop, key=lambda table: table.first)
            needed.update({id(table): table for table in tables[begin:end]})
        for table in needed.values():
            low, high = max(start, table.first), min(stop, table.first + table.size)
            rows = table.rows(low - table.first, high - table.first)
            for column, index in enumerate(table.signals):
                if index in arrays:
                    arrays[index][low - start : high - start] = rows[:, column]
        return [arrays[index] for index in indices]


def read_whole(file: InputFile, limit: int) -> bytes:
    """A file of a format that is read in memory. No real one is larger than `limit`."""
    if file.size > limit:
        raise InputError(f"a file of this format is read into memory, up to {limit:,} bytes")
    return file.read_bytes()
