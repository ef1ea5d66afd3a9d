"""A decoded lossy chunk that remembers what it came from.

To write part of a chunk, Zarr decodes it, assigns to a copy and encodes that. The codec gets no
other sign that some of those samples are lossy already.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.zarr.config import Config
from ecgrs.zarr.record import Mask, Stored


@dataclass(frozen=True)
class Origin:
    """The codec that decoded a chunk, the chunk's shape, and its records."""

    config: Config
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    records: list[Stored]


class Decoded(np.ndarray[Any, Any]):
    """Views and copies keep the `origin`. Only this very array knows where it was `written` to."""

    origin: Origin | None = None
    written: Mask | None = None

    def __array_finalize__(self, parent: Any) -> None:
        self.origin = getattr(parent, "origin", None)

    def __array_wrap__(
        self, array: NDArray[Any], context: Any = None, return_scalar: bool = False, /
    ) -> Any:
        # What is computed from a chunk is a plain array, or a plain number.
        return np.asarray(array)[()] if array is not self else self

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(key, value)
        if self.written is None:
            self.written = np.zeros(self.shape, bool)
        self.written[key] = True
