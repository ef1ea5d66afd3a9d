"""Files of packed frames, as WFDB and EDF have them.

A frame holds a fixed number of samples of each signal in turn. EDF calls it a data record.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgrs import _core
from ecgrs.sources.input_file import InputFile

_CACHED_SAMPLES = 1 << 16


@dataclass(frozen=True)
class FrameFile:
    """Frames in WFDB sample `format` from byte `offset`; signal `i` has `widths[i]` in each."""

    file: InputFile
    format: int
    widths: Sequence[int]
    offset: int

    def end(self, frames: int) -> int:
        """The position of the first byte after `frames` frames."""
        # Six samples fill whole bytes in every format. Counting sixes in Python's integers keeps
        # an absurd length in a header from overflowing the core's.
        sixes, rest = divmod(frames * sum(self.widths), 6)
        size = sixes * _core.packed_size(self.format, 6) + _core.packed_size(self.format, rest)
        return self.offset + size

    def count_frames(self) -> int:
        """The whole frames that the file holds."""
        size = self.file.size
        frames = max(size - self.offset, 0) * 6 // (self.end(6) - self.offset)
        return frames if self.end(frames) <= size else max(frames - 1, 0)

    def raw(self, first: int, last: int) -> bytes:
        """The bytes of these frames, of which the first begins on a byte."""
        return b"".join(self.file.pieces(self.end(first), self.end(last), size=1 << 30))

    def read(self, wanted: Sequence[int], first: int, last: int) -> list[NDArray[np.int32]]:
        """The samples of the signals `wanted` in frames `first` to `last`."""
        # These formats pack samples across bytes, so begin at a frame that begins on a byte.
        early = first % 6 if self.format in (212, 310, 311) else 0
        data = self.raw(first - early, last)
        columns = _core.unpack_frames(self.format, data, self.widths, last - first + early, wanted)
        return [c[early * self.widths[i] :] for c, i in zip(columns, wanted, strict=True)]


def frames_around(start: int, stop: int, width: int) -> tuple[int, int, slice]:
    """The frames that hold samples `start` to `stop`, and where those samples are in them."""
    first, skip = divmod(start, width)
    return first, -(-stop // width), slice(skip, skip + stop - start)


def pack(format: int, columns: Sequence[NDArray[np.integer]], widths: Sequence[int]) -> bytes:
    """Whole frames of samples as bytes."""
    return _core.pack_frames(format, [np.ascontiguousarray(c, np.int32) for c in columns], widths)


def pack_in_pieces(
    format: int, columns: Sequence[NDArray[np.integer]], widths: Sequence[int]
) -> Iterator[bytes]:
    """As `pack`, in pieces that stay in the processor's cache on their way to a file."""
    step = 6 * max(_CACHED_SAMPLES // (6 * sum(widths)), 1)
    for first in range(0, len(columns[0]) // widths[0], step):
        parts = [c[first * w : (first + step) * w] for c, w in zip(columns, widths, strict=True)]
        yield pack(format, parts, widths)


class PieceReader:
    """Reads any number of bytes from a stream of pieces."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = pieces
        self._held = bytearray()

    def read(self, size: int) -> bytes:
        """The next `size` bytes, or fewer at the end."""
        while len(self._held) < size and (piece := next(self._pieces, None)) is not None:
            self._held += piece
        data = bytes(self._held[:size])
        del self._held[:size]
        return data

    def line(self, limit: int) -> bytes:
        """The bytes up to and with the next line feed, or about `limit` if none comes by then."""
        searched = 0
        while (end := self._held.find(b"\n", searched)) < 0 and len(self._held) < limit:
            searched = len(self._held)
            if (piece := next(self._pieces, None)) is None:
                break
            self._held += piece
        return self.read(len(self._held) if end < 0 else end + 1)

    def remaining(self) -> Iterator[bytes]:
        """All that has not been read."""
        yield self.read(len(self._held))
        yield from self._pieces
