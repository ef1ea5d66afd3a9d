"""What an .ecgz keeps of a text file's layout."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from ecgrs import _core
from ecgrs.errors import CorruptError
from ecgrs.formats.base.scaling import MAX_DECIMALS
from ecgrs.formats.text.dialect import SEPARATORS

ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252", "latin-1")


@dataclass(frozen=True)
class Layout:
    """How to write the table again; docs/format-originals.md describes each field.

    `leads` has each signal's column, decimals and spelling of a gap. The other columns are kept as
    text.
    """

    columns: int
    leads: list[tuple[int, int | None, str]]
    encoding: str = "utf-8"
    marked: bool = False
    newline: str = "\n"
    separator: str = ","
    decimal: str = "."
    one_line: bool = False
    above: list[str] = field(default_factory=list)
    asides: list[tuple[int, str]] = field(default_factory=list)
    jumps: list[tuple[int, float]] = field(default_factory=list)

    @property
    def comments(self) -> list[str]:
        """The lines above the table that say anything."""
        return _core.table_comments(self.above)

    def to_bytes(self) -> bytes:
        """JSON, without the fields that have their default."""
        defaults = asdict(Layout(0, []))
        kept = {name: value for name, value in asdict(self).items() if value != defaults[name]}
        return json.dumps(kept, ensure_ascii=False, separators=(",", ":")).encode()

    @classmethod
    def from_bytes(cls, data: bytes, signals: int) -> Layout:
        try:
            layout = cls(**json.loads(data))
            if layout._is_valid(signals):
                return layout
        except (ValueError, TypeError, RecursionError):
            pass
        raise CorruptError("the stored layout of the text file is malformed")

    def _is_valid(self, signals: int) -> bool:
        blank = Layout(0, [])
        places = [column for column, _, _ in self.leads]
        return (
            all(type(getattr(self, f.name)) is type(getattr(blank, f.name)) for f in fields(self))
            and _all_are(self.leads, int, int | None, str)
            and _all_are(self.asides, int, str)
            and _all_are(self.jumps, int, float)
            and all(isinstance(line, str) for line in self.above)
            and 0 < len(set(places)) == len(places) == signals
            and all(0 <= place < self.columns for place in places)
            and all(0 <= (decimals or 0) <= MAX_DECIMALS for _, decimals, _ in self.leads)
            and all(0 < row < 1 << 63 and math.isfinite(seconds) for row, seconds in self.jumps)
            and self.encoding in ENCODINGS
            and self.newline in ("\n", "\r\n", "\r")
            and self.separator in SEPARATORS
            and self.decimal in (".", ",")
            and (self.columns == 1 or not self.one_line)
        )


def _all_are(rows: list[Any], *types: Any) -> bool:
    return all(isinstance(v, t) for row in rows for v, t in zip(row, types, strict=True))
