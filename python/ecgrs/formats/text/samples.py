"""The leads of a table, which are read from its text again when they are too many to hold."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import InputError
from ecgrs.formats.text.table import Table
from ecgrs.formats.text.timing import Values
from ecgrs.records.samples import Samples
from ecgrs.storage import Signal

_HELD_VALUES = 1 << 22
CHANGED = "the file changed while it was being read"


class Tally(NamedTuple):
    """What the cells of a column are. The core's `Tally` describes each field."""

    numbers: int
    marks_gaps: bool
    misfit: tuple[int, int, bytes] | None
    begins_with_text: bool
    decimals: int | None
    step: int
    peak: float
    first_day: int | None


def as_counts(signal: Signal, tallies: Sequence[Tally]) -> tuple[Signal, int]:
    """The narrowest integers that hold these columns exactly, else floats; and their decimals."""
    known = [tally.decimals for tally in tallies if tally.decimals is not None]
    decimals, peak = max(known, default=0), max(tally.peak for tally in tallies)
    if len(known) == len(tallies) and peak < 2**53 / 10**decimals:
        # Values such as 0.145 and 0.150 are counts of 0.005.
        steps = (t.step * 10 ** (decimals - own) for t, own in zip(tallies, known, strict=True))
        gain = 10**decimals // math.gcd(*steps)
        for size in (2, 4):
            if round(peak * gain) <= (top := (1 << 8 * size - 1) - 1):
                counted = replace(signal, gain=float(gain), dtype=np.dtype(f"i{size}"))
                return replace(counted, invalid=-top - 1, low=-top, high=top), decimals
    return replace(signal, dtype=np.dtype(np.float64)), 0


@dataclass
class Blocks:
    """Where each block of a table begins, in bytes from the table's start and in rows."""

    table: Table
    _offsets: list[int] = field(default_factory=lambda: [0])
    _first_rows: list[int] = field(default_factory=lambda: [0])
    _held: list[Values] | None = field(default_factory=list)
    _columns: Sequence[int] = ()

    @property
    def rows(self) -> int:
        return self._first_rows[-1]

    def add(self, size: int, values: Values, columns: Sequence[int]) -> None:
        """Note the next block. Only its `columns` will be asked for."""
        self._offsets.append(self._offsets[-1] + size)
        self._first_rows.append(self.rows + len(values))
        self._columns = columns
        if self._held is not None and self.rows * len(columns) <= _HELD_VALUES:
            self._held.append(values[:, columns])
        else:
            self._held = None

    def read(self, columns: Sequence[int], start: int, stop: int) -> Iterator[Values]:
        """These rows of these columns, in pieces."""
        places = {column: place for place, column in enumerate(self._columns)}
        for index in range(bisect_right(self._first_rows, start) - 1, len(self._offsets) - 1):
            if (first := self._first_rows[index]) >= stop:
                return
            rows = slice(max(start - first, 0), stop - first)
            if self._held is None:
                yield self._read_again(index)[rows, columns]
            else:
                yield self._held[index][rows, [places[column] for column in columns]]

    def _read_again(self, index: int) -> Values:
        table, (start, stop) = self.table, self._offsets[index : index + 2]
        values = table.survey().read(table.text.content.read_at(table.start + start, stop - start))
        if len(values) != len(table.kinds) * (
            self._first_rows[index + 1] - self._first_rows[index]
        ):
            raise InputError(CHANGED)
        return values.reshape(-1, len(table.kinds))


@dataclass(frozen=True)
class TextSamples(Samples):
    """Each signal has a column of `leads`, or if there is only one signal, all of them in turn."""

    described: Sequence[Signal]
    blocks: Blocks
    leads: Sequence[int]

    @property
    def signals(self) -> Sequence[Signal]:
        return self.described

    def read(self, indices: Sequence[int], start: int, stop: int) -> list[NDArray[Any]]:
        width = len(self.leads) // len(self.signals)
        columns = [self.leads[index * width + k] for index in indices for k in range(width)]
        first, last = start // width, -(-stop // width)
        arrays = [np.empty((last - first, width), self.signals[i].dtype) for i in indices]
        done = 0
        for values in self.blocks.read(columns, first, last):
            for at, (index, array) in enumerate(zip(indices, arrays, strict=True)):
                part = values[:, at * width : (at + 1) * width]
                array[done : done + len(values)] = _digital(self.signals[index], part)
            done += len(values)
        return [array.ravel()[start - first * width :][: stop - start] for array in arrays]


def _digital(signal: Signal, values: Values) -> Values:
    if signal.invalid is None:
        return values
    counts = np.rint(values * signal.gain)
    counts[np.isnan(counts)] = signal.invalid
    return counts
