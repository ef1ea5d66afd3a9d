"""A signal to be coded, and what each coder made of it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.rivals import Samples

Floats = NDArray[np.float64]
Places = NDArray[np.int64]


@dataclass(frozen=True)
class Signal:
    """`counts` is `(samples, leads)`, and `gain` counts make a millivolt."""

    fs: float
    counts: Samples
    gain: float

    def microvolts(self, counts: NDArray[Any]) -> Floats:
        return np.asarray(counts, np.float64) * (1000 / self.gain)

    def plus(self, microvolts: Floats) -> "Signal":
        """The signal with `microvolts` added to every lead, to the nearest count."""
        change = np.rint(microvolts * self.gain / 1000).astype(np.int16)
        return replace(self, counts=self.counts + change[:, None])


@dataclass(frozen=True)
class Lead:
    """One lead in µV: the original, and each coder's version of it by the coder's name."""

    name: str
    fs: float
    original: Floats
    decoded: dict[str, Floats]
    # The size of a count, in µV.
    count: float

    def samples(self, seconds: float) -> int:
        return round(seconds * self.fs)

    def inside(self, places: Places, seconds: float = 1) -> Places:
        """Those of `places` that are at least `seconds` from both ends."""
        margin = self.samples(seconds)
        return places[(places >= margin) & (places < len(self.original) - margin)]

    def with_noise(self, microvolts: float | None = None) -> "Lead":
        """With one more version, the original plus white noise: by default one count RMS.

        It shows how much of a change is only the measuring tool's own scatter.
        """
        name = "1 count of noise" if microvolts is None else f"{microvolts:g} µV of noise"
        rms = 1 if microvolts is None else microvolts / self.count
        noise = np.rint(np.random.default_rng(0).normal(0, rms, len(self.original)))
        return replace(self, decoded={**self.decoded, name: self.original + noise * self.count})


def windows(x: Floats, starts: Places, width: int) -> Floats:
    """A row of `width` samples for each of `starts`."""
    return np.asarray(x[starts[:, None] + np.arange(width)])


def near(places: Places, others: Places, reach: int) -> NDArray[np.bool_]:
    """Which of `places` have one of the sorted `others` within `reach`."""
    first = np.searchsorted(others, places - reach)
    return np.searchsorted(others, places + reach, side="right") > first


def without_chord(wave: Floats) -> Floats:
    """`wave` less the straight line between its ends."""
    return wave - np.linspace(wave[0], wave[-1], len(wave))
