"""The sampling rate and the jumps that a time or counter column shows."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgrs.formats.base.scaling import decimals_needed
from ecgrs.formats.text.cells import clock

_DAY = 86_400


@dataclass(frozen=True)
class Ticks:
    """The steps from row to row of a column. `step` is the usual one, if there is such a thing.

    `uncertainty` is the relative error of `step`, and `irregular` indexes the steps that are jumps.
    """

    steps: NDArray[np.float64]
    step: float | None
    uncertainty: float
    irregular: NDArray[np.intp]

    def rate(self, unit: float) -> float | None:
        """The roundest rate that fits the column, if its values count units of `unit` seconds."""
        if self.step is None or self.uncertainty > 0.02:
            return None
        rate = 1 / (self.step * unit)
        rounded = (round(rate, digits) for digits in range(-1, 10))
        return next((r for r in rounded if abs(r / rate - 1) <= self.uncertainty), rate)


def clock_seconds(cells: Iterable[str]) -> NDArray[np.float64]:
    """Times of day as seconds that run on past midnight; NaN where a cell has none."""
    times = np.fromiter((clock(cell) or (0, np.nan) for cell in cells), np.dtype((np.float64, 2)))
    days, seconds = times.T
    if not days.any():
        days = np.cumsum(np.diff(seconds, prepend=seconds[0]) < 60 - _DAY)
    return np.asarray((days - days[np.argmax(days > 0)]) * _DAY + seconds, np.float64)


def rises(values: NDArray[np.float64]) -> bool:
    """Whether the column runs forward as a clock does, but for a few steps back."""
    steps = _steps(values)
    return not len(steps) or (steps < 0).sum() <= len(steps) // 100 < (steps > 0).sum()


def clock_ticks(values: NDArray[np.float64]) -> Ticks:
    """The steps of a time column, which may be rounded more coarsely than it advances."""
    steps = _steps(values)
    known = np.sort(steps[np.isfinite(steps)])
    if not len(known):
        return Ticks(steps, None, 1.0, np.empty(0, np.intp))
    decimals = decimals_needed(np.round(known[:: len(known) // 1000 + 1], 9))
    grain = 10.0 ** -(9 if decimals is None else decimals)
    median = known[(len(known) - 1) // 2]
    near = known[np.abs(known - median) <= max(grain * 1.001, median / 2)]
    # Rounded times alternate between two steps, such as 2 and 3 ms, whose mean is the true one.
    # If nearly all steps are equal, though, a longer one is a lost sample and must not count.
    steady = median > 0 and np.mean(np.abs(near - median) < grain / 2) > 0.98
    guess = median if steady else near.mean()
    odd = np.abs(steps - guess) > max(0.6 * guess, 0.999 * grain * (len(known) > 1))
    regular = steps[~odd & np.isfinite(steps)]
    if guess <= 0 or odd.sum() > max(len(known) / 10, 1) or not regular.sum() > 0:
        # The rows were timed as they arrived, in bursts, so their steps give no rate. Only a pause
        # far longer than the rest is a jump.
        usual = np.percentile(known[known > 0], 95) if known[-1] > 0 else 0.0
        return Ticks(steps, None, 1.0, np.flatnonzero(np.abs(steps) > 4 * usual))
    step = float(regular.mean())
    jitter = max(2 * np.abs(regular - step).max(), grain if grain < step / 100 else 0)
    uncertainty = max(float(jitter * (odd.sum() + 1) / regular.sum()), 1e-10)
    return Ticks(steps, step, uncertainty, np.flatnonzero(odd))


def counter_ticks(values: NDArray[np.float64]) -> Ticks | None:
    """The steps of a column that counts up by a whole number, and may wrap; else None."""
    steps = _steps(values)
    known = steps[np.isfinite(steps)]
    if not len(known) or not np.array_equal(known, np.rint(known)):
        return None
    step = float(np.sort(known)[len(known) // 2])
    modulus = float(np.ptp(values[np.abs(values) < 1e30])) + step
    wraps = np.count_nonzero(steps == step - modulus)
    if step > 0 and (wraps > 1 or (np.log2(modulus).is_integer() and (known < 0).any())):
        steps = np.where(steps <= 0, steps + modulus * (steps < 0), steps)
    odd = np.flatnonzero(np.isfinite(steps) & (steps != step))
    if step <= 0 or len(odd) > max(len(known) / 10, len(known) > 3):
        return None
    return Ticks(steps, step, 0.0, odd)


def _steps(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.diff(np.where(np.abs(values) < 1e30, values, np.nan))
