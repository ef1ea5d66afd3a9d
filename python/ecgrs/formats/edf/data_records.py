"""Choosing the data record of a new EDF file.

An EDF file is a whole number of data records, whose duration must fit eight characters. One is
chosen that divides the signal's length, so that nothing is added to the signal or cut from it.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ecgrs._core import spell_edf_number
from ecgrs.errors import InputError

_RECOMMENDED_BYTES = 61_440
_MAX_BYTES = 10_000_000
_MAX_DATA_RECORDS = 99_999_999


@dataclass(frozen=True)
class DataRecord:
    """`frames` frames, said to last `duration`, which is off by the fraction `error`."""

    frames: int
    duration: str
    error: float


def dividing_data_record(
    frames: int, breaks: Sequence[int], rate: float, widths: Sequence[int], sample_bytes: int
) -> DataRecord | None:
    """A data record that ends at `frames` and at all `breaks`, and keeps time to half a sample."""
    common = math.gcd(frames, *breaks)
    small = [d for d in range(1, math.isqrt(common) + 1) if common % d == 0]
    options = _options({*small, *(common // d for d in small)}, frames, rate, widths, sample_bytes)
    usable = [r for r in options if r.error < 1e-6 and r.error * frames * max(widths) < 0.5]
    return _best(usable, rate, sum(widths) * sample_bytes)


def padded_data_record(
    frames: int, rate: float, widths: Sequence[int], sample_bytes: int
) -> DataRecord:
    """The best data record, for a file whose last one will be filled up."""
    options = _options(range(1, 20_001), frames, rate, widths, sample_bytes)
    if best := _best(options, rate, sum(widths) * sample_bytes):
        return best
    raise InputError(f"EDF cannot express {rate:g} frames a second; convert to another format")


def _options(
    sizes: Iterable[int], frames: int, rate: float, widths: Sequence[int], sample_bytes: int
) -> list[DataRecord]:
    largest = _MAX_BYTES // (sum(widths) * sample_bytes)
    texts = {
        n: spell_edf_number(n / rate) for n in sizes if frames / _MAX_DATA_RECORDS <= n <= largest
    }
    return [
        DataRecord(size, text, abs(float(text) * rate / size - 1))
        for size, text in texts.items()
        if len(text) <= 8 and float(text) > 0
    ]


def _best(options: Sequence[DataRecord], rate: float, frame_bytes: int) -> DataRecord | None:
    """Exact before rounded; then of the recommended size; then accurate; then near a second."""

    def cost(data_record: DataRecord) -> tuple[bool, bool, float, float]:
        seconds = data_record.frames / rate
        # Very short data records would be mostly time stamps.
        awkward = data_record.frames * frame_bytes > _RECOMMENDED_BYTES or seconds < 0.02
        error = data_record.error if data_record.error > 1e-11 else 0.0
        return error > 0, awkward, error, abs(math.log(seconds))

    return min(options, key=cost, default=None)
