"""The one computation of PRD, PRDN and RMS error, for whole arrays and for streams alike."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Distortion:
    """How far one lead's reconstruction is from its original, taken in a block at a time.

    It keeps Euclidean norms rather than sums of squares, which could overflow or vanish.
    """

    def __init__(self) -> None:
        self._count = 0
        self._error = self._signal = self._spread = 0.0
        # The mean is of the samples less the first one, so that a flat lead has exactly no spread,
        # whatever its own mean would round to.
        self._first = self._mean = 0.0

    def add(self, x: Floats, y: Floats) -> None:
        """Take in more samples of the original `x` and the reconstruction `y`, without gaps."""
        if len(x) == 0:
            return
        if self._count == 0:
            self._first = float(x[0])
        centred = x - self._first
        mean = float(centred.mean())
        centred -= mean
        count, step = self._count + len(x), mean - self._mean
        # Two blocks together have the spread within each, and that between their means.
        between = step * math.sqrt(self._count * len(x) / count)
        self._spread = math.hypot(self._spread, norm(centred), between)
        self._signal = math.hypot(self._signal, norm(x))
        self._error = math.hypot(self._error, norm(x - y))
        self._mean += step * (len(x) / count)
        self._count = count

    @property
    def prd(self) -> float:
        return 100 * relative(self._error, self._signal)

    @property
    def prdn(self) -> float:
        return 100 * relative(self._error, self._spread)

    @property
    def rms(self) -> float:
        return self._error / math.sqrt(max(self._count, 1))


def peak(values: Floats) -> float:
    """The largest magnitude, or 0 if there are no values."""
    return abs(float(max(values.max(initial=0), -values.min(initial=0))))


def norm(values: Floats) -> float:
    """The Euclidean norm, scaled so that the squares neither overflow nor vanish."""
    if not (largest := peak(values)):
        return 0.0
    scaled = values / largest
    return largest * math.sqrt(np.square(scaled, out=scaled).sum())


def relative(error: float, reference: float) -> float:
    """`error / reference`. Against a reference of 0, any error is infinite and none is 0."""
    if reference == 0:
        return math.inf if error else 0.0
    return error / reference
