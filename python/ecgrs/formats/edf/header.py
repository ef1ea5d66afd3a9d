"""The header of an EDF or BDF file (Kemp and Olivan, 2003), kept as its own bytes."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from datetime import datetime
from itertools import accumulate

from ecgrs.errors import InputError
from ecgrs.formats.base.charset import ascii_name, decode_narrow
from ecgrs.formats.base.marks import shorter_and_shorter

BLOCK = 256
EDF_VERSION = b"0       "
BDF_VERSION = b"\xffBIOSEMI"
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")

_FILE_SIZES = {
    **{"version": 8, "patient": 80, "recording": 80, "date": 8, "time": 8},
    **{"header size": 8, "kind": 44, "record count": 8, "record duration": 8, "signal count": 4},
}
_SIGNAL_SIZES = {
    **{"label": 16, "transducer": 80, "units": 8, "physical minimum": 8, "physical maximum": 8},
    **{"digital minimum": 8, "digital maximum": 8, "prefiltering": 80},
    **{"samples a record": 8, "reserved": 32},
}
_FILE_STARTS = dict(zip(_FILE_SIZES, accumulate(_FILE_SIZES.values(), initial=0), strict=False))
_SIGNAL_STARTS = dict(
    zip(_SIGNAL_SIZES, accumulate(_SIGNAL_SIZES.values(), initial=0), strict=False)
)
_TRIPLE = re.compile(r"\s*(\d+)\D+(\d+)\D+(\d+|yy)")


class Header:
    """Fields by name. Those of a signal also take its index."""

    def __init__(self, raw: bytes) -> None:
        if len(raw) < BLOCK:
            raise InputError(f"an EDF header has at least {BLOCK} bytes, but {len(raw)} were found")
        self.raw = bytearray(raw)
        self.count = self.integer("signal count")
        if self.count < 0:
            raise InputError(f"the EDF header announces {self.count} signals")

    @classmethod
    def blank(cls, count: int, bits: int) -> Header:
        """A header of spaces for `count` signals."""
        version = BDF_VERSION if bits == 24 else EDF_VERSION
        header = cls((version.ljust(252) + f"{count:<4}".encode()).ljust(BLOCK * (count + 1)))
        header.set("header size", str(header.size))
        return header

    @property
    def size(self) -> int:
        """The bytes that the fields take."""
        return BLOCK * (self.count + 1)

    @property
    def bits(self) -> int:
        """The bits of a sample, which are also its WFDB format."""
        return 24 if self.raw[0] == 0xFF else 16

    def text(self, field: str, signal: int | None = None) -> str:
        return decode_narrow(bytes(self.raw[self._place(field, signal)])).strip(" \0")

    def number(self, field: str, signal: int | None = None) -> float:
        text = self.text(field, signal)
        try:
            if math.isfinite(value := float(text.replace(",", "."))):
                return value
        except ValueError:
            pass
        where = "" if signal is None else f" of signal {signal}"
        raise InputError(f"the {field}{where} in the EDF header is not a number: {text!r}")

    def integer(self, field: str, signal: int | None = None) -> int:
        value = self.number(field, signal)
        if not value.is_integer() or abs(value) >= 1e8:
            raise InputError(f"the {field} in the EDF header is not a whole number: {value}")
        return int(value)

    def set(self, field: str, text: str, signal: int | None = None) -> None:
        """Fill a field with ASCII `text`, cut to fit."""
        place = self._place(field, signal)
        size = place.stop - place.start
        self.raw[place] = text.encode("ascii")[:size].ljust(size)

    def append(self, field: str, text: str, signal: int | None = None) -> bool:
        """Add to what a field says, if there is room."""
        place = self._place(field, signal)
        joined = (self.raw[place].rstrip(b" \0") + b" " + text.encode("ascii")).lstrip()
        size = len(self.raw[place])
        if len(joined) <= size:
            self.raw[place] = joined.ljust(size)
        return len(joined) <= size

    def remark(self, text: str, signal: int) -> bool:
        """Say something about a signal, in a free-text field that has room."""
        return self.append("prefiltering", text, signal) or self.append("transducer", text, signal)

    def mark_lossy(self, remark: str, signals: Iterable[int]) -> None:
        """Say beside each signal that it is lossy; for want of room, once in the file's fields."""
        texts = shorter_and_shorter(ascii_name(remark))[:-1]
        placed = [any(self.remark(text, signal) for text in texts) for signal in signals]
        if not all(placed) and not any(self.append("recording", text) for text in texts):
            self.set("kind", f"{ascii_name(self.text('kind'))[:5]:<5} {ascii_name(remark)}")

    def start(self) -> datetime | None:
        """The date and time, unless they are malformed or withheld."""
        date, time = _TRIPLE.match(self.text("date")), _TRIPLE.match(self.text("time"))
        plus = re.match(r"Startdate (X\b|\d\d-\w{3}-(\d{4}))", self.text("recording"))
        if not date or not time or (plus and plus[1] == "X"):
            return None
        try:
            # Two digits stand for 1985 to 2084.
            year = int(plus[2]) if plus else 1985 + (int(date[3]) - 85) % 100
            hour, minute, second = map(int, time.groups())
            return datetime(year, int(date[2]), int(date[1]), hour, minute, second)
        except ValueError:
            return None

    def _place(self, field: str, signal: int | None) -> slice:
        if signal is None:
            return slice(_FILE_STARTS[field], _FILE_STARTS[field] + _FILE_SIZES[field])
        size = _SIGNAL_SIZES[field]
        start = BLOCK + _SIGNAL_STARTS[field] * self.count + size * signal
        return slice(start, start + size)


def spell(value: float) -> str:
    """The nearest decimal that fits a number field; longer than 8 characters if none does."""
    texts = (f"{value:.{decimals}f}" for decimals in range(6, 0, -1))
    text = next((text for text in texts if len(text) <= 8), None)
    text = f"{value:.0f}" if text is None else text.rstrip("0").rstrip(".")
    return "0" if text == "-0" else text
