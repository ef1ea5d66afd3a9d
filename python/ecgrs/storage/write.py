"""Writes a whole file in flat memory."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.storage.samples import flatten
from ecgrs.storage.settings import Settings
from ecgrs.storage.signal import Signal, as_text
from ecgrs.support.in_order import InOrder

Read = Callable[[list[int], int, int], Sequence[NDArray[Any]]]


@dataclass(frozen=True)
class Errors:
    """The error with which one signal decodes, in its physical units, gaps skipped."""

    prd: float
    prdn: float
    rms: float
    max_error: float
    wave_error: float


@dataclass(frozen=True)
class Summary:
    """What `write` did. `samples` counts those of all signals."""

    bytes_written: int
    samples: int
    ratio: float
    bits_per_sample: float
    errors: tuple[Errors, ...]


def write(
    file: IO[bytes],
    signals: Sequence[Signal],
    read: Read,
    settings: Settings,
    *,
    attachments: Mapping[str, bytes | Iterable[bytes]] | None = None,
    late: Collection[str] = (),
    verify: bool = False,
    is_new_syntax: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Summary:
    """Writes `signals` and `attachments` to `file`, which need not be seekable.

    `read(indices, start, stop)` gives the digital samples of signals of one rate and length. It is
    called for a few chunks at a time in rising order, in several passes if the bounds need them.
    Attachments are written first, so that a cut file keeps them, except the iterables named in
    `late`, which are consumed after the last `read` and do not count toward a target ratio.
    Lossy chunks are always decoded and checked; `verify` does the same for lossless ones.
    `is_new_syntax` says that the attachments have meanings that format 1 lacks.
    """
    if settings.quality and signals and not any(_core.microvolts(s.units) for s in signals):
        raise InputError(
            "a quality needs to know the volts, and no lead is in volts: if the file gives no "
            "unit, pass --units (units=...), such as mV; otherwise use a bound such as prdn"
        )
    contents = [
        (
            as_text("an attachment's name", name),
            bytes(content)
            if isinstance(content, bytes | bytearray | memoryview)
            else (_next_piece(content, settings.threads), name in late),
        )
        for name, content in (attachments or {}).items()
    ]
    size, errors = _core.write_file(
        _Callbacks(file, signals, read, progress),
        [signal.to_core() for signal in signals],
        contents,
        settings.to_core(),
        verify,
        is_new_syntax,
    )
    samples = sum(int(signal.length) for signal in signals)
    stated_bits = sum(int(signal.length) * signal.stated_bits for signal in signals)
    return Summary(
        bytes_written=size,
        samples=samples,
        ratio=stated_bits / (8 * size),
        bits_per_sample=8 * size / samples if samples else 0.0,
        errors=tuple(Errors(*figures) for figures in errors),
    )


def _next_piece(pieces: Iterable[bytes], threads: int | None) -> Callable[[], bytes]:
    pieces = pieces.on(threads) if isinstance(pieces, InOrder) else pieces
    filled = (bytes(piece) for piece in pieces if len(piece))
    return lambda: next(filled, b"")


@dataclass
class _Callbacks:
    """What the core calls back."""

    file: IO[bytes]
    signals: Sequence[Signal]
    source: Read
    report: Callable[[float], object] | None

    def read(
        self, indices: list[int], start: int, stop: int
    ) -> list[tuple[NDArray[np.uint8], int]]:
        arrays = self.source(indices, start, stop)
        if len(arrays) != len(indices):
            raise InputError(f"{len(indices)} signals were asked for, and {len(arrays)} given")
        return [
            flatten(_conform(self.signals[index], np.asarray(array), stop - start))
            for index, array in zip(indices, arrays, strict=True)
        ]

    def progress(self, fraction: float) -> None:
        if self.report:
            self.report(fraction)

    def write(self, data: bytes) -> int:
        return self.file.write(data)


def _conform(signal: Signal, array: NDArray[Any], length: int) -> NDArray[Any]:
    """`array` in the signal's type, if that changes no value."""
    if array.shape != (length,):
        raise InputError(f"{signal.name!r}: expected {length} samples, found {array.shape}")
    if array.dtype == signal.dtype:
        return array
    with np.errstate(invalid="ignore", over="ignore"):
        converted = array.astype(signal.dtype)
    if not np.can_cast(array.dtype, signal.dtype) and not np.array_equal(
        converted, array, equal_nan=True
    ):
        raise InputError(f"{signal.name!r}: some samples do not fit its type, {signal.dtype}")
    return converted
