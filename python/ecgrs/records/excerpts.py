"""Stretches of stored signals, from which a lead or a column of a signal file is joined."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple


class Excerpt(NamedTuple):
    """`size` samples of `signal`, from its sample `first`, which belong at position `at`."""

    signal: int
    first: int
    at: int
    size: int

    @property
    def span(self) -> tuple[int, int]:
        """Start and stop within the signal."""
        return self.first, self.first + self.size


def crop(excerpts: Sequence[Excerpt], start: int, stop: int) -> list[Excerpt]:
    """What `excerpts`, in rising order, hold of positions `start` to `stop`, placed from 0."""
    if len(excerpts) > 1:
        begin = bisect_right(excerpts, start, key=lambda excerpt: excerpt.at + excerpt.size)
        excerpts = excerpts[begin : bisect_left(excerpts, stop, key=lambda excerpt: excerpt.at)]
    cropped = []
    for signal, first, at, size in excerpts:
        low, high = max(start, at), min(stop, at + size)
        if low < high:
            cropped.append(Excerpt(signal, first + low - at, low - start, high - low))
    return cropped
