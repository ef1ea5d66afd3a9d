"""One record of a Zarr chunk as it is stored: padding, then pieces, and exact samples on top."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.arrays.whole import decompress

Mask = NDArray[np.bool_]
GAP = 1 << 40
"""Marks a gap in a piece of 64-bit integers, whose samples fit 32 bits. It reads as zero."""


class Area(NamedTuple):
    """The index of a piece in its record, and where in it the piece has no `GAP`."""

    at: tuple[slice, slice | list[int]]
    filled: Mask | bool


@dataclass(frozen=True)
class Piece:
    """An `.ecgz` of some `leads`, from row `start` on. Only a `wide` one may hold `GAP`."""

    start: int
    leads: Sequence[int]
    blob: bytes
    wide: bool = False


@dataclass(frozen=True)
class Stored:
    """Later pieces lie over earlier ones. `exact` is an `.ecgz` of the samples in `mask`."""

    padding: NDArray[Any]
    pieces: tuple[Piece, ...] = ()
    mask: Mask | None = None
    exact: bytes = b""

    def is_plain(self, width: int) -> bool:
        """Whether it is no more than the first rows of all leads, and padding."""
        shapes = [(piece.start, len(piece.leads), piece.wide) for piece in self.pieces]
        return self.mask is None and shapes in ([], [(0, width, False)])

    def decode(self, record: NDArray[Any], threads: int | None) -> list[Area]:
        """Fills `record`, and says where each piece lies. A misfit raises `ValueError`."""
        limit, areas = 8 * record.size, []
        record[...] = self.padding
        for piece in self.pieces:
            samples = decompress(piece.blob, max_decoded_bytes=limit, threads=threads)
            widened = piece.wide and samples.dtype == np.int64 and record.dtype.kind != "f"
            fits = samples.shape[1:] == (len(piece.leads),)
            fits = fits and piece.start + len(samples) <= len(record)
            if not (fits and (widened or samples.dtype == record.dtype)):
                raise ValueError("a record does not match it")
            leads = slice(None) if len(piece.leads) == record.shape[1] else list(piece.leads)
            at = slice(piece.start, piece.start + len(samples)), leads
            areas.append(Area(at, samples != GAP if widened else True))
            record[at] = samples * areas[-1].filled if widened else samples
        if self.mask is not None:
            samples = decompress(self.exact, max_decoded_bytes=limit, threads=threads)
            if (samples.dtype, samples.size) != (record.dtype, self.mask.sum()):
                raise ValueError("a record does not match it")
            record.T[self.mask.T] = samples.ravel()
        return areas


def bits(samples: NDArray[Any]) -> NDArray[Any]:
    """A view in which NaN equals itself, and the two zeros differ."""
    return samples.view(f"u{samples.itemsize}")


def rows_before_padding(record: NDArray[Any]) -> int:
    """Zarr pads a chunk at the array's edge. Counted as signal, that would loosen the bounds."""
    backwards = bits(record).ravel()[::-1]
    differs = backwards != backwards[0]
    padding = int(differs.argmax()) if differs.any() else record.size
    return int(len(record) - padding // record.shape[1])
