"""The codec for numcodecs, and so for arrays in Zarr's format 2."""

import warnings
from typing import Any

import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ensure_bytes, ensure_ndarray, ndarray_copy

from ecgrs.errors import EcgrsWarning, InputError
from ecgrs.zarr import stack
from ecgrs.zarr.config import Config
from ecgrs.zarr.neighbours import obstacle_in_format_2


class Ecgrs(Codec):  # type: ignore[misc]
    """`zarr.create_array(..., zarr_format=2, compressors=Ecgrs(fs=360, prdn=5))`"""

    codec_id = "ecgrs"

    def __init__(self, fs: float = 500.0, **keywords: Any) -> None:
        self._config = Config.parse(fs, **keywords)

    def encode(self, buf: Any) -> bytes:
        chunk = buf if isinstance(buf, np.ndarray) else ensure_ndarray(buf)
        is_bytes = chunk is not buf and chunk.dtype == np.uint8 and chunk.ndim == 1
        if is_bytes and not self._config.settings.lossless:
            raise InputError("a lossy ecgrs codec needs the array itself, not its bytes")
        return stack.encode(chunk, self._config, self._config.fill_value)

    def decode(self, buf: Any, out: Any = None) -> Any:
        chunk = stack.decode(ensure_bytes(buf), self._config)
        if not (
            isinstance(out, np.ndarray)
            and out.shape == chunk.shape
            and np.can_cast(chunk.dtype, out.dtype, "equiv")
        ):
            return ndarray_copy(chunk, out)
        # That copies memory, which would scramble the samples in another order or byte order.
        out[...] = chunk
        return out

    def get_config(self) -> dict[str, Any]:
        # Zarr asks for this as it saves an array's metadata: the one time that the codec sees it.
        if not self._config.settings.lossless and (
            obstacle := obstacle_in_format_2(self, self._config.fill_value)
        ):
            message = f"the ecgrs codec cannot keep a bound in this array: {obstacle}"
            warnings.warn(message, EcgrsWarning, stacklevel=2)
        return {"id": self.codec_id, **self._config.to_json()}

    def __repr__(self) -> str:
        settings = (f"{name}={value!r}" for name, value in self._config.to_json().items())
        return f"Ecgrs({', '.join(settings)})"
