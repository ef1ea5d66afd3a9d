"""Random access to a file's signals, and streaming them in blocks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ecgrs.records.excerpts import Excerpt
from ecgrs.storage import Signal

# Samples held at a time while streaming: many chunks of an .ecgz, yet tens of megabytes.
BLOCK_SAMPLES = 1 << 22


class Samples(Protocol):
    """Random access to the signals of a file."""

    @property
    def signals(self) -> Sequence[Signal]: ...

    def read(self, indices: Sequence[int], start: int, stop: int) -> list[NDArray[Any]]:
        """Digital values of signals that have one rate and length."""

    def missing(self, index: int, start: int, stop: int) -> Sequence[tuple[int, int]]:
        """The gaps that the values themselves may not show."""
        return ()


@dataclass(frozen=True)
class ArraySamples(Samples):
    """Signals that are arrays already."""

    described: Sequence[Signal]
    arrays: Sequence[NDArray[Any]]

    @property
    def signals(self) -> Sequence[Signal]:
        return self.described

    def read(self, indices: Sequence[int], start: int, stop: int) -> list[NDArray[Any]]:
        return [np.array(self.arrays[i][start:stop], self.signals[i].dtype) for i in indices]


def frame_blocks(frames: int, widths: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Runs of frames that fit in memory, and begin on a byte however the samples are packed."""
    step = max(BLOCK_SAMPLES // sum(widths), 1)
    # Six samples fill whole bytes in every packing.
    step = step if all(width % 6 == 0 for width in widths) else -(-step // 6) * 6
    return ((first, min(first + step, frames)) for first in range(0, frames, step))


def read_excerpts(
    samples: Samples, excerpts: Iterable[Excerpt]
) -> Iterator[tuple[Excerpt, NDArray[Any]]]:
    """The values of `excerpts`. Signals that are coded together are read together."""
    requests: dict[tuple[float, int, int, int], list[Excerpt]] = {}
    for excerpt in dict.fromkeys(excerpts):
        signal = samples.signals[excerpt.signal]
        requests.setdefault((signal.fs, signal.length, *excerpt.span), []).append(excerpt)
    for (_, _, start, stop), group in requests.items():
        arrays = samples.read([excerpt.signal for excerpt in group], start, stop)
        yield from zip(group, arrays, strict=True)
