"""Measures of distortion and of size.

The distortion measures take the original `x` and the reconstruction `y`, of one shape. They return
a float for `(samples,)` and one value a lead for `(samples, leads)`. Samples that are NaN or
infinite in either are gaps, and are skipped.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgrs.errors import InputError
from ecgrs.metrics.distortion import Distortion, Floats, norm, peak, relative
from ecgrs.metrics.waves import measure_waves
from ecgrs.support.arguments import as_rate

__all__ = [
    "bits_per_sample",
    "bits_per_second",
    "compression_ratio",
    "epe",
    "max_error",
    "prd",
    "prdn",
    "rms",
    "snr",
    "wave_error",
]


def prd(x: ArrayLike, y: ArrayLike) -> Any:
    """Percentage root-mean-square difference, 100·√(Σ(x−y)² / Σx²). It depends on the offset."""
    return _each_lead(x, y, lambda x, y: _distortion(x, y).prd)


def prdn(x: ArrayLike, y: ArrayLike) -> Any:
    """PRD with the mean of `x` taken out of the denominator (the papers' PRD1)."""
    return _each_lead(x, y, lambda x, y: _distortion(x, y).prdn)


def rms(x: ArrayLike, y: ArrayLike) -> Any:
    """Root-mean-square error, in the units of `x`."""
    return _each_lead(x, y, lambda x, y: _distortion(x, y).rms)


def max_error(x: ArrayLike, y: ArrayLike) -> Any:
    """The largest error of any sample, in the units of `x`."""
    return _each_lead(x, y, lambda x, y: peak(x - y))


def wave_error(x: ArrayLike, y: ArrayLike, fs: float) -> Any:
    """The largest size of the mean error over any 40 ms, in the units of `x`.

    The window is `max(1, round(0.04 * fs))` samples, or all of a lead that is shorter. A gap keeps
    its place in a window, and counts as no error.
    """
    rate = as_rate(fs)

    def measure(x: Floats, y: Floats) -> float:
        errors = np.subtract(x, y, out=np.zeros(len(x)), where=np.isfinite(x) & np.isfinite(y))
        return measure_waves(errors, rate).error

    return _each_lead(x, y, measure, keep_gaps=True)


def snr(x: ArrayLike, y: ArrayLike) -> Any:
    """Signal-to-noise ratio in dB, the mean of `x` taken out; infinite if `y` is exact."""
    with np.errstate(divide="ignore"):
        return _each_lead(x, y, lambda x, y: -20 * np.log10(_distortion(x, y).prdn / 100))


def epe(x: ArrayLike, y: ArrayLike) -> Any:
    """Energy packing efficiency, 100·Σy² / Σx²: the energy of coefficients `x` that `y` keeps.

    `y` is `x` after thresholding, or any part of `x`, so it may be shorter.
    """
    whole, kept = _samples(x, "x"), _samples(y, "y")
    if whole.shape[1:] != kept.shape[1:]:
        raise InputError(f"x and y differ in their leads: shapes {whole.shape} and {kept.shape}")
    if whole.ndim == 2:
        return np.array([epe(a, b) for a, b in zip(whole.T, kept.T, strict=True)])
    total, part = (norm(values[np.isfinite(values)]) for values in (whole, kept))
    return 100.0 if total == part else 100 * relative(part, total) ** 2


def compression_ratio(samples: int, bits: float, compressed_bytes: int) -> float:
    """`samples` (of all leads together) × the ADC's `bits`, over the bits written."""
    _require_positive(samples=samples, bits=bits, compressed_bytes=compressed_bytes)
    return samples * bits / (8 * compressed_bytes)


def bits_per_sample(samples: int, compressed_bytes: int) -> float:
    """The bits written for each of `samples` (of all leads together)."""
    _require_positive(samples=samples, compressed_bytes=compressed_bytes)
    return 8 * compressed_bytes / samples


def bits_per_second(seconds: float, compressed_bytes: int) -> float:
    """The bits written for each second of the recording."""
    _require_positive(seconds=seconds, compressed_bytes=compressed_bytes)
    return 8 * compressed_bytes / seconds


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not isinstance(value, int | float | np.integer | np.floating) or not value > 0:
            raise InputError(f"{name} must be a positive number, not {value!r:.40}")


def _samples(values: ArrayLike, name: str) -> Floats:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    if array.ndim not in (1, 2) or array.size == 0:
        raise InputError(f"{name} must be (samples,) or (samples, leads), not {array.shape}")
    return array.astype(np.float64, copy=False)


def _each_lead(
    x: ArrayLike, y: ArrayLike, measure: Callable[[Floats, Floats], float], keep_gaps: bool = False
) -> Any:
    original, decoded = _samples(x, "x"), _samples(y, "y")
    if original.shape != decoded.shape:
        raise InputError(f"x and y differ in shape: {original.shape} and {decoded.shape}")
    if original.ndim == 2:
        pairs = zip(original.T, decoded.T, strict=True)
        return np.array([_each_lead(a, b, measure, keep_gaps) for a, b in pairs])
    present = np.isfinite(original) & np.isfinite(decoded)
    if not (keep_gaps or present.all()):
        original, decoded = original[present], decoded[present]
    return float(measure(original, decoded))


def _distortion(x: Floats, y: Floats) -> Distortion:
    distortion = Distortion()
    distortion.add(x, y)
    return distortion
