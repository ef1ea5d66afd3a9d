"""A Zarr chunk as an array: a stack of records, each of which is coded by itself."""

import warnings
from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.arrays.whole import check_orientation, compress_table
from ecgrs.errors import CorruptError, EcgrsWarning, InputError
from ecgrs.metrics.waves import wave_warnings
from ecgrs.storage import Settings
from ecgrs.storage.reader import allocate
from ecgrs.storage.samples import DTYPES, dtype_number
from ecgrs.zarr import layout
from ecgrs.zarr.config import Config
from ecgrs.zarr.decoded import Decoded, Origin
from ecgrs.zarr.lossy import Earlier, encode_lossy
from ecgrs.zarr.record import Piece, Stored, bits, rows_before_padding


def encode(chunk: NDArray[Any], config: Config, fill_value: float | None) -> bytes:
    """The bytes of `chunk`, in which `fill_value` marks missing samples."""
    dtype = DTYPES[dtype_number(chunk.dtype)]
    if not layout.holds(chunk.shape, dtype):
        raise InputError(f"ecgrs cannot compress a chunk of the shape {chunk.shape}")
    stack = np.asarray(chunk).reshape(layout.as_stack(chunk.shape))
    check_orientation(stack[0])
    records = (np.ascontiguousarray(record, dtype) for record in stack)
    settings = config.settings
    if config.exact_because and not settings.lossless:
        _warn(f"the chunk is kept exactly, since no bound would hold: {config.exact_because}")
        settings = Settings(effort=settings.effort, threads=settings.threads)
    if settings.lossless:
        return layout.pack(chunk, [_encode_exact(record, config, settings) for record in records])
    if stack.shape[2] > stack.shape[1] and config.bounds_a_mean:
        _warn(
            f"a chunk of the shape {chunk.shape} has more leads than samples; bounds hold along "
            "its second last axis, which must be time"
        )
    fill = None if fill_value is None else _as_sample(fill_value, dtype)
    pairs = zip(records, _earlier(chunk, config), strict=False)
    coded = [encode_lossy(record, config, fill, earlier) for record, earlier in pairs]
    for message in wave_warnings((error, config.units) for _, error in coded):
        _warn(message)
    return layout.pack(chunk, [stored for stored, _ in coded])


def decode(data: bytes, config: Config, shape: tuple[int, ...] | None = None) -> NDArray[Any]:
    """Undoes `encode`. If the chunk's `shape` is known, any other is refused."""
    head, stored = layout.unpack(data, shape)
    records = allocate(layout.as_stack(head.shape), head.dtype.newbyteorder("="))
    try:
        for record, each in zip(records, stored, strict=True):
            each.decode(record, config.settings.threads)
    except ValueError as error:
        raise CorruptError(f"a Zarr chunk is malformed: {error}") from None
    chunk = np.asarray(records.reshape(head.shape), head.dtype, order=head.order)
    if config.settings.lossless:
        return chunk
    decoded = chunk.view(Decoded)
    decoded.origin = Origin(config, head.shape, records.dtype, stored)
    return decoded


def _warn(message: str) -> None:
    warnings.warn(message, EcgrsWarning, stacklevel=3)


def _as_sample(fill_value: float, dtype: np.dtype[Any]) -> np.generic:
    if dtype.kind != "f" and not (
        fill_value == int(fill_value) and np.iinfo(dtype).min <= fill_value <= np.iinfo(dtype).max
    ):
        raise InputError(f"fill_value is {fill_value}, which samples of {dtype} cannot hold")
    sample: np.generic = dtype.type(fill_value)
    return sample


def _encode_exact(record: NDArray[Any], config: Config, settings: Settings) -> Stored:
    padding, kept = record[-1, -1:].copy(), record[: rows_before_padding(record)]
    if not len(kept):
        return Stored(padding)
    core = settings.to_core(config.gain)
    blob, _ = compress_table(kept, config.fs, config.units, config.gain, core)
    return Stored(padding, (Piece(0, range(kept.shape[1]), blob),))


def _earlier(chunk: NDArray[Any], config: Config) -> Iterator[Earlier | None]:
    """For each record, what it was before, if `chunk` is one that this codec has decoded."""
    dtype, shape = chunk.dtype.newbyteorder("="), layout.as_stack(chunk.shape)
    if not (
        isinstance(chunk, Decoded)
        and (origin := chunk.origin)
        and (origin.config, origin.shape, origin.dtype) == (config, chunk.shape, dtype)
    ):
        yield from repeat(None)
        return
    records = np.asarray(chunk, dtype).reshape(shape)
    for number, stored in enumerate(origin.records):
        # Decoded anew, since the array itself may have been changed.
        before = np.empty(shape[1:], dtype)
        areas = stored.decode(before, config.settings.threads)
        untouched = bits(before) == bits(records[number])
        if chunk.written is not None:
            untouched &= ~chunk.written.reshape(shape)[number]
        yield Earlier(stored, before, areas, untouched)
