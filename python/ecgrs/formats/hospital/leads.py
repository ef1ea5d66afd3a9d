"""Describing a hospital's lead, and finding its place among the series of a file."""

from collections.abc import Sequence

import numpy as np

from ecgrs.errors import InputError
from ecgrs.storage import Signal

# Far beyond any ECG, and far from where arithmetic on them overflows.
_RATES, _MICROVOLTS = (1e-3, 1e6), (1e-6, 1e9)
# A group of leads that begins later than this is a recording of its own.
_LATEST_START_SECONDS = 600.0


def checked_rate(fs: float | None) -> float:
    if fs is None or not _RATES[0] <= fs <= _RATES[1]:
        raise InputError("the file states no usable sampling rate")
    return fs


def voltage(
    name: str, fs: float | None, length: int, microvolts: float | None, series: bytes = b""
) -> Signal:
    """A lead of 16 bits, whose counts have so many `microvolts`. Only the rhythm may be lossy."""
    if microvolts is None or not _MICROVOLTS[0] <= abs(microvolts) <= _MICROVOLTS[1]:
        raise InputError("the file states no usable scale for its samples")
    return Signal(
        name,
        checked_rate(fs),
        length,
        "mV",
        1000 / microvolts,
        bits=16,
        dtype=np.dtype(np.int16),
        exact=bool(series),
        tag=series,
    )


class Rhythms:
    """Sorts groups of leads into series. Some carts record a few leads at a time, in turn."""

    def __init__(self) -> None:
        self._names: set[str] = set()
        self._origin: float | None = None
        self._counts: dict[bytes, int] = {}

    def place(self, names: Sequence[str], seconds: float) -> tuple[bytes, float]:
        """The series of a rhythm group that begins at `seconds`, and how late in that it begins."""
        self._origin = seconds if self._origin is None else self._origin
        late = seconds - self._origin
        if self._names.isdisjoint(names) and 0 <= late <= _LATEST_START_SECONDS:
            self._names.update(names)
            return b"", late
        return self.another(b"rhythm", first=2), 0.0

    def another(self, kind: bytes, first: int = 1) -> bytes:
        """The name of the next series of a kind: "median", then "median 2"."""
        number = self._counts[kind] = self._counts.get(kind, first - 1) + 1
        return kind if number == 1 else b"%s %d" % (kind, number)


def late_samples(seconds: float, fs: float) -> int:
    """How many samples after the others a lead begins."""
    if not 0 <= seconds <= _LATEST_START_SECONDS:
        raise InputError("the file says that a lead begins at a time that cannot be")
    return round(seconds * fs)
