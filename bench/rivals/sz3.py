"""SZ3 with an absolute error bound, a lead at a time, on float32.

Its output is rounded to integers, as ours is, so it is given nearly half a count over the bound.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pysz import sz, szConfig, szErrorBoundMode

from bench.rivals import Samples

ROUNDED_AWAY = 0.499


@dataclass(frozen=True)
class Sz3:
    max_error: float

    def encode(self, x: Samples) -> list[NDArray[np.uint8]]:
        pieces = []
        for lead in x.T:
            config = szConfig()
            config.errorBoundMode = szErrorBoundMode.ABS
            config.absErrorBound = self.max_error + ROUNDED_AWAY
            pieces.append(sz.compress(np.ascontiguousarray(lead, np.float32), config)[0])
        return pieces

    def decode(self, pieces: list[NDArray[np.uint8]], shape: tuple[int, ...]) -> list[NDArray[Any]]:
        leads = (sz.decompress(piece, np.float32, shape[:1])[0] for piece in pieces)
        return [np.rint(lead, out=lead).astype(np.int16) for lead in leads]
