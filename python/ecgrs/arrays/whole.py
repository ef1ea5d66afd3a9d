"""From an array to bytes, and back."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgrs import _core
from ecgrs.errors import CorruptError, EcgrsWarning, InputError
from ecgrs.methods import Options
from ecgrs.metrics.waves import wave_warnings
from ecgrs.storage.reader import allocate, byte_limit
from ecgrs.storage.samples import DTYPES, as_bytes, as_samples, flatten, looks_transposed
from ecgrs.storage.settings import core_settings, thread_count
from ecgrs.storage.signal import Signal, as_text
from ecgrs.support.arguments import as_integer, as_number


def compress(
    x: ArrayLike,
    fs: float,
    *,
    units: str = "",
    gain: float = 1.0,
    prd: float | None = None,
    prdn: float | None = None,
    rms: float | str | None = None,
    max_error: float | str | None = None,
    wave_error: float | str | None = None,
    quality: str | None = None,
    ratio: float | None = None,
    effort: str = "normal",
    method: str | Options = "adaptive",
    threads: int | None = None,
) -> bytes:
    """Compresses `x` into the bytes of an `.ecgz` file. With no bound, nothing is lost.

    Every bound holds for each lead separately, on the samples that `decompress` returns. NaN and
    infinities are gaps: they come back in place, and count toward no error. If `units` is a
    voltage, a wave error above 50 uV brings an `EcgrsWarning`.

    Args:
        x: `(samples,)` or `(samples, leads)`; integers that fit 32 bits, float32 or float64.
        fs: Samples a second.
        units: The physical units, such as "mV". A quality needs them, as does a bound like "25uV".
        gain: The value in `x` of one physical unit, such as 200 counts for a millivolt.
        prd: The most 100 * sqrt(sum((x - y)**2) / sum(x**2)).
        prdn: The same, with the mean taken out of the denominator.
        rms: The most root mean square error, in the units of `x`.
        max_error: The most error of any one sample, in the units of `x`.
        wave_error: The most mean error over any 40 ms, in the units of `x`. With the default
            method, `prd`, `prdn` and `rms` keep it within 1.5 times the RMS error that they allow,
            unless it is given. `math.inf` or "off" leaves it free.
        quality: "high" (10 uV RMS, 50 uV on any sample, a wave error of 15 uV) or "standard"
            (100 uV on any sample, a wave error of 25 uV).
        ratio: In place of a bound: the lowest PRDN whose output is this many times smaller.
        effort: "fast", "normal" or "max".
        method: "adaptive", a published method's name, or its options from `ecgrs.methods`.
        threads: The most threads to use; all cores by default. The output is the same.
    """
    units, gain = as_text("units", units), as_number("gain", gain)
    settings = core_settings(locals(), gain)
    array = as_samples(x)
    if array.ndim not in (1, 2):
        raise InputError(f"expected (samples,) or (samples, leads), not the shape {array.shape}")
    check_orientation(array)
    blob, reached = compress_table(array, fs, units, gain, settings)
    for message in wave_warnings([(reached, units)]):
        warnings.warn(message, EcgrsWarning, stacklevel=2)
    return blob


def check_orientation(array: NDArray[Any]) -> None:
    """Raises if `array` looks like `(leads, samples)`."""
    if array.ndim == 2 and looks_transposed(array) and array.size:
        raise InputError(
            f"the shape {array.shape} would be {array.shape[1]} leads of {len(array)} samples; "
            "arrays are (samples, leads), so transpose it (x.T)"
        )


def compress_table(
    array: NDArray[Any], fs: float, units: str, gain: float, settings: _core.Settings
) -> tuple[bytes, float]:
    """The bytes of an array that has time along its first axis, and its wave error in `units`."""
    if array.size == 0:
        raise InputError(f"the array is empty: its shape is {array.shape}")
    by_lead = array.ndim == 2 and abs(array.strides[0]) < abs(array.strides[1])
    return _core.compress(
        flatten(array.T if by_lead else array),
        array.size // len(array),
        by_lead,
        as_number("fs", fs),
        units,
        gain,
        (array.ndim == 1, array.dtype.byteorder == ">"),
        settings,
    )


def decompress(
    blob: bytes | bytearray | memoryview,
    *,
    start: int | None = None,
    stop: int | None = None,
    leads: Iterable[int] | int | None = None,
    salvage: bool = False,
    max_decoded_bytes: int | None = None,
    threads: int | None = None,
) -> NDArray[Any]:
    """The array that `blob` was made from, in the same shape and type.

    Only the chunks that the selection needs are decoded. The bytes of a file give its digital
    samples, if its signals have one rate and length. Integers that have gaps and no code for
    them, as after salvage, come back as float64 with NaN.

    Args:
        blob: The bytes of an `.ecgz` file.
        start: The first sample, as in `x[start:stop]`.
        stop: The sample after the last.
        leads: The columns, as in `x[:, leads]`.
        salvage: Whether to return gaps for damaged chunks, rather than raise `CorruptError`.
        max_decoded_bytes: Replaces the limit of 16 GiB on the result.
        threads: The most threads to use; all cores by default.
    """
    limit = byte_limit(max_decoded_bytes)
    reader = _core.Reader(_as_blob(blob), bool(salvage), limit, thread_count(threads))
    uniform = reader.table()
    number, length, width, flat, big_endian = uniform or _mixed_table(reader)
    first, last = _span(start, stop, length)
    columns = list(range(width)) if leads is None else _columns(leads, width)
    reader.admit((last - first) * len(columns) * DTYPES[number].itemsize)
    if (start, stop, salvage) == (None, None, False) and (causes := reader.verify_attachments()):
        raise CorruptError(causes[0])
    table = allocate((last - first, len(columns)), DTYPES[number])
    if uniform:
        missing = reader.read(first, last, [(columns, as_bytes(table))])
    else:
        missing = _read_mixed(reader, first, last, columns, table)
    if missing:
        table = _show_gaps(reader, table, first, columns, missing)
    if big_endian:
        table = table.astype(table.dtype.newbyteorder(">"))
    one_lead = len(columns) == 1 and (flat or isinstance(leads, int | np.integer))
    return table.reshape(-1) if one_lead else table


def _as_blob(blob: bytes | bytearray | memoryview) -> bytes:
    try:
        return blob if isinstance(blob, bytes) else memoryview(blob).tobytes()
    except TypeError:
        raise InputError(
            f"expected the bytes that compress returned, not {type(blob).__name__}; "
            "for a path, use ecgrs.read or ecgrs.decompress_file"
        ) from None


def _span(start: int | None, stop: int | None, length: int) -> tuple[int, int]:
    if start is None and stop is None:
        return 0, length
    start = None if start is None else as_integer("start", start)
    stop = None if stop is None else as_integer("stop", stop)
    first, last, _ = slice(start, stop).indices(length)
    if first > last or (start or 0) > length:
        raise InputError(f"there are no samples from {start} to {stop}: the length is {length}")
    return first, last


def _columns(leads: Iterable[int] | int, width: int) -> list[int]:
    given = leads if isinstance(leads, Iterable) and not isinstance(leads, str) else [leads]
    columns = [as_integer("each of leads", lead) for lead in given]
    if not columns or not all(-width <= column < width for column in columns):
        raise InputError(f"leads must be one or more columns from 0 to {width - 1}, not {columns}")
    return [column % width for column in columns]


def _signals(reader: _core.Reader) -> list[Signal]:
    return [Signal.from_core(fields) for fields in reader.signals()]


def _mixed_table(reader: _core.Reader) -> tuple[int, int, int, bool, bool]:
    """The shape of signals that differ in type, with a type that holds them all."""
    signals = _signals(reader)
    if len({(signal.fs, signal.length) for signal in signals}) != 1:
        raise InputError(
            "the signals differ in rate or length, and make no one array; use ecgrs.open"
        )
    dtype = np.result_type(*{signal.dtype for signal in signals})
    return DTYPES.index(dtype), signals[0].length, len(signals), False, False


def _read_mixed(
    reader: _core.Reader, first: int, last: int, columns: list[int], table: NDArray[Any]
) -> dict[int, list[tuple[int, int]]]:
    signals = _signals(reader)
    arrays = [allocate(len(table), signals[index].dtype) for index in columns]
    targets = [([index], as_bytes(array)) for index, array in zip(columns, arrays, strict=True)]
    missing = reader.read(first, last, targets)
    for column, array in enumerate(arrays):
        if array.itemsize == 8 and not np.array_equal(
            array.astype(table.dtype).astype(array.dtype), array, equal_nan=True
        ):
            raise InputError("no one type holds all the signals exactly; use ecgrs.open")
        table[:, column] = array
    return missing


def _show_gaps(
    reader: _core.Reader,
    table: NDArray[Any],
    first: int,
    columns: list[int],
    missing: dict[int, list[tuple[int, int]]],
) -> NDArray[Any]:
    """`table` with NaN in its gaps, unless they show as the signals' own invalid codes."""
    signals = _signals(reader)
    if all(signals[at].dtype.kind == "f" or signals[at].invalid is not None for at in missing):
        return table
    table = table.astype(np.float64)
    for column, index in enumerate(columns):
        for start, stop in missing.get(index, ()):
            table[start - first : stop - first, column] = np.nan
    return table
