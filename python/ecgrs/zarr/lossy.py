"""Codes one record of a chunk within its bounds, so that no sample is made lossy twice."""

import io
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs import _core
from ecgrs.arrays.whole import compress_table
from ecgrs.errors import EcgrsWarning
from ecgrs.storage import Settings
from ecgrs.storage.signal import Signal
from ecgrs.storage.write import write
from ecgrs.zarr.config import Config
from ecgrs.zarr.missing import find_missing
from ecgrs.zarr.record import GAP, Area, Mask, Piece, Stored, bits

_NEARLY = 16  # rows by which samples may fall short of the ends of a stretch, and still fill it


@dataclass(frozen=True)
class Earlier:
    """What a record was `stored` as and `decoded` to, and the samples `untouched` since."""

    stored: Stored
    decoded: NDArray[Any]
    areas: list[Area]
    untouched: Mask


@dataclass(frozen=True)
class _InArrayUnits(Settings):
    """Its plain numbers are in the array's own units, where those of `write` are physical."""

    gain: float = 1.0

    def to_core(self, gain: float = 1.0) -> _core.Settings:
        return super().to_core(self.gain)


def encode_lossy(
    record: NDArray[Any], config: Config, fill: np.generic | None, earlier: Earlier | None
) -> tuple[Stored, float]:
    """The record, and the wave error of its new pieces. No sample is, or ceases to be, `fill`."""
    if earlier and earlier.untouched.all():
        return earlier.stored, 0.0
    missing = find_missing(record, fill, config.fs)
    taken, lossy = np.zeros_like(missing), np.zeros_like(missing)
    pieces = _surviving(earlier, config, fill, taken, lossy) if earlier else []
    reached = 0.0
    for rows, leads in _stretches(taken, missing):
        samples, gaps = record[rows, leads], missing[rows, leads]
        code = _gap_code(record.dtype, gaps, fill)
        blob, error = _compress(samples, gaps, code, config)
        pieces.append(Piece(rows.start, leads, blob, wide=code == GAP))
        lossy[rows, leads], reached = ~gaps, max(reached, error)
    stored = Stored(record[-1, -1:].copy(), tuple(pieces))
    decoded, in_piece = np.empty_like(record), np.zeros_like(missing)
    for at, filled in stored.decode(decoded, config.settings.threads):
        in_piece[at] = filled
    # Even where a piece has an exact sample right, it would pass for lossy at the next write.
    mask = ~lossy & ((bits(decoded) != bits(record)) | (in_piece & _is_signal(record, fill)))
    if fill is not None and (landed := lossy & (decoded == fill)).any():
        # Only floats can land there. The next one toward the sample is no further from it.
        record = np.where(landed, np.nextafter(fill, record), record)
        mask |= landed
    if mask.any():
        stored = replace(stored, mask=mask, exact=_exactly(record.T[mask.T], config))
    return stored, reached


def _is_signal(record: NDArray[Any], fill: np.generic | None) -> Mask:
    finite: Mask = np.isfinite(record)
    return finite if fill is None else finite & (record != fill)


def _surviving(
    earlier: Earlier, config: Config, fill: np.generic | None, taken: Mask, lossy: Mask
) -> list[Piece]:
    """The pieces that still hold samples. Marks those as `lossy`, and their rows as `taken`."""
    stored, held = earlier.stored, _is_signal(earlier.decoded, fill)
    if stored.mask is not None:
        held &= ~stored.mask
    survivors, cut = [], False
    for piece, (area, filled) in reversed([*zip(stored.pieces, earlier.areas, strict=True)]):
        own = held[area] & filled
        left = own & earlier.untouched[area]
        alive = left.any(axis=0)
        cut |= bool((own != left)[:, alive].any())
        held[area] = False
        lossy[area] |= left
        taken[area] |= alive
        if alive.any():
            survivors.append(piece)
    if cut and config.bounds_a_mean:
        warnings.warn(
            "part of a lossy chunk was overwritten: no sample has gained error, but the average "
            "and wave errors cannot be checked again; write whole chunks",
            EcgrsWarning,
            stacklevel=2,
        )
    return survivors[::-1]


def _stretches(taken: Mask, missing: Mask) -> Iterator[tuple[slice, list[int]]]:
    """The rows and leads of each new piece.

    None lies within another, since each keeps the wave bound as if its gaps had no error. Beside
    an earlier piece, samples stay exact until they fill their stretch, so that many small appends
    make one piece.
    """
    free: dict[tuple[int, int], list[int]] = {}
    for lead, rows in enumerate(taken.T):
        edges = np.flatnonzero(np.diff(rows, prepend=True, append=True)).tolist()
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            if not missing[start:stop, lead].all():
                free.setdefault((start, stop), []).append(lead)
    for (start, stop), leads in free.items():
        present = start + np.flatnonzero(~missing[start:stop, leads].all(axis=1))
        first, end = int(present[0]), int(present[-1]) + 1
        filled = max(first - start, stop - end) <= _NEARLY and end - first > 4 * _NEARLY
        if filled or stop - start == len(taken):
            yield slice(first, end), leads


def _gap_code(dtype: np.dtype[Any], gaps: Mask, fill: np.generic | None) -> int | None:
    """The integer that is to mark gaps. The core never decodes a sample to it."""
    if dtype.kind == "f" or (fill is None and not gaps.any()):
        return None
    return GAP if fill is None or abs(fill.item()) > GAP else int(fill.item())


def _compress(
    samples: NDArray[Any], gaps: Mask, code: int | None, config: Config
) -> tuple[bytes, float]:
    dtype, fs, units, gain = samples.dtype, config.fs, config.units, config.gain
    if dtype.kind == "f":
        samples = np.where(gaps & np.isfinite(samples), dtype.type("nan"), samples)
    if code is None:
        return compress_table(samples, fs, units, gain, config.settings.to_core(gain))
    limits = np.iinfo(dtype)
    table = samples.T.astype(np.int64 if code == GAP else dtype)
    if dtype.itemsize == 8:
        # The core refuses such samples, unless they have wrapped around or pass for gaps.
        table[samples.T >= GAP] = GAP + 1
    table[gaps.T] = code
    signal = Signal("", fs, len(samples), units, gain, bits=limits.bits, dtype=table.dtype)
    signal = replace(signal, invalid=code, low=limits.min, high=limits.max)
    blob, errors = _write(signal, table, _InArrayUnits(**vars(config.settings), gain=gain))
    return blob, max(errors)


def _exactly(samples: NDArray[Any], config: Config) -> bytes:
    signal = Signal("", config.fs, len(samples), dtype=samples.dtype, exact=True)
    return _write(signal, samples[None], Settings(threads=config.settings.threads))[0]


def _write(signal: Signal, table: NDArray[Any], settings: Settings) -> tuple[bytes, list[float]]:
    """An `.ecgz` with a `signal` for each row of `table`, and their wave errors."""
    file = io.BytesIO()
    summary = write(
        file, [signal] * len(table), lambda rows, a, b: [table[r, a:b] for r in rows], settings
    )
    return file.getvalue(), [errors.wave_error for errors in summary.errors]
