"""Runs of a stored signal's samples, placed in a longer sequence."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple


class Piece(NamedTuple):
    """`size` samples of `signal`, from its sample `first`, which belong at position `at`."""

    signal: int
    first: int
    at: int
    size: int

    @property
    def span(self) -> tuple[int, int]:
        """Start and stop within the signal."""
        return self.first, self.first + self.size


def crop(pieces: Sequence[Piece], start: int, stop: int) -> list[Piece]:
    """What `pieces`, in rising order, hold of positions `start` to `stop`, placed from 0."""
    begin = bisect_right(pieces, start, key=lambda piece: piece.at + piece.size)
    end = bisect_left(pieces, stop, key=lambda piece: piece.at)
    cropped = []
    for signal, first, at, size in pieces[begin:end]:
        low, high = max(start, at), min(stop, at + size)
        if low < high:
            cropped.append(Piece(signal, first + low - at, low - start, high - low))
    return cropped
