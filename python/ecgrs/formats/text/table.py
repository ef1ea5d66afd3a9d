"""Cutting a text file into the lines above its table, the table's columns, and the rest."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import InputError
from ecgrs.formats.text import labels
from ecgrs.formats.text.cells import bare
from ecgrs.formats.text.dialect import Dialect, detect
from ecgrs.formats.text.rows import (
    COMMENT,
    EMPTY,
    NUMERIC_START,
    WORD,
    column_kinds,
    first_row,
    fitted,
    footer_length,
    is_numbered_heading,
)
from ecgrs.support.display import counted

_BLOCK_CHARACTERS = 1 << 20
_PROBED_ROWS = 300
_MAX_SHORT_ROW = 64


@dataclass
class Table:
    """`columns[i]` holds blocks of cells, one to a line. `lines` numbers each row's line."""

    dialect: Dialect
    above: list[str]
    kinds: list[str]
    columns: list[list[str]]
    lines: NDArray[np.int64]
    # Comments and footers, each with the number of rows before it.
    asides: list[tuple[int, str]] = field(default_factory=list)
    one_line: bool = False
    notes: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)

    def cells(self, column: int) -> Iterator[str]:
        return (cell for block in self.columns[column] for cell in block.split("\n"))

    def numbers(self, column: int) -> NDArray[np.float64]:
        """The values of a column, with NaN in gaps."""
        parts: list[NDArray[np.float64]] = []
        for block in self.columns[column]:
            values = self.dialect.numerals.parse_block(block)
            if isinstance(values, int):
                cell = block.split("\n")[values]
                line = self.lines[sum(map(len, parts)) + values]
                advice = "correct it, or pass over the column with --columns"
                if re.fullmatch(r"[-+\d.,]+", bare(cell)):
                    advice = "correct it, or name the decimal mark with --decimal"
                raise InputError(f"line {line} has {cell[:40]!r} in place of a number; {advice}")
            parts.append(values)
        return np.concatenate(parts)


def parse_table(text: str, decimal: str | None) -> Table:
    """The table in `text`, whose lines end with a line feed."""
    head, tail = next(_line_blocks(text)), text[text.rfind("\n", 0, -(1 << 16)) + 1 :].split("\n")
    first, probe = _probe(head, tail if len(text) > 1 << 16 else [])
    above = [line for line in head[:first] if line.strip(EMPTY)]
    dialect = detect(probe, above, decimal)
    kinds = column_kinds(
        [dialect.split(line) for line in probe], dialect, above[-1] if above else ""
    )
    if len(probe) == 1 and (table := _single_line(head, first, dialect, len(kinds))):
        return table
    if "number" not in kinds:
        raise InputError(
            f"found no column of numbers (line {first + 1} is {head[first][:60]!r}); "
            "ecgrs reads WFDB, EDF, BDF, .npy and tables of numbers as text"
        )
    start = first_row(head, dialect, kinds)
    numbered = is_numbered_heading(head[start:], dialect)
    table = Table(dialect, head[: start + numbered], kinds, [[] for _ in kinds], np.empty(0, int))
    for number, line in enumerate(table.above, 1):
        if NUMERIC_START.match(line) and not WORD.search(line):
            # Numbered columns are usual. Any other heading of numbers may be samples.
            told = table.notes if numbered else table.alerts
            told.append(f"line {number} is taken for a heading, not samples: {line[:40]!r}")
    _fill(table, text, text.count("\n") + 1 - footer_length(tail, dialect, kinds))
    if len(kinds) > _MAX_SHORT_ROW and len(kinds) > len(table.lines):
        raise InputError(
            f"the table has {len(table.lines)} rows of {len(kinds)} values, but each lead must be "
            "a column; transpose it"
        )
    return table


def _line_blocks(text: str) -> Iterator[list[str]]:
    start = 0
    while start <= len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS)
        end = len(text) if end < 0 else end
        yield text[start:end].split("\n")
        start = end + 1


def _probe(head: Sequence[str], tail: Sequence[str]) -> tuple[int, list[str]]:
    """Lines from both ends that seem to hold samples, and the index of the first."""
    for pattern in (NUMERIC_START, re.compile(r"(?!\s*(#|%|//)).*\d")):
        if rows := list(islice((i for i, x in enumerate(head) if pattern.match(x)), _PROBED_ROWS)):
            # A title may begin with a number too.
            plain = [i for i in rows if not WORD.search(head[i])]
            rows = plain if 2 * len(plain) > len(rows) else rows
            last = [line for line in tail[-_PROBED_ROWS:] if pattern.match(line) and len(rows) > 1]
            if len(rows) == 1:
                return rows[0], [head[rows[0]].strip().strip("[]")]
            return rows[0], [*(head[i] for i in rows), *last]
    raise InputError("the file holds no numbers; ecgrs reads WFDB, EDF, BDF, .npy and text tables")


def _fill(table: Table, text: str, end: int) -> None:
    """Read the lines below the heading; those after line `end` are a footer."""
    number, count, empty, numbers = 0, 0, 0, []
    for lines in _line_blocks(text):
        rows: list[list[str]] = []
        row_numbers = []
        for line in lines:
            number += 1
            if number <= len(table.above):
                continue
            if not line.strip(EMPTY):
                empty += number <= end
            elif COMMENT.match(line) or number > end:
                table.asides.append((count + len(rows), line))
                if not COMMENT.match(line):
                    told = table.alerts if NUMERIC_START.match(line) else table.notes
                    told.append(f"line {number} is taken for a footer: {line[:40]!r}")
            else:
                rows.append(_cells(table, line, number))
                row_numbers.append(number)
        for column, cells in zip(table.columns, zip(*rows, strict=True), strict=False):
            column.append("\n".join(cells))
        count += len(rows)
        numbers.append(np.array(row_numbers, np.int64))
    table.lines = np.concatenate(numbers)
    if not count:
        raise InputError("the table has no rows of numbers")
    if 0 < empty < count - 1:
        table.notes.append(f"passed over {counted(empty, 'empty row')}; write ! or NaN for a gap")


def _cells(table: Table, line: str, number: int) -> list[str]:
    cells = table.dialect.split(line)
    if len(cells) == len(table.kinds):
        return cells
    if mended := fitted(cells, table.kinds):
        return mended
    raise InputError(
        f"line {number} has {counted(len(cells), 'cell')} where the table has "
        f"{len(table.kinds)}: {line[:60]!r}; correct it, or put # before it"
    )


def _single_line(head: Sequence[str], row: int, dialect: Dialect, count: int) -> Table | None:
    """All the values of one lead on one line, unless a heading names that many columns."""
    above, below = list(head[:row]), [line for line in head[row + 1 :] if line.strip(EMPTY)]
    named = above and labels.names_columns(dialect.split(above[-1]), count)
    if count < 2 or named or not all(map(COMMENT.match, below)):
        return None
    cells = dialect.split(head[row].strip().strip("[]").rstrip(EMPTY))
    lines = np.full(len(cells), row + 1)
    asides = [(len(cells), line) for line in below]
    return Table(dialect, above, ["number"], [["\n".join(cells)]], lines, asides, one_line=True)
