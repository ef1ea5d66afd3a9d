"""Places lines on one time line, with a gap for each that is unreadable or missing."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.device.counter import Counter
from ecgrs.device.stream import LARGEST_LEAP_SECONDS, RESTARTED, Piece

# The computer's clock tells the time of a line no better than this.
_CLOCK_SECONDS = 0.25
_MISSING = "the device's counter or clock shows that lines are missing; each is recorded as a gap"


class _Run(NamedTuple):
    """Lines that follow one another by the counter, and its `first` and `last` values in them."""

    values: NDArray[np.float64]
    first: float
    last: float
    time: float


class Timeline:
    """Without a counter, each line is one sample. With one, the counter says where a line belongs.

    A line at which the counter leaps waits for the next, which shows whether it was only damaged.
    """

    def __init__(self, counter: Counter | None, fs: float | None, width: int) -> None:
        self._counter, self._fs = counter, fs
        self._nothing = np.empty((0, width))
        self._last: _Run | None = None
        self._leaping: _Run | None = None
        self._before_leap = 0
        self._unread = 0  # lines that are not yet a gap
        self._uncounted = 0  # samples that were given since the counter's last value
        self._remarked = False

    def skip(self, lines: int) -> Piece:
        """Take so many lines that could not be read. A counter will tell their gap's length."""
        if self._counter is None:
            return Piece(self._nothing, lines, lines)
        self._unread += lines
        return Piece(self._nothing)

    def add(
        self, values: NDArray[np.float64], counts: NDArray[np.float64], now: float
    ) -> Iterator[Piece]:
        """Take good lines that came in a row: their leads, and their counter's values."""
        if (counter := self._counter) is None:
            yield Piece(values)
            return
        is_next = np.abs(np.diff(counts) - counter.step) <= max(counter.jitter, counter.step / 4)
        starts = [0, *(np.flatnonzero(~is_next) + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(counts)], strict=True):
            run = _Run(values[start:end], float(counts[start]), float(counts[end - 1]), now)
            yield from self._place(counter, run)

    def finish(self) -> Iterator[Piece]:
        """The gap for the lines that still wait for a place."""
        self._drop_leap()
        if lost := self._unread:
            self._unread, self._uncounted = 0, self._uncounted + lost
            yield Piece(self._nothing, lost, lost)

    def _place(self, counter: Counter, run: _Run) -> Iterator[Piece]:
        if math.isnan(run.first):
            yield from self.finish()
            self._uncounted += len(run.values)
            yield Piece(run.values)
            return
        if self._leaping and self._last:
            leap, last = self._leaping, self._last.last
            to_leap, to_run = counter.rise(last, leap.first), counter.rise(last, run.first)
            if to_leap <= to_run and counter.rise(leap.first, run.first) < math.inf:
                after, self._unread, self._leaping = self._unread, self._before_leap, None
                yield self._accept(counter, leap)
                self._unread = after
        self._drop_leap()
        between = self._between(counter, run)
        is_expected = between is not None and between <= self._unread + self._uncounted
        if is_expected or len(run.values) > 1:
            yield self._accept(counter, run)
        else:
            self._leaping, self._before_leap, self._unread = run, self._unread, 0

    def _drop_leap(self) -> None:
        if self._leaping:
            self._leaping, self._unread = None, self._before_leap + 1 + self._unread

    def _between(self, counter: Counter, run: _Run) -> int | None:
        """The lines since the counter's last value, or None if the board has started again."""
        seen = self._unread + self._uncounted
        if self._last is None:
            return seen
        rise = counter.rise(self._last.last, run.first)
        longest = (run.time - self._last.time + LARGEST_LEAP_SECONDS) * (self._fs or 1000)
        return counter.between(rise, seen) if rise / counter.step <= longest + seen else None

    def _accept(self, counter: Counter, run: _Run) -> Piece:
        between, remark = self._between(counter, run), ""
        if between is None:
            waited = run.time - (self._last or run).time
            by_clock = round(waited * (self._fs or 0)) - len(run.values) - self._uncounted
            # At least one sample, so that the break can be seen in the file.
            lost = max(by_clock if waited > _CLOCK_SECONDS else 0, self._unread, 1)
            remark = RESTARTED
        else:
            lost = max(between - self._uncounted, 0)
            if lost > self._unread and not self._remarked:
                remark, self._remarked = _MISSING, True
        self._last, self._unread, self._uncounted = run, 0, 0
        return Piece(run.values, lost, lost, remark)
