"""The bytes of a Zarr chunk. Version 1 is written wherever it will do, for older readers."""

import io
import math
import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import CorruptError, UnsupportedError
from ecgrs.storage.samples import DTYPES, dtype_number
from ecgrs.zarr.record import Mask, Piece, Stored

_NEWEST = 2
_MOST_BYTES = 16 << 30
_START = struct.Struct("<BB??B")  # version, type, big-endian, column-major, dimensions
_WORD = struct.Struct("<I")


class Head(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    order: Literal["C", "F"]


def holds(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bool:
    """Whether a chunk may have this shape."""
    size = math.prod(shape) * dtype.itemsize
    return bool(shape) and 0 < size <= _MOST_BYTES and not max(shape) >> 32


def as_stack(shape: tuple[int, ...]) -> tuple[int, ...]:
    """A chunk's shape as `(records, samples, leads)`."""
    return (1, shape[0], 1) if len(shape) == 1 else (math.prod(shape[:-2]), *shape[-2:])


def pack(chunk: NDArray[Any], records: Sequence[Stored]) -> bytes:
    """The bytes of `chunk`, whose `records` are coded already."""
    width = as_stack(chunk.shape)[2]
    version = 1 if all(record.is_plain(width) for record in records) else 2
    column_major = chunk.flags.f_contiguous and not chunk.flags.c_contiguous
    form = dtype_number(chunk.dtype), chunk.dtype.str[0] == ">", column_major, chunk.ndim
    parts = [_START.pack(version, *form), *map(_WORD.pack, chunk.shape)]
    for record in records:
        parts.append(record.padding.astype(chunk.dtype.newbyteorder("<")).tobytes())
        if version == 1:
            parts.append(_sized(record.pieces[0].blob if record.pieces else b""))
        else:
            parts += _pieces_and_exact(record, width)
    data = b"".join(parts)
    return data + _WORD.pack(zlib.crc32(data))


def _sized(data: bytes) -> bytes:
    return _WORD.pack(len(data)) + data


def _pieces_and_exact(record: Stored, width: int) -> Iterator[bytes]:
    yield _WORD.pack(len(record.pieces))
    for piece in record.pieces:
        leads = np.packbits(np.isin(np.arange(width), piece.leads))
        yield _WORD.pack(piece.start) + leads.tobytes() + _sized(piece.blob)
    if record.mask is None:
        yield _sized(b"")
    else:
        yield _sized(zlib.compress(np.packbits(record.mask.T).tobytes())) + _sized(record.exact)


def unpack(data: bytes, expected: tuple[int, ...] | None) -> tuple[Head, list[Stored]]:
    """Undoes `pack`. A chunk must have any `expected` shape, or be that flattened by a filter."""
    if data[:1] > bytes([_NEWEST]):
        raise UnsupportedError("this Zarr chunk needs a newer release of ecgrs, or is damaged")
    if data[-_WORD.size :] != _WORD.pack(zlib.crc32(data[: -_WORD.size])):
        raise CorruptError("a Zarr chunk is damaged: its checksum is wrong")
    fields = _Fields(data[: -_WORD.size])
    try:
        version, number, big_endian, column_major, axes = _START.unpack(fields.take(_START.size))
        shape, dtype = tuple(fields.word() for _ in range(axes)), DTYPES[number]
        if not holds(shape, dtype) or (
            expected and shape not in (expected, (math.prod(expected),))
        ):
            raise ValueError(f"it claims the shape {shape}")
        count, *table = as_stack(shape)
        records = [fields.record(version, dtype, *table) for _ in range(count)]
    except (IndexError, ValueError, zlib.error) as error:
        raise CorruptError(f"a Zarr chunk is malformed: {error}") from None
    stored = dtype.newbyteorder(">") if big_endian else dtype
    return Head(shape, stored, "F" if column_major else "C"), records


class _Fields(io.BytesIO):
    def take(self, size: int) -> bytes:
        if len(data := self.read(size)) < size:
            raise ValueError("it ends early")
        return data

    def word(self) -> int:
        return int.from_bytes(self.take(_WORD.size), "little")

    def sized(self) -> bytes:
        return self.take(self.word())

    def record(self, version: int, dtype: np.dtype[Any], rows: int, width: int) -> Stored:
        padding = np.frombuffer(self.take(dtype.itemsize), dtype.newbyteorder("<"))
        if version < 2:
            blob = self.sized()
            return Stored(padding, (Piece(0, range(width), blob),) if blob else ())
        pieces = tuple(self.piece(width) for _ in range(self.word()))
        if not (deflated := self.sized()):
            return Stored(padding, pieces)
        packed = zlib.decompressobj().decompress(deflated, -(-rows * width // 8))
        mask = _unpack_bits(packed, rows * width).reshape(width, rows).T
        return Stored(padding, pieces, mask, self.sized())

    def piece(self, width: int) -> Piece:
        start, leads = self.word(), _unpack_bits(self.take(-(-width // 8)), width)
        return Piece(start, np.flatnonzero(leads).tolist(), self.sized(), wide=True)


def _unpack_bits(data: bytes, count: int) -> Mask:
    if 8 * len(data) < count:
        raise ValueError("a mask is too short")
    return np.unpackbits(np.frombuffer(data, np.uint8), count=count).view(bool)
