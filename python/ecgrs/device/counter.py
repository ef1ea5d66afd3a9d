"""A column that counts lines or tells the time: no lead, but it shows which lines are missing."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Where the integers of a sketch start again.
_BYTE = 1 << 8
_WRAPS = (_BYTE, 1 << 16, 1 << 32)
_STEPS_OVER_A_WRAP = 32
_FEWEST_STEPS = 15
# Over fewer steps the flank of a wave can be as steady as a clock that jitters.
_FEWEST_UNEVEN_STEPS = 200


@dataclass(frozen=True)
class Counter:
    """Column `index` rises by `step` a line, and by `jitter` more at most unless lines are lost."""

    index: int
    step: float
    jitter: float
    is_byte: bool

    def rise(self, before: float, after: float) -> float:
        """How far the column went on; infinite if it went back."""
        return (after - before) % _BYTE if self.is_byte else _rise(before, after, self.step)

    def between(self, rise: float, seen: int) -> int:
        """The lines between two that are a finite `rise` apart. `seen` others are known of."""
        lines = max(round(rise / self.step) - 1, 0)
        if self.is_byte:
            return lines + max(round((seen - lines) * self.step / _BYTE), 0) * round(
                _BYTE / self.step
            )
        return seen if abs(rise - (seen + 1) * self.step) <= self.jitter else lines


def rises(column: NDArray[np.float64]) -> bool:
    """Whether the column hardly ever falls, and goes up as often as `millis()` at 8 kHz."""
    steps = _steps(column)
    falls = np.count_nonzero(np.isinf(steps))  # A damaged line makes one.
    ups = np.count_nonzero(steps > 0) - falls
    count = len(steps)
    return bool(count >= _FEWEST_STEPS and falls <= 1 + count / 200 and ups >= count / 10)


def find_counter(rows: NDArray[np.float64], index: int) -> Counter | None:
    """The counter in that column, if it rises at a steady pace, which no signal does for long."""
    column = rows[:, index]
    if not rises(column):
        return None
    steps = _steps(column)
    steps = steps[np.isfinite(steps)]
    # The few largest steps are over lines that were lost.
    usual = float(np.sort(steps)[-2 - len(steps) // 50])
    steps = steps[steps <= usual * 1.001]
    step, spread = float(steps.mean()), usual - float(steps.min())
    if len(steps) < _FEWEST_UNEVEN_STEPS and spread > step / 2:
        return None
    unevenness = 0.25 if len(steps) >= _FEWEST_UNEVEN_STEPS else 0.05
    if not step or any(abs(p.mean() / step - 1) > unevenness for p in np.array_split(steps, 4)):
        return None
    wraps = np.any((column[:-1] > _BYTE / 2) & (column[1:] < _STEPS_OVER_A_WRAP))
    is_byte = bool(wraps and np.nanmax(column) < _BYTE and step == 1)
    return Counter(index, step, 0 if spread < step / 1000 else 2 * spread, is_byte)


def _steps(column: NDArray[np.float64]) -> NDArray[np.float64]:
    """The rise from each line to the next, where both have a number."""
    steps = np.diff(column)
    known = ~np.isnan(steps)
    usual = float(np.median(steps[known])) if known.any() else 0
    for at in np.flatnonzero(steps < 0):
        steps[at] = _rise(column[at], column[at + 1], usual)
    return steps[known]


def _rise(before: float, after: float, step: float) -> float:
    if after >= before:
        return after - before
    for wrap in _WRAPS:
        # A signed integer starts again at minus half of its range.
        top = wrap / 2 if after < 0 else wrap
        longest = min(_STEPS_OVER_A_WRAP * max(step, 1), wrap / 4)
        if before < top and 0 < after + wrap - before <= longest:
            return after + wrap - before
    return math.inf
