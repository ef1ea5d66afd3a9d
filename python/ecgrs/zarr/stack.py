"""A Zarr chunk as bytes: its shape, and one `.ecgz` for each record in it."""

import math
import struct
import warnings
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.arrays.whole import check_orientation, compress_table, decompress
from ecgrs.errors import CorruptError, EcgrsWarning, InputError, UnsupportedError
from ecgrs.metrics.waves import wave_warnings
from ecgrs.storage.reader import allocate
from ecgrs.storage.samples import DTYPES, dtype_number
from ecgrs.zarr.config import Config

_VERSION = 1
_MOST_BYTES = 16 << 30
_START = struct.Struct("<BB??B")  # version, type, big-endian, column-major, dimensions
_WORD = struct.Struct("<I")


def encode(chunk: NDArray[Any], config: Config) -> bytes:
    """The bytes of `chunk`."""
    number = dtype_number(chunk.dtype)
    if chunk.size == 0 or chunk.ndim == 0 or chunk.nbytes > _MOST_BYTES or max(chunk.shape) >> 32:
        raise InputError(f"ecgrs cannot compress a chunk of the shape {chunk.shape}")
    records = chunk.reshape(_as_stack(chunk.shape))
    check_orientation(records[0])
    column_major = chunk.flags.f_contiguous and not chunk.flags.c_contiguous
    parts = [_START.pack(_VERSION, number, chunk.dtype.str[0] == ">", column_major, chunk.ndim)]
    parts += map(_WORD.pack, chunk.shape)
    settings, reached = config.settings.to_core(config.gain), []
    for record in records:
        record = np.ascontiguousarray(record, DTYPES[number])
        kept = record[: _rows_before_padding(record)]
        blob = b""
        if len(kept):
            blob, error = compress_table(kept, config.fs, config.units, config.gain, settings)
            reached.append((error, config.units))
        last = record[-1, -1:].astype(record.dtype.newbyteorder("<"))
        parts += [last.tobytes(), _WORD.pack(len(blob)), blob]
    for message in wave_warnings(reached):
        warnings.warn(message, EcgrsWarning, stacklevel=2)
    data = b"".join(parts)
    return data + _WORD.pack(zlib.crc32(data))


def decode(data: bytes, threads: int | None, shape: tuple[int, ...] | None = None) -> NDArray[Any]:
    """Undoes `encode`. If the chunk's `shape` is known, any other is refused."""
    if data[:1] > bytes([_VERSION]):
        raise UnsupportedError("this Zarr chunk needs a newer release of ecgrs, or is damaged")
    if data[-_WORD.size :] != _WORD.pack(zlib.crc32(data[: -_WORD.size])):
        raise CorruptError("a Zarr chunk is damaged: its checksum is wrong")
    try:
        return _unpack(data[: -_WORD.size], threads, shape)
    except (struct.error, IndexError, ValueError) as error:
        raise CorruptError(f"a Zarr chunk is malformed: {error}") from None


def _unpack(data: bytes, threads: int | None, expected: tuple[int, ...] | None) -> NDArray[Any]:
    _, number, big_endian, column_major, dimensions = _START.unpack_from(data)
    shape, dtype = struct.unpack_from(f"<{dimensions}I", data, _START.size), DTYPES[number]
    if shape != (expected or shape) or not 0 < math.prod(shape) * dtype.itemsize <= _MOST_BYTES:
        raise ValueError(f"it claims the shape {shape}")
    records = allocate(_as_stack(shape), dtype)
    offset = _START.size + dimensions * _WORD.size
    for record in records:
        last = np.frombuffer(data, dtype.newbyteorder("<"), 1, offset)
        (size,) = _WORD.unpack_from(data, offset + dtype.itemsize)
        offset += dtype.itemsize + _WORD.size + size
        kept = record[:0]
        if size:
            blob = data[offset - size : offset]
            kept = decompress(blob, max_decoded_bytes=record.nbytes, threads=threads)
        if kept.dtype != dtype or kept.shape[1:] != record.shape[1:]:
            raise ValueError("a record does not match it")
        record[: len(kept)], record[len(kept) :] = kept, last
    stored = dtype.newbyteorder(">") if big_endian else dtype
    return np.asarray(records.reshape(shape), stored, order="F" if column_major else "C")


def _as_stack(shape: tuple[int, ...]) -> tuple[int, ...]:
    return (1, shape[0], 1) if len(shape) == 1 else (math.prod(shape[:-2]), *shape[-2:])


def _rows_before_padding(record: NDArray[Any]) -> int:
    """Zarr pads a chunk at the array's edge. Counted as signal, that would loosen the bounds."""
    bits = record.view(f"u{record.itemsize}").ravel()
    differs = bits[::-1] != bits[-1]
    padding = int(differs.argmax()) if differs.any() else len(bits)
    return int(len(record) - padding // record.shape[1])
