"""Finds where the samples begin among a device's first lines, and which columns are leads."""

import math
import re
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.device.counter import Counter, find_counter, rises
from ecgrs.device.line_shape import LEAD_OFF, Shape, shape_of
from ecgrs.device.stream import DeviceError
from ecgrs.errors import InputError
from ecgrs.records.record import find_lead

# Noise, or a wrong baud rate, gives a line that looks like a number now and then, but not a run.
_LINES_TO_START = 5
# A board may list its registers before its samples, and an ADS1298 has 26.
_LINES_TO_BE_SURE = 32
# A column that rises is watched for longer than a wave or a breath does so steadily.
MOST_LINES = 4000
_WATCH_SECONDS = 2.0
_LONGEST_SECONDS = 5.0
_MOST_STARTS = 4


class Layout(NamedTuple):
    """How to read the lines. `columns` are the leads, and `remark` says if any was left out."""

    shape: Shape
    columns: list[int]
    names: tuple[str, ...]
    whole: bool
    counter: Counter | None = None
    remark: str = ""


class Opening:
    """Holds `lines`, from the first run of one shape on, until they show how to read them all."""

    def __init__(
        self,
        limit: float,
        bits_known: bool,
        columns: Sequence[str | int],
        decimal: str | None,
        wary: bool,
    ) -> None:
        self.lines: list[bytes] = []
        self.doubt = ""
        self._limit, self._bits_known, self._wary = limit, bits_known, wary
        self._columns, self._decimal = columns, decimal
        self._mark = (decimal or ".").encode()
        self._shape: Shape | None = None
        self._samples: list[bytes] = []  # the lines that have that shape
        self._since = math.inf
        self._starts = 0
        self._plain = False  # nothing in the first lines calls for a longer look
        self._run: list[bytes] = []
        self._run_shape: Shape | None = None
        self._passed: deque[bytes] = deque(maxlen=8)
        self._before: list[bytes] = []

    @property
    def is_promising(self) -> bool:
        """Whether there are lines that will be samples."""
        newest = self.lines[-_LINES_TO_START:]
        return self._starts <= _MOST_STARTS and any(map(self.is_sample, newest))

    def is_sample(self, line: bytes) -> bool:
        return line == LEAD_OFF or self._shape_of(line) is not None

    def add(self, line: bytes, now: float) -> None:
        if self.doubt:
            return
        if self._shape:
            self.lines.append(line)
            if self._awaits_columns:
                del self.lines[: 1 - MOST_LINES]
            if line == LEAD_OFF:
                return
        shape = self._shape_of(line)
        if shape and shape == self._shape:
            self._samples.append(line)
            self._run, self._run_shape = [], None
            if len(self._samples) == _LINES_TO_BE_SURE:
                rising = any(map(rises, self._rows(shape).T))
                self._plain = not rising and not self._could_be_fractions(shape)
        elif len(self._samples) < _LINES_TO_BE_SURE:
            self._extend_run(line, shape, now)

    def layout(self, now: float, last: bool) -> Layout | None:
        """How to read the lines, once that is known or no more will come."""
        if self.doubt or not (shape := self._shape):
            return None
        is_sure = len(self._samples) >= _LINES_TO_BE_SURE
        is_brief = is_sure or (shape.is_bare_number and self._samples)
        waited = now - self._since >= (_WATCH_SECONDS if is_brief else _LONGEST_SECONDS)
        is_due = last or waited or len(self.lines) >= MOST_LINES
        if shape.is_bare_number:
            is_known = is_sure or (self._samples and not self._wary)
            is_due = is_due and not self._awaits_columns
            return self._one_number(shape) if is_known or is_due else None
        return self._several_values(shape) if is_due or self._plain else None

    @property
    def _awaits_columns(self) -> bool:
        """Lines of `!` alone do not show the columns that were asked for."""
        return bool(self._columns) and not self._samples

    def _shape_of(self, line: bytes) -> Shape | None:
        shape = shape_of(line, self._mark) if line != LEAD_OFF else None
        if shape and shape.is_bare_number:
            return shape if abs((shape.values(line) or [0])[0]) < self._limit else None
        return shape

    def _extend_run(self, line: bytes, shape: Shape | None, now: float) -> None:
        if line != LEAD_OFF:
            if shape is None or self._run_shape not in (None, shape):
                self._passed.extend(self._run if shape else [*self._run, line])
                self._run = []
            self._run_shape = shape
        if shape or line == LEAD_OFF:
            self._run.append(line)
        if len(self._run) == _LINES_TO_START:
            # If only `!` came before, the recording has begun, with a lead off.
            if self._samples or not self._shape:
                self.lines, self._before = self._run, list(self._passed)
            self._shape = self._run_shape or Shape((b"",), (), self._mark)
            self._samples = [text for text in self._run if text != LEAD_OFF]
            self._run, self._run_shape = [], None
            self._since, self._starts = now, self._starts + 1

    def _one_number(self, shape: Shape) -> Layout:
        self._chosen(("",))
        numbers = [text for text in self.lines[:_LINES_TO_START] if text != LEAD_OFF]
        # Lead-off alone says nothing of the numbers to come, and floats can hold any.
        whole = (bool(numbers) or self._bits_known) and all(map(_is_whole, numbers))
        # A first number that is shorter than the next may be the tail of a longer one.
        first, second = self.lines[:2]
        if first != LEAD_OFF and len(first) < len(second):
            del self.lines[0]
        return Layout(shape, [0], ("",), whole)

    def _several_values(self, shape: Shape) -> Layout | None:
        heading = self._heading(shape)
        if not heading and any(map(_look_like_fractions, self._could_be_fractions(shape))):
            self.doubt = (
                f"it sends text such as {self._samples[0].decode('latin-1')!r}, whose comma may be "
                "a decimal mark or stand between values: give --decimal , or else --decimal ."
            )
            return None
        if self._first_is_cut(shape):
            del self.lines[0], self._samples[0]
        rows, every = self._rows(shape), range(len(shape.labels))
        names = tuple(
            name or (heading[at] if heading else "") for at, name in enumerate(shape.names)
        )
        columns = self._chosen(names)
        counters = [c for at in every if at not in columns and (c := find_counter(rows, at))]
        remark = ""
        if not columns and 0 < len(counters) < len(every):
            rising = [counter.index for counter in counters]
            columns = [at for at in every if at not in rising]
            listed = " and ".join(f"column {at} {names[at]}".strip() for at in rising)
            remark = (
                f"left out {listed}, which only rose, like a clock; --columns chooses the leads"
            )
        elif not columns:
            columns, counters = list(every), []
        cells = [row for line in self._samples if (row := shape.cells(line))]
        return Layout(
            shape,
            columns,
            tuple(names[at] for at in columns),
            all(_is_whole(row[at]) for row in cells for at in columns),
            min(counters, key=lambda counter: counter.jitter / counter.step, default=None),
            remark,
        )

    def _chosen(self, names: tuple[str, ...]) -> list[int]:
        try:
            return [find_lead(names, key, "column") for key in self._columns]
        except InputError as error:
            raise DeviceError(str(error)) from None

    def _rows(self, shape: Shape) -> NDArray[np.float64]:
        unknown = [math.nan] * len(shape.labels)
        return np.array([shape.values(line) or unknown for line in self.lines])

    def _heading(self, shape: Shape) -> tuple[str, ...] | None:
        # Any two words are two cells between blanks, so then only the last line is a candidate.
        lines = self._before[-1:] if set(shape.separators) == {b" "} else self._before
        return next(filter(None, map(shape.heading, reversed(lines))), None)

    def _first_is_cut(self, shape: Shape) -> bool:
        """Whether the first number is shorter than the next, and far from where those lie."""
        first, second = map(shape.cells, self.lines[:2])
        if not first or not second or shape.labels[0] or len(first[0]) >= len(second[0]):
            return False
        steps = np.abs(np.diff(self._rows(shape)[:_LINES_TO_BE_SURE, 0]))
        return bool(steps[0] > 3 * np.nanmax(steps[1:], initial=0))

    def _could_be_fractions(self, shape: Shape) -> list[tuple[bytes, ...]]:
        """The columns that would have a fixed number of places, if commas were decimal marks."""
        if self._decimal or b"," not in shape.separators:
            return []
        other = shape_of(self._samples[0], b",")
        rows = [row for line in self._samples if other and (row := other.cells(line))]
        if not other or len(rows) < len(self._samples) or len(other.labels) == len(shape.labels):
            return []
        return [
            column
            for column in zip(*rows, strict=True)
            if b"," in column[0] and len({len(cell.partition(b",")[2]) for cell in column}) == 1
        ]


def _is_whole(cell: bytes) -> bool:
    return not re.search(rb"[.,]|\d[eE]", cell)


def _look_like_fractions(cells: Sequence[bytes]) -> bool:
    """Whether cells such as `1,25` have a sign of being one number, and not two."""
    lefts, _, rights = zip(*(cell.partition(b",") for cell in cells), strict=True)
    padded = any(re.match(rb"[+-]?0\d", left) for left in lefts)
    return (
        all(len(left.lstrip(b"+-")) == 1 for left in lefts)
        or b"-0" in lefts
        or (not padded and any(re.match(rb"0\d", right) for right in rights))
        or (len(rights[0]) == 1 and len(set(rights)) > 1 and max(rights) > b"1")
    )
