"""The wave error of whole arrays and of streams, and the warning that a large one gets."""

import math
from collections.abc import Iterable

import numpy as np

from ecgrs._core import microvolts, wave_window
from ecgrs.metrics.distortion import Floats, peak

# Half a millimetre on ECG paper, and the height of a small P wave.
_WARNING_MICROVOLTS = 50


class Waves:
    """One lead's wave error, taken in a block at a time.

    `error` is the largest so far, and its window is the `width` samples from number `at`.
    """

    def __init__(self, fs: float, length: int) -> None:
        self.width = max(min(wave_window(fs), length), 1)
        self.error, self.at = 0.0, 0
        self._tail = np.zeros(0)  # the last errors, which begin the next block's windows
        self._tail_at = 0

    def add(self, errors: Floats) -> None:
        """Take in the errors of more samples, with NaN in gaps."""
        errors = np.concatenate([self._tail, errors])
        errors[np.isnan(errors)] = 0
        windows = max(len(errors) - self.width + 1, 0)
        if windows and (largest := peak(errors)) > self.error:
            error, at = _worst_window(errors, self.width, largest)
            if error > self.error:
                self.error, self.at = error, self._tail_at + at
        self._tail = errors[windows:].copy()
        self._tail_at += windows


def measure_waves(errors: Floats, fs: float) -> Waves:
    """The wave error of a whole lead, from its errors with NaN in gaps."""
    waves = Waves(fs, len(errors))
    waves.add(errors)
    return waves


def _worst_window(errors: Floats, width: int, largest: float) -> tuple[float, int]:
    if math.isinf(largest):
        return largest, min(int(np.isinf(errors).argmax()), len(errors) - width)
    # A power of two keeps the sums from overflowing, and those of whole numbers exact.
    scale = math.ldexp(1.0, math.frexp(largest)[1] - 1)
    running = np.concatenate([[0], np.cumsum(errors / scale)])
    at = int(np.abs(running[width:] - running[:-width]).argmax())
    # The running sum has gathered rounding errors, so the window is summed afresh.
    return abs(math.fsum(errors[at : at + width] / scale)) / width * scale, at


def largest_microvolts(errors: Iterable[tuple[float, str]]) -> float | None:
    """The largest of those errors whose units are a voltage; None if there are none."""
    volts = (error * scale for error, units in errors if (scale := microvolts(units)))
    return max(volts, default=None)


def wave_warnings(errors: Iterable[tuple[float, str]]) -> list[str]:
    """The one warning, or none, for a result whose leads have these wave errors and units."""
    # A bound that is just met must not warn because its change of units was rounded.
    largest = round(largest_microvolts(errors) or 0.0, 6)
    if largest <= _WARNING_MICROVOLTS:
        return []
    return [
        f"waves may be changed: the wave error reaches {np.ceil(largest):,.0f} uV, "
        f"which is above {_WARNING_MICROVOLTS} uV; a quality keeps it lower"
    ]
