"""A published method's stages, laid open for study."""

from dataclasses import dataclass, field
from itertools import groupby
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgrs.errors import InputError
from ecgrs.methods.names import resolve
from ecgrs.methods.options import Options, SubbandDct
from ecgrs.support.arguments import as_floats

_Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Band:
    """One band of one frame."""

    name: str
    """Such as "A5" or "D1"; for `subband-dct`, "A" to "D" from the lowest."""
    frame: int
    """The frame or segment; 0 for a band that spans the signal."""
    energy_share: float
    """The percentage of the frame's energy that lies in this band."""
    threshold: float
    """Smaller magnitudes are dropped."""
    kept: int
    """The number of coefficients that are not zero after thresholding."""
    coefficients: _Floats = field(repr=False)
    thresholded: _Floats = field(repr=False)


@dataclass(frozen=True, eq=False)
class Stages:
    """What a method makes of a signal, up to but not including the quantiser."""

    shifted: _Floats
    """The signal less its mean (`dwt-epe` keeps it), and prefiltered if the method does that."""
    normalised: _Floats
    """The input of the transform. Only `mdct-dwt-online` scales it, to a peak of 1 a frame."""
    coefficients: _Floats
    """The output of the transform, band after band."""
    thresholded: _Floats
    """The same, with zeros for those dropped."""
    decompressed: _Floats
    """The signal that those stand for, in the input's units."""
    bands: tuple[Band, ...]

    @property
    def kept(self) -> int:
        """The number of coefficients that are not zero after thresholding."""
        return int(np.count_nonzero(self.thresholded))

    @property
    def dropped_percent(self) -> float:
        """The share of coefficients dropped, which Waghmare (2015) calls the compression ratio."""
        return 100 * (1 - self.kept / len(self.thresholded))


def inspect(x: ArrayLike, method: str | Options = "mdct-dwt", *, fs: float | None = None) -> Stages:
    """The stages of a published `method` on one gap-free lead, with its options as they stand.

    `x` may be in any units, except for `subband-dct`, whose step is in counts. Only that method's
    prefilter needs `fs`.
    """
    prefiltered = isinstance(method, SubbandDct) and method.prefilter
    if prefiltered and not (isinstance(fs, Real) and 0 < float(fs) < np.inf):
        raise InputError(f"the prefilter needs a positive fs, not {fs!r}")
    arrays, places = resolve(method).inspect(as_floats(x, "x"), fs if prefiltered and fs else 0.0)
    shifted, normalised, coefficients, thresholded, decompressed = arrays
    bands = []
    for frame, group in groupby(places, key=lambda place: place[1]):
        parts = [(name, slice(start, stop), limit) for name, _, start, stop, limit in group]
        energies = [float(np.square(coefficients[span]).sum()) for _, span, _ in parts]
        for (name, span, threshold), energy in zip(parts, energies, strict=True):
            share = 100 * energy / sum(energies) if energy else 0.0
            before, after = coefficients[span], thresholded[span]
            kept = int(np.count_nonzero(after))
            bands.append(Band(name, frame, share, threshold, kept, before, after))
    return Stages(shifted, normalised, coefficients, thresholded, decompressed, tuple(bands))
