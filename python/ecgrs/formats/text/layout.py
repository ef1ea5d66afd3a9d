"""What an .ecgz keeps of a text file's layout."""

from __future__ import annotations

import json
import math
import re
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from ecgrs import _core
from ecgrs.errors import CorruptError
from ecgrs.formats.base.scaling import MAX_DECIMALS
from ecgrs.formats.text.dialect import SEPARATORS
from ecgrs.formats.text.table import MOST_COLUMNS, Table

ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1252", "latin-1")


@dataclass(frozen=True)
class Layout:
    """How the table was saved; docs/format-originals.md describes each field."""

    encoding: str = "utf-8"
    newline: str = "\n"
    above: list[str] = field(default_factory=list)
    jumps: list[tuple[int, float]] = field(default_factory=list)
    per_row: int = 1
    stray: list[int] = field(default_factory=list)
    # The rest are only in format 1, which has no spelling.
    columns: int = 0
    leads: list[tuple[int, int | None, str]] = field(default_factory=list)
    marked: bool = False
    separator: str = ","
    decimal: str = "."
    one_line: bool = False
    asides: list[tuple[int, str]] = field(default_factory=list)

    @classmethod
    def of(cls, table: Table, per_row: int, jumps: list[tuple[int, float]]) -> Layout:
        text = table.text
        ending = re.search(rb"\r\n?|\n", text.content.read_at(0, 1 << 16))
        newline = ending[0].decode() if ending else "\n"
        return cls(text.encoding, newline, table.above, jumps, per_row, list(text.stray))

    @property
    def comments(self) -> list[str]:
        """The lines above the table that say anything."""
        return _core.table_comments(self.above)

    def to_bytes(self) -> bytes:
        """JSON, without the fields that have their default."""
        defaults = asdict(Layout())
        kept = {name: value for name, value in asdict(self).items() if value != defaults[name]}
        return json.dumps(kept, ensure_ascii=False, separators=(",", ":")).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> Layout:
        try:
            layout = cls(**json.loads(data))
            if layout._is_valid():
                return layout
        except (ValueError, TypeError, RecursionError):
            pass
        raise CorruptError("the stored layout of the text file is malformed")

    def _is_valid(self) -> bool:
        blank = Layout()
        return (
            all(type(getattr(self, f.name)) is type(getattr(blank, f.name)) for f in fields(self))
            and _all_are(self.leads, int, int | None, str)
            and _all_are(self.asides, int, str)
            and _all_are(self.jumps, int, float)
            and all(isinstance(line, str) for line in self.above)
            and 0 < self.per_row <= MOST_COLUMNS
            and len(bytes(self.stray)) < 4
            and all(0 <= (decimals or 0) <= MAX_DECIMALS for _, decimals, _ in self.leads)
            and all(0 < row < 1 << 63 and math.isfinite(seconds) for row, seconds in self.jumps)
            and self.encoding in ENCODINGS
            and self.newline in ("\n", "\r\n", "\r")
            and self.separator in SEPARATORS
            and self.decimal in (".", ",")
        )


def _all_are(rows: list[Any], *types: Any) -> bool:
    return all(isinstance(v, t) for row in rows for v, t in zip(row, types, strict=True))
