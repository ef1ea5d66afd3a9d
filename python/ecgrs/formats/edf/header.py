"""Filling in the header of an EDF or BDF file (Kemp and Olivan, 2003). The core reads it."""

from __future__ import annotations

from collections.abc import Iterable

from ecgrs import _core
from ecgrs.formats.base.charset import ascii_name, decode_narrow
from ecgrs.formats.base.marks import shorter_and_shorter

BLOCK = 256
EDF_VERSION = b"0       "
BDF_VERSION = b"\xffBIOSEMI"
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


class Header:
    """Fields by name. Those of a signal also take its index."""

    def __init__(self, raw: bytes) -> None:
        self.raw, self.count = bytearray(raw), _core.edf_signal_count(raw)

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

    def set(self, field: str, text: str, signal: int | None = None) -> str:
        """Fill a field with ASCII `text`, and return as much of it as fits."""
        place = self._place(field, signal)
        size = place.stop - place.start
        self.raw[place] = text.encode("ascii")[:size].ljust(size)
        return text[:size]

    def text(self, field: str) -> str:
        """What a field of the file says."""
        return decode_narrow(bytes(self.raw[self._place(field, None)])).strip(" \0")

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

    def _place(self, field: str, signal: int | None) -> slice:
        return slice(*_core.edf_place(field, signal, self.count))
