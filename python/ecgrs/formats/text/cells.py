"""What one cell of a table says: a number, a gap, or a time of day. The core reads them."""

from dataclasses import dataclass

from ecgrs import _core
from ecgrs._core import cell_clock as clock
from ecgrs._core import is_comment, is_gap

__all__ = ["BLANKS", "EMPTY", "Numerals", "bare", "clock", "is_comment", "is_gap", "split"]
BLANKS = " "
# A line of nothing but these is empty.
EMPTY = " \t,;|\xa0\x1a\0"


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without their double quotes."""
    cells = _core.split_cells(line, separator)
    return list(map(_unquoted, cells)) if '"' in line else cells


def _unquoted(cell: str) -> str:
    if not (text := cell.strip()).startswith('"'):
        return cell
    within, quote, after = text[1:].rpartition('"')
    return (within.replace('""', '"') + after) if quote else after


def bare(cell: str) -> str:
    """A cell without the blanks and single quotes around it."""
    return cell.strip().strip("'").strip()


@dataclass(frozen=True)
class Numerals:
    """How a file spells numbers. If `grouped`, the other mark may stand between thousands."""

    decimal: str = "."
    grouped: bool = False

    def parse(self, cell: str) -> float | None:
        """The cell's value, NaN for a gap, or None if it is neither."""
        return _core.cell_value(cell, self.decimal, self.grouped)
