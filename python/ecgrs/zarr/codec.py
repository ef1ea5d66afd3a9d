"""The codec for Zarr 3, which turns a chunk into bytes."""

import asyncio
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Self

from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.buffer import Buffer, NDBuffer
from zarr.registry import get_pipeline_class

from ecgrs.errors import InputError
from ecgrs.storage.samples import dtype_number
from ecgrs.zarr import stack
from ecgrs.zarr.config import Config
from ecgrs.zarr.neighbours import is_marker, is_same_fill, obstacle_in_format_3


@dataclass(frozen=True, init=False)
class EcgrsCodec(ArrayBytesCodec):
    """`zarr.create_array(..., serializer=EcgrsCodec(fs=360, prdn=5), compressors=None)`"""

    is_fixed_size = False
    config: Config

    def __init__(self, fs: float = 500.0, **keywords: Any) -> None:
        object.__setattr__(self, "config", Config.parse(fs, **keywords))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": "ecgrs", "configuration": self.config.to_json()}

    def evolve_from_array_spec(self, array_spec: ArraySpec) -> Self:
        dtype_number(array_spec.dtype.to_native_dtype())
        ours, theirs = self.config.fill_value, array_spec.fill_value
        if ours is not None and is_marker(theirs) and not is_same_fill(ours, theirs):
            raise InputError(f"the codec's fill_value is {ours}, but the array's is {theirs}")
        fused = get_pipeline_class().__name__ == "FusedCodecPipeline"
        if self.config.settings.lossless or (obstacle := obstacle_in_format_3(self, fused)) is None:
            return self
        evolved = copy(self)
        object.__setattr__(evolved, "config", replace(self.config, exact_because=obstacle))
        return evolved

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size depends on the samples")

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        chunk, fill = chunk_data.as_numpy_array(), chunk_spec.fill_value
        fill_value = fill.item() if is_marker(fill) else self.config.fill_value
        data = await asyncio.to_thread(stack.encode, chunk, self.config, fill_value)
        return chunk_spec.prototype.buffer.from_bytes(data)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        data, shape = chunk_data.to_bytes(), tuple(chunk_spec.shape)
        chunk = await asyncio.to_thread(stack.decode, data, self.config, shape)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(chunk)
