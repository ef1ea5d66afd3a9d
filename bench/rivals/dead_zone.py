"""A textbook wavelet coder: CDF 9/7, a dead-zone quantiser, and a Huffman code for each band."""

import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
import pywt
from ecgrs.coding import decode_huffman, encode_huffman
from numpy.typing import NDArray

from bench.rivals import Samples

WAVELET, MODE, LEVELS = "bior4.4", "periodization", 7
# Under a half, which widens the interval that becomes zero.
ROUNDING = 0.35


@dataclass(frozen=True)
class DeadZoneWavelet:
    """One `step`, in counts, for all bands and leads."""

    step: float

    def encode(self, x: Samples) -> list[bytes]:
        bands = pywt.wavedec(x.T / self.step, WAVELET, MODE, LEVELS)
        points = [np.trunc(band + np.copysign(ROUNDING, band)).astype(np.int64) for band in bands]
        points[0] = np.diff(points[0], prepend=0)
        codes = [encode_huffman(band.ravel()) for band in points]
        # A file would have to say where each band ends, so the lengths count towards the size.
        return [struct.pack("<d", self.step), *(len(c).to_bytes(3, "little") + c for c in codes)]

    def decode(self, pieces: list[bytes], shape: tuple[int, ...]) -> list[NDArray[Any]]:
        (step,), (length, leads) = struct.unpack("<d", pieces[0]), shape
        sizes = (-(-length // 2**level) for level in (LEVELS, *range(LEVELS, 0, -1)))
        points = [
            decode_huffman(piece[3:], leads * size).reshape(leads, size)
            for piece, size in zip(pieces[1:], sizes, strict=True)
        ]
        points[0] = np.cumsum(points[0], axis=1)
        return list(np.rint(step * pywt.waverec(points, WAVELET, MODE)[:, :length]))
