"""The sampling rate and the jumps that a time or counter column shows.

The first rows tell how the column advances. It is then followed through the file in flat memory.
"""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ecgrs.formats.base.scaling import decimals_needed

Values = NDArray[np.float64]
_DAY = 86_400
# More jumps than this are counted, but not listed.
_MOST_JUMPS = 100_000
# A packet from a device holds no more. A longer run of even rows is a recording of its own.
_BURST_ROWS, _BURST_SECONDS = 1000, 3.0
# The clock of a phone that stamps the rows is not that of the device.
_TWO_CLOCKS = 1e-3


def roundest(rate: float, uncertainty: float) -> float:
    """The number with the fewest digits that lies within a relative error of `rate`."""
    rounded = (round(rate, digits) for digits in range(-1, 10))
    return next((r for r in rounded if abs(r / rate - 1) <= uncertainty), rate)


@dataclass(kw_only=True)
class Ticks:
    """A column that advances evenly, by `usual` give or take `tolerance`.

    `jumps` has, for each other step, the rows before it and its size.
    """

    # How far its rate may be from the true one.
    slack: ClassVar[float] = 0.01
    usual: float
    tolerance: float
    grain: float = 0.0
    jumps: list[tuple[int, float]] = field(default_factory=list)
    _rows: int = 0
    _last: float = math.nan
    _odd: int = 0
    _count: int = 0
    _sum: float = 0.0
    _least: float = math.inf
    _most: float = -math.inf

    def follow(self, values: Values) -> None:
        """Take in the column's next rows."""
        if not len(values):
            return
        steps = self._unwrapped(_steps(np.concatenate([[self._last], values])))
        odd = self._jumps_among(steps)
        if odd.any():
            odd[odd] = ~_is_rounding(values[odd], steps[odd], self.usual)
        places = np.flatnonzero(odd)[: _MOST_JUMPS - len(self.jumps)]
        self.jumps += zip((places + self._rows).tolist(), steps[places].tolist(), strict=True)
        self._rows, self._last = self._rows + len(values), values[-1]
        self._odd += int(odd.sum())
        if len(regular := steps[~odd & np.isfinite(steps)]):
            self._add(regular)

    def _unwrapped(self, steps: Values) -> Values:
        return np.where((steps >= -_DAY) & (steps < 60 - _DAY), steps + _DAY, steps)

    def _jumps_among(self, steps: Values) -> NDArray[np.bool_]:
        return np.abs(steps - self.usual) > self.tolerance

    def _add(self, steps: Values) -> None:
        self._count, self._sum = self._count + len(steps), self._sum + float(steps.sum())
        self._least, self._most = min(self._least, steps.min()), max(self._most, steps.max())

    @property
    def step(self) -> float | None:
        """The mean step between jumps, if there is such a thing."""
        is_steady = self._sum > 0 and self._odd <= max((self._count + self._odd) / 10, 1)
        return self._sum / self._count if is_steady else None

    @property
    def uncertainty(self) -> float:
        """The relative error of `step`."""
        if (step := self.step) is None:
            return 1.0
        jitter = 2 * max(self._most - step, step - self._least)
        jitter = max(jitter, self.grain if self.grain < step / 100 else 0)
        return max(float(jitter * (self._odd + 1) / self._sum), 1e-10)

    def rate(self, unit: float) -> float | None:
        """The roundest rate that fits the column, if its values count units of `unit` seconds."""
        if self.step is None or self.uncertainty > 0.02:
            return None
        return roundest(1 / (self.step * unit), self.uncertainty)


@dataclass(kw_only=True)
class Counts(Ticks):
    """A column that counts up by a whole number, and may begin again after `modulus`."""

    modulus: float = 0.0

    def _unwrapped(self, steps: Values) -> Values:
        steps = np.where(steps < 0, steps + self.modulus, steps)
        # A wide counter may wrap for the first time long after the rows that were studied.
        fraction, bits = np.frexp(self.usual - steps)
        return np.where((fraction == 0.5) & (bits > 12), self.usual, steps)


@dataclass(kw_only=True)
class Bursts(Ticks):
    """Rows that were timed as they arrived, a packet at a time. Only their average tells the rate.

    A pause longer than `tolerance` is a jump, unless the rows after it make up for it. `wander` is
    how far the packets stray from an even pace.
    """

    # Stamps on arrival do not show lost packets.
    slack: ClassVar[float] = 0.06
    wander: float
    _pending: int = 0
    _pending_sum: float = 0.0
    _has_begun: bool = False

    def _jumps_among(self, steps: Values) -> NDArray[np.bool_]:
        odd = np.abs(steps) > self.tolerance
        for place in np.flatnonzero(odd & (steps > 0))[:_MOST_JUMPS].tolist():
            after = steps[place + 1 :][: min(round(2 * steps[place] / self.usual), 1 << 16)]
            made_up = len(after) * self.usual - np.nansum(after)
            odd[place] = made_up < steps[place] / 2
        return odd

    def _add(self, steps: Values) -> None:
        """Only whole packets count: those from the start of one to the start of another."""
        for part in np.array_split(steps, 4):
            expected = len(part) * self.usual
            if abs(part.sum() - expected) > self.tolerance + expected / 10:
                self.wander = math.inf  # The rate itself changes.
        starts = np.flatnonzero(steps > self.usual) + 1
        if len(starts):
            first = 0 if self._has_begun else starts[0]
            self._count += self._pending * self._has_begun + starts[-1] - first
            self._sum += self._pending_sum * self._has_begun + steps[first : starts[-1]].sum()
            self._pending, self._pending_sum, self._has_begun = 0, 0.0, True
            steps = steps[starts[-1] :]
        self._pending, self._pending_sum = (
            self._pending + len(steps),
            self._pending_sum + steps.sum(),
        )

    @property
    def step(self) -> float | None:
        is_steady = self._sum > 0 and self.wander < math.inf
        return float(self._sum / self._count) if is_steady else None

    @property
    def uncertainty(self) -> float:
        return max(float(self.wander / self._sum), _TWO_CLOCKS) if self.step else 1.0


def clock_ticks(values: Values, unit: float | None, fs: float | None) -> Ticks:
    """How a time column advances. It may be rounded more coarsely than that.

    `unit` is in seconds. A stated rate `fs` tells bursts from rows that were lost.
    """
    steps = _steps(values)
    known = np.sort(steps[np.isfinite(steps)])
    if not len(known) or known[-1] <= 0:
        return Ticks(usual=0.0, tolerance=math.inf)
    decimals = decimals_needed(np.round(known[:: len(known) // 1000 + 1], 9))
    grain = 10.0 ** -(9 if decimals is None else decimals)
    median = known[(len(known) - 1) // 2]
    near = known[np.abs(known - median) <= max(grain * 1.001, median / 2)]
    # Rounded times alternate between two steps, such as 2 and 3 ms, whose mean is the true one.
    # If nearly all steps are equal, though, a longer one is a lost sample and must not count.
    steady = median > 0 and np.mean(np.abs(near - median) < grain / 2) > 0.98
    guess = float(median if steady else near.mean())
    tolerance = max(0.6 * guess, 0.999 * grain * (len(known) > 1))
    odd = np.abs(known - guess) > tolerance
    is_even = guess > 0 and odd.sum() <= max(len(known) / 10, 1) and known[~odd].sum() > 0
    if is_even and not _are_packets(known, known[odd & (known > 0)], guess, unit, fs):
        return Ticks(usual=guess, tolerance=tolerance, grain=grain)
    return _bursts(steps[np.isfinite(steps)])


def _are_packets(
    steps: Values, pauses: Values, within: float, unit: float | None, fs: float | None
) -> bool:
    """Whether the `pauses` among even steps are the waits for packets, and not lost rows."""
    if not len(pauses):
        return False
    pause, ends = float(np.median(pauses)), len(pauses) + 1
    if unit and fs:
        if abs(within * unit * fs - 1) < Bursts.slack:
            return False
        if abs((within + pause * ends / len(steps)) * unit * fs - 1) < Bursts.slack:
            return True
    is_short = pause * unit <= _BURST_SECONDS if unit else len(steps) <= _BURST_ROWS * ends
    return is_short and len(pauses) >= 3 and pause * len(pauses) > within * len(steps) / 2


def _bursts(steps: Values) -> Bursts:
    # Cutting off the longest keeps one long break from passing for the usual wait.
    waits = steps[
        steps > np.minimum(steps, np.percentile(steps[steps > 0], 99.9, method="lower")).mean()
    ]
    tolerance = 4 * float(np.percentile(waits if len(waits) else steps.max(), 90, method="lower"))
    kept = steps[np.abs(steps) <= tolerance]
    usual = max(float(kept.mean()), tolerance * 1e-6)
    bursts = Bursts(usual=usual, tolerance=tolerance, wander=0.0)
    kept = steps[~bursts._jumps_among(steps)]
    starts = np.flatnonzero(kept > usual)
    if len(starts) > 1:
        times = np.cumsum(kept)[starts]
        bursts.wander = (
            float(np.std(times - np.interp(starts, starts[[0, -1]], times[[0, -1]]))) * 3
        )
    return bursts


def counter_ticks(values: Values) -> Counts | None:
    """How a column counts up by a whole number, perhaps wrapping; None if it does not."""
    steps = _steps(values)
    known = steps[np.isfinite(steps)]
    if not len(known) or not np.array_equal(known, np.rint(known)):
        return None
    step = float(np.sort(known)[len(known) // 2])
    modulus = float(np.ptp(values[np.abs(values) < 1e30])) + step
    wraps = np.count_nonzero(known == step - modulus)
    is_cyclic = step > 0 and (wraps > 1 or (np.log2(modulus).is_integer() and (known < 0).any()))
    counts = Counts(usual=step, tolerance=0.0, modulus=modulus * is_cyclic)
    odd = np.count_nonzero(counts._unwrapped(known) != step)
    return counts if step > 0 and odd <= max(len(known) / 10, len(known) > 3) else None


def _is_rounding(values: Values, steps: Values, usual: float) -> NDArray[np.bool_]:
    """Whether each step is off only because large times are printed with six or seven digits."""
    explained = np.zeros(len(values), bool)
    for digits in (6, 7):
        grain = 10 ** (np.floor(np.log10(np.maximum(np.abs(values), 1e-9))) + 1 - digits)
        ends = np.stack([values, values - steps]) / grain
        is_round = (np.abs(ends - np.rint(ends)) < 1e-6).all(axis=0)
        explained |= is_round & (np.abs(steps - usual) < 0.999 * grain) & (np.abs(values) < 1e9)
    return explained


def moves(values: Values) -> tuple[int, int]:
    """How often a column goes up, and how often down."""
    steps = _steps(values[~np.isnan(values)])
    return int((steps > 0).sum()), int((steps < 0).sum())


def _steps(values: Values) -> Values:
    return np.diff(np.where(np.abs(values) < 1e30, values, np.nan))
