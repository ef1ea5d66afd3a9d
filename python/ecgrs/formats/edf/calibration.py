"""Spelling a gain and baseline as the four range fields of an EDF signal."""

from dataclasses import dataclass

import numpy as np

from ecgrs._core import spell_edf_number
from ecgrs.errors import InputError
from ecgrs.formats.base.scaling import Scale

_CANDIDATES = 1 << 16


@dataclass(frozen=True)
class Ranges:
    """Digital and physical minimum and maximum, and how far they are off, in counts."""

    low: int
    high: int
    bottom: str
    top: str
    error: float


def choose_ranges(scale: Scale, bits: int, gaps: bool) -> Ranges:
    """Ranges that hold the samples, and below them a code for `gaps`."""
    limit = 1 << (bits - 1)
    highest = min(max(scale.high, scale.low + 1), limit - 1)
    low, bottom, low_error = _end(scale, min(scale.low - gaps, highest - 1), -limit)
    high, top, high_error = _end(scale, highest, limit - 1)
    if float(bottom) == float(top) or max(len(bottom), len(top)) > 8:
        raise InputError(
            f"the range of {scale.lead.name!r} cannot be written in EDF's eight characters; "
            "convert to another format"
        )
    return Ranges(low, high, bottom, top, max(low_error, high_error))


def _end(scale: Scale, nearest: int, furthest: int) -> tuple[int, str, float]:
    """The count from `nearest` to `furthest` whose physical value rounds least."""
    steps = np.arange(min(abs(furthest - nearest) + 1, _CANDIDATES))
    counts = np.append(nearest + np.sign(furthest - nearest) * steps, furthest)
    values = (counts - scale.baseline) / scale.gain
    digits = np.floor(np.log10(np.maximum(np.abs(values), 1e-9))) + 1
    before_point = np.maximum(digits, 1) + (values < 0)
    plain = np.where(before_point > 8, np.inf, np.minimum(before_point - 7, 0))
    # A very large or small number keeps more digits with an exponent, such as E3 or E-7.
    scientific = np.maximum(digits + (values < 0) - np.where(digits > 6, 6, 5), -9)
    unit = 10.0 ** np.minimum(plain, scientific)
    errors = np.abs(np.rint(values / unit) * unit - values) * abs(scale.gain)
    # Errors this small are the noise of the arithmetic, and the nearest count wins among them.
    best = int(np.argmin(np.maximum(errors, 1e-7)))
    value = float(values[best])
    text = spell_edf_number(value)
    rounds = abs((float(text) - value) * scale.gain) > 1e-7 or len(text) > 8
    if rounds and scientific[best] < plain[best]:
        text = f"{value / unit[best]:.0f}E{scientific[best]:.0f}"
    return int(counts[best]), text, abs((float(text) - value) * scale.gain)
