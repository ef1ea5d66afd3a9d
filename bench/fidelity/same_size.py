"""SZ3 and a plain wavelet coder, each set to the size that a quality of ecgrs reached."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.fidelity.coders import Coding, our_codings
from bench.fidelity.signals import Signal
from bench.rivals import Codec, Samples, round_trip, size
from bench.rivals.dead_zone import DeadZoneWavelet
from bench.rivals.sz3 import Sz3

# The range of a rival's setting, in counts, and when the search for a size stops.
FINEST, COARSEST = 0.5, 4096.0
CLOSE_ENOUGH, MOST_TRIES = 0.01, 14


@dataclass(frozen=True)
class JoinedSz3:
    """SZ3 on all leads end to end, so that a short record pays for one header, not twelve."""

    max_error: float

    def encode(self, x: Samples) -> list[Any]:
        return Sz3(self.max_error).encode(x.T.reshape(-1, 1))

    def decode(self, pieces: list[Any], shape: tuple[int, ...]) -> list[NDArray[Any]]:
        (joined,) = Sz3(self.max_error).decode(pieces, (math.prod(shape),))
        return list(np.rint(joined).reshape(shape[::-1]))


RIVALS: dict[str, Callable[[float], Codec]] = {"SZ3": JoinedSz3, "wavelet": DeadZoneWavelet}


def at_size(rival: Callable[[float], Codec], x: Samples, target: int) -> Coding:
    """`rival` at the setting whose size is nearest to `target`, of those that bisection tries."""
    fine, coarse = FINEST, COARSEST
    misses: dict[float, float] = {}
    for _ in range(MOST_TRIES):
        setting = math.sqrt(fine * coarse)
        excess = size(rival(setting).encode(x)) / target - 1
        misses[setting] = abs(excess)
        if abs(excess) <= CLOSE_ENOUGH:
            break
        fine, coarse = (setting, coarse) if excess > 0 else (fine, setting)
    return Coding(*round_trip(rival(min(misses, key=misses.__getitem__)), x), target)


def all_codings(signal: Signal) -> dict[str, Coding]:
    codings = our_codings(signal)
    for matched in ("high", "standard"):
        for name, rival in RIVALS.items():
            codings[f"{name} at {matched}"] = at_size(rival, signal.counts, codings[matched].size)
    return codings
