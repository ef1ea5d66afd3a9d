"""The transforms of the published methods, on 1-D signals, in float64.

They know nothing of gaps: a NaN spreads to the coefficients around it.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.support.arguments import as_count, as_floats

__all__ = ["dwt", "idwt", "imdct", "imeyer", "iqmf", "mdct", "meyer", "qmf", "qmf_filters"]

Window = Literal["sine", "rect"]
Algorithm = Literal["fast", "recursive"]
Wavelet = Literal["haar", "bior2.2", "bior3.5", "bior4.4", "db4", "sym4"]
Mode = Literal["symmetric", "periodization", "nonexpansive"]
_Floats = NDArray[np.float64]


def mdct(
    x: ArrayLike, m: int = 32, window: Window = "sine", algorithm: Algorithm = "fast"
) -> _Floats:
    """The orthonormal MDCT of `x`, of shape `(ceil(len(x) / m) + 1, m)`.

    Block b is √(2/m) Σ w(n) x((b − 1)·m + n) cos(π/m · (n + (m + 1)/2) · (k + ½)) over n below 2m,
    with zeros outside `x`. The window w is sin(π(n + ½)/2m), or for "rect" 1/√2. "recursive" is
    the recursion of Ahmed (2005); "fast" gives the same values through an FFT.
    """
    signal, m = as_floats(x, "x"), as_count(m, "m", 1, 1 << 20)
    coeffs = np.empty((-(-len(signal) // m) + 1, m))
    _core.mdct(signal, coeffs.ravel(), m, str(window), str(algorithm), inverse=False)
    return coeffs


def imdct(
    coeffs: ArrayLike,
    length: int,
    window: Window = "sine",
    algorithm: Algorithm = "fast",
    *,
    m: int | None = None,
) -> _Floats:
    """The first `length` samples of the signal whose `mdct` is `coeffs`.

    `m` is known from the shape of `coeffs`; if given, it must agree.
    """
    blocks = as_floats(coeffs, "coeffs", ndim=2)
    if m not in (None, blocks.shape[1]):
        raise InputError(f"m is {m}, but coeffs has blocks of {blocks.shape[1]}")
    m = blocks.shape[1]
    signal = np.empty(as_count(length, "length", 1, blocks.size - m))
    _core.mdct(blocks.ravel(), signal, m, str(window), str(algorithm), inverse=True)
    return signal


def dwt(x: ArrayLike, wavelet: Wavelet, levels: int, mode: Mode = "symmetric") -> list[_Floats]:
    """The wavelet bands of `x`: the approximation, then the details from coarsest to finest.

    "symmetric" and "periodization" give the coefficients of `pywt.wavedec`. "nonexpansive" gives
    exactly as many coefficients as samples, at any length.
    """
    signal, levels = as_floats(x, "x"), as_count(levels, "levels", 0, 64)
    lengths = _core.dwt_band_lengths(len(signal), str(wavelet), levels, str(mode))
    coeffs = np.empty(sum(lengths))
    _core.dwt(signal, coeffs, wavelet, levels, mode, inverse=False)
    return _split(coeffs, lengths)


def idwt(
    bands: Sequence[ArrayLike], wavelet: Wavelet, length: int, mode: Mode = "symmetric"
) -> _Floats:
    """The signal of `length` samples whose `dwt` is `bands`."""
    levels, length = _count(bands) - 1, as_count(length, "length", 1)
    coeffs = _join(bands, _core.dwt_band_lengths(length, str(wavelet), levels, str(mode)))
    signal = np.empty(length)
    _core.dwt(coeffs, signal, wavelet, levels, mode, inverse=True)
    return signal


def meyer(x: ArrayLike) -> list[_Floats]:
    """The full, periodic, orthonormal Meyer transform of 2^k samples.

    The bands are ordered as those of `dwt`, and hold 1, 1, 2, 4, … 2^(k−1) coefficients.
    """
    values = as_floats(x, "x").copy()
    _core.meyer(values, inverse=False)
    return _split(values, _octaves(len(values).bit_length()))


def imeyer(bands: Sequence[ArrayLike]) -> _Floats:
    """The signal whose `meyer` transform is `bands`."""
    values = _join(bands, _octaves(_count(bands)))
    _core.meyer(values, inverse=True)
    return values


def qmf(x: ArrayLike, stages: int = 2) -> list[_Floats]:
    """The 2^`stages` equal bands of a tree of `qmf_filters`, from the lowest to the highest.

    Each split is scaled by √2 to keep the energy. The last sample is repeated to fill the bands.
    """
    signal, stages = as_floats(x, "x"), as_count(stages, "stages", 1, 16)
    values = np.pad(signal, (0, -len(signal) % 2**stages), mode="edge")
    _core.qmf(values, stages, inverse=False)
    return list(values.reshape(2**stages, -1))


def iqmf(bands: Sequence[ArrayLike], length: int) -> _Floats:
    """The signal of `length` samples whose `qmf` is `bands`, to about 0.02 % for each stage."""
    count, length = _count(bands), as_count(length, "length", 1)
    if count < 2 or count.bit_count() > 1:
        raise InputError(f"a QMF tree has 2, 4, 8, … bands, not {count}")
    values = _join(bands, [-(-length // count)] * count)
    _core.qmf(values, count.bit_length() - 1, inverse=True)
    return values[:length]


def qmf_filters() -> tuple[_Floats, _Floats]:
    """The 32 taps of the low-pass and the high-pass filter, each with a pass-band gain of 1."""
    low = np.array(_core.qmf_low_pass())
    return low, low * (-1.0) ** np.arange(len(low))


def _octaves(count: int) -> list[int]:
    return [1, *(2**level for level in range(count - 1))]


def _split(values: _Floats, lengths: Sequence[int]) -> list[_Floats]:
    return [values[start:stop] for start, stop in pairwise(accumulate(lengths, initial=0))]


def _count(bands: Sequence[ArrayLike]) -> int:
    if not hasattr(bands, "__len__") or len(bands) == 0:
        raise InputError("bands must be a list of arrays, with at least one")
    return len(bands)


def _join(bands: Sequence[ArrayLike], lengths: list[int]) -> _Floats:
    arrays = [as_floats(band, "a band", empty=True) for band in bands]
    if (found := [len(array) for array in arrays]) != lengths:
        raise InputError(f"the bands have lengths {found}, but this transform needs {lengths}")
    return np.concatenate(arrays)
