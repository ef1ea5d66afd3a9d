"""What a file says about each of its signals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.storage.samples import DTYPES, dtype_number
from ecgrs.support.arguments import as_integer, as_number

_INT32 = np.dtype(np.int32)


@dataclass(frozen=True)
class Signal:
    """One lead, or any other series. Its physical value is `(digital - baseline) / gain`.

    `invalid` is the digital code for a gap; floats use NaN. Lossy output never makes or smears
    it, and stays in `low..high`, widened to take in the samples that lie outside. An `exact`
    signal is never lossy, and its integers may use all 64 bits. `tag` is stored but not used.
    """

    name: str
    fs: float
    length: int
    units: str = ""
    gain: float = 1.0
    baseline: float = 0.0
    bits: int | None = None
    dtype: np.dtype[Any] = _INT32
    invalid: int | None = None
    low: float | None = None
    high: float | None = None
    exact: bool = False
    tag: bytes = b""

    def __post_init__(self) -> None:
        object.__setattr__(self, "dtype", DTYPES[dtype_number(self.dtype)])

    @property
    def stated_bits(self) -> int:
        """The bits that one sample counts for in a compression ratio."""
        return self.bits or 8 * self.dtype.itemsize

    def to_core(self) -> _core._Fields:
        """The form that the core takes. The core checks what the values mean."""
        return self._fields

    @cached_property
    def _fields(self) -> _core._Fields:
        return (
            as_text("a lead's name", self.name),
            as_number("fs", self.fs),
            _within("length", self.length, 0, 2**63 - 1),
            as_text("units", self.units),
            as_number("gain", self.gain),
            as_number("baseline", self.baseline),
            None if self.bits is None else _within("bits", self.bits, 1, 64),
            dtype_number(self.dtype),
            (
                None
                if self.invalid is None or self.dtype.kind == "f"
                else _within("invalid", self.invalid, -(2**63), 2**63 - 1),
                None if self.low is None else as_number("low", self.low),
                None if self.high is None else as_number("high", self.high),
            ),
            bool(self.exact),
            bytes(self.tag),
        )

    @staticmethod
    @lru_cache(maxsize=256)
    def from_core(fields: _core._Fields) -> Signal:
        """Undoes `to_core`. The records of a database mostly have the same signals."""
        name, fs, length, units, gain, baseline, bits, number, codes, exact, tag = fields
        dtype = DTYPES[number]
        invalid, *ends = codes
        low, high = (
            int(end) if end is not None and dtype.kind != "f" and end.is_integer() else end
            for end in ends
        )
        return Signal(
            name, fs, length, units, gain, baseline, bits, dtype, invalid, low, high, exact, tag
        )


def as_text(what: str, value: object) -> str:
    """`value`, if it is a string that UTF-8 can hold."""
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {value!r}")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{what} must be valid Unicode, not {value!r}") from None
    return value


def _within(name: str, value: int, low: int, high: int) -> int:
    if not low <= as_integer(name, value) <= high:
        raise InputError(f"{name} must be from {low} to {high}, not {value}")
    return int(value)
