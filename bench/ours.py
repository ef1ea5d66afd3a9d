"""ecgrs behind the rivals' two calls, and the check that a codec kept its promise."""

import math
from collections.abc import Mapping
from typing import Any

import ecgrs
import numpy as np
from numpy.typing import NDArray

from bench.rivals import Codec, Samples, round_trip

# Keywords of `ecgrs.compress`.
Bound = Mapping[str, Any]

# The manual's promises, restated so that the checks do not rest on the code that they check.
QUALITY_MICROVOLTS = {
    "high": {"rms": 10, "max_error": 50, "wave_error": 15},
    "standard": {"max_error": 100, "wave_error": 25},
}
WAVE_SECONDS = 0.04
GUARD = 1.5


class Ecgrs:
    def __init__(self, fs: float, bound: Bound, effort: str, threads: int | None = None) -> None:
        self.keywords: dict[str, Any] = {"fs": fs, "effort": effort, "threads": threads, **bound}

    def encode(self, x: Samples) -> list[bytes]:
        return [ecgrs.compress(x, **self.keywords)]

    def decode(self, pieces: list[bytes], shape: tuple[int, ...]) -> list[NDArray[Any]]:
        return [ecgrs.decompress(pieces[0], threads=self.keywords["threads"])]


def bare(**bound: float) -> Bound:
    """An average bound with no guard on the waves, as papers and other codecs mean it."""
    return {**bound, "wave_error": math.inf}


def quality(name: str, gain: float) -> Bound:
    """A quality, for samples of `gain` counts a millivolt."""
    return {"quality": name, "units": "mV", "gain": gain}


def describe(bound: Bound) -> str:
    if "quality" in bound:
        return str(bound["quality"])
    text = ", ".join(f"{name}={value:g}" for name, value in bound.items() if value < math.inf)
    if bound.get("wave_error") == math.inf:
        return f"bare {text}"
    return f"guarded {text}" if _is_guarded(bound) else text or "lossless"


def _is_guarded(bound: Bound) -> bool:
    return "wave_error" not in bound and not {"prd", "prdn", "rms"}.isdisjoint(bound)


def _limits(signal: NDArray[np.float64], bound: Bound) -> dict[str, Any]:
    """The most RMS, peak and wave error that `bound` allows each lead, in counts."""
    if "quality" in bound:
        microvolts = QUALITY_MICROVOLTS[bound["quality"]]
        return {name: limit * bound["gain"] / 1000 for name, limit in microvolts.items()}
    limits = dict(bound or {"max_error": 0})
    scales = {"prd": np.sqrt((signal**2).mean(axis=0)), "prdn": signal.std(axis=0)}
    for name in scales.keys() & bound.keys():
        allowed = limits.pop(name) / 100 * scales[name]
        limits["rms"] = np.minimum(allowed, limits.get("rms", math.inf))
    if _is_guarded(bound):
        limits["wave_error"] = GUARD * limits["rms"]
    return limits


def window_means(x: NDArray[Any], fs: float) -> NDArray[np.float64]:
    """The mean of every 40 ms along the first axis, by the window's first sample."""
    width = max(1, round(WAVE_SECONDS * fs))
    sums = np.insert(np.cumsum(x, axis=0, dtype=np.float64), 0, 0, axis=0)
    return (sums[width:] - sums[:-width]) / width


def checked_round_trip(
    codec: Codec, x: Samples, fs: float, bound: Bound
) -> tuple[int, NDArray[np.float64]]:
    """The size of `x` and what it decodes to, once every lead has been seen to keep `bound`."""
    size, y = round_trip(codec, x)
    signal = x.astype(np.float64)
    error = signal - y
    reached = {
        "rms": np.sqrt((error**2).mean(axis=0)),
        "max_error": np.abs(error).max(axis=0),
        "wave_error": np.abs(window_means(error, fs)).max(axis=0),
    }
    for name, limit in _limits(signal, bound).items():
        if (reached[name] > limit).any():
            broken = f"{name} is {reached[name]} counts, over {limit}"
            raise SystemExit(f"{type(codec).__name__} broke {describe(bound)}: {broken}")
    return size, y


def checked_size(codec: Codec, x: Samples, fs: float, bound: Bound) -> int:
    return checked_round_trip(codec, x, fs, bound)[0]
