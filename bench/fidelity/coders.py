"""The four settings of ecgrs that are compared."""

from dataclasses import dataclass

from bench.fidelity.signals import Floats, Signal
from bench.ours import Ecgrs, bare, checked_round_trip, describe, quality

BARE = describe(bare(prdn=5))


@dataclass(frozen=True)
class Coding:
    """A size in bytes, what those decode to in counts, and the size that a rival was to match."""

    size: int
    counts: Floats
    target: int | None = None


def our_codings(signal: Signal) -> dict[str, Coding]:
    """ecgrs at its default effort. A broken bound ends the run."""
    qualities = (quality(name, signal.gain) for name in ("high", "standard"))
    codings = {}
    for bound in (*qualities, {"prdn": 5}, bare(prdn=5)):
        codec = Ecgrs(signal.fs, bound, "normal", threads=1)
        codings[describe(bound)] = Coding(
            *checked_round_trip(codec, signal.counts, signal.fs, bound)
        )
    return codings
