"""Finding the table in a text file, from the file's two ends."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.formats.text import labels, one_line
from ecgrs.formats.text.cells import EMPTY
from ecgrs.formats.text.dialect import SEPARATORS, Dialect, detect
from ecgrs.formats.text.remarks import Remarks
from ecgrs.formats.text.rows import (
    NUMERIC_START,
    WORD,
    column_kinds,
    first_row,
    footer_length,
    is_numbered_heading,
)
from ecgrs.formats.text.settings import Heading
from ecgrs.formats.text.source import Text

MOST_COLUMNS = 10_000
TRANSPOSE = "each lead must be a column; transpose it"
_HEAD_BYTES, _HEAD_LINES, _TAIL_BYTES = 1 << 20, 20_000, 1 << 18
_PROBED_ROWS, _PROBED_CELLS = 300, 20_000
_BLOCK_BYTES, _BLOCK_CELLS = 1 << 21, 1 << 21


@dataclass
class Table:
    """The rows lie between the bytes `start` and `stop` of `text`, amid comments and the like."""

    text: Text
    dialect: Dialect
    kinds: list[str]
    above: list[str]
    start: int
    stop: int
    below: list[str] = field(default_factory=list)
    one_line: bool = False
    # Lines that are not in the file, and say what the cells beside the samples do.
    implied: list[str] = field(default_factory=list)
    # Columns that say NaN or the like at both ends, as a channel that was off does.
    off: Sequence[int] = ()

    @property
    def shape(self) -> _core.TableShape:
        numerals, separator = self.dialect.numerals, self.dialect.separator
        return _core.TableShape(
            separator, numerals.decimal, numerals.grouped, self.kinds, self.one_line
        )

    def heading(self, lines: Sequence[str]) -> Heading:
        """What these lines say of the columns."""
        kinds = ["number" if at in self.off else kind for at, kind in enumerate(self.kinds)]
        return labels.read_heading(lines, self.dialect.separator, kinds)

    def survey(self) -> _core.TableSurvey:
        return _core.TableSurvey(self.shape, len(self.above))

    def blocks(self) -> Iterator[bytes]:
        """The table's text, in blocks whose values take some megabytes at most."""
        cut = self.dialect.separator if self.one_line else None
        for block in self.text.blocks(self.start, self.stop, _BLOCK_BYTES, cut):
            most = _BLOCK_CELLS // len(self.kinds)
            # Short rows under a long heading have more cells than bytes.
            if len(block) > 8 * most and _most_lines(block) > most:
                lines = block.splitlines(keepends=True)
                yield from (b"".join(lines[at : at + most]) for at in range(0, len(lines), most))
            else:
                yield block

    def read_as_numbers(self, columns: Sequence[int]) -> None:
        for column in columns:
            self.kinds[column] = "gap" if self.kinds[column] == "gap" else "number"

    def first_cells(self) -> list[str]:
        cells = self.dialect.split(
            _decoded(self.text, self.text.lines(self.start, _TAIL_BYTES)[:1])[0]
        )
        return cells + [""] * len(self.kinds)

    def move_first_row_above(self) -> str:
        """Take the first row for part of the heading, and return it."""
        lines = self.text.lines(self.start, _HEAD_BYTES)[:_PROBED_ROWS]
        texts = _decoded(self.text, lines)
        count = 1 + first_row(texts[1:], self.dialect, self.kinds)
        self.above += texts[:count]
        self.start += sum(map(len, lines[:count]))
        return texts[0]


def find_table(text: Text, decimal: str | None, told: Remarks) -> Table:
    """The table in `text`. `decimal` is the mark that the user has named."""
    skipped = len(BOM_UTF8) * (text.content.read_at(0, len(BOM_UTF8)) == BOM_UTF8)
    lines = text.lines(skipped, _HEAD_BYTES)[:_HEAD_LINES]
    head, size = _decoded(text, lines), text.content.size
    last_lines = text.lines(max(size - _TAIL_BYTES, skipped), _TAIL_BYTES)
    last_lines = last_lines[size - skipped > _TAIL_BYTES :][-_HEAD_LINES:]
    tail = _decoded(text, last_lines)
    if found := one_line.find(text, skipped, lines, head):
        dialect = detect([found.sample], head[: found.line], decimal, told)
        if found.is_one_lead(dialect, head):
            above, below = head[: found.line], found.below
            implied = found.settings(head)
            return Table(text, dialect, ["number"], above, *found.place, below, True, implied)
    first, probe = _probe(head, tail if size > 1 << 16 else [])
    above = [line for line in head[:first] if line.strip(EMPTY)]
    dialect = detect(probe, above, decimal, told)
    rows = list(map(dialect.split, probe))
    kinds = column_kinds(rows, dialect, above[-1] if above else "")
    if "number" not in kinds:
        raise InputError(
            f"found no column of numbers (line {first + 1} is {head[first][:60]!r}); "
            "ecgrs reads WFDB, EDF, BDF, .npy and tables of numbers as text"
        )
    _limit_columns(len(kinds))
    first = first_row(head, dialect, kinds)
    first += (numbered := is_numbered_heading(head[first:], dialect))
    for number, line in enumerate(head[:first], 1):
        if (NUMERIC_START.match(line) and not WORD.search(line)) or labels.is_garbled_row(line):
            # Numbered columns are usual. Any other heading of numbers may be samples.
            listed = told.notes if numbered else told.alerts
            listed.append(f"line {number} is taken for a heading, not samples: {line[:40]!r}")
    end = len(tail) - footer_length(tail, dialect, kinds)
    start, stop = skipped + sum(map(len, lines[:first])), size - sum(map(len, last_lines[end:]))
    if stop <= start:
        raise InputError("the table has no rows of numbers")
    cells = zip(kinds, rows[len(rows) // 2], strict=False)
    off = [column for column, (kind, cell) in enumerate(cells) if kind == "gap" and cell.strip()]
    return Table(text, dialect, kinds, head[:first], start, stop, tail[end:], off=off)


def _most_lines(block: bytes) -> int:
    codes = np.frombuffer(block, np.uint8)
    return max(int(np.count_nonzero(codes == end)) for end in b"\r\n")


def _decoded(text: Text, lines: Sequence[bytes]) -> list[str]:
    return re.split(r"\r\n?|\n", text.decode(b"".join(lines)))[: len(lines)]


def _probe(head: Sequence[str], tail: Sequence[str]) -> tuple[int, list[str]]:
    """Lines from both ends that seem to hold samples, and the index of the first."""
    for pattern in (NUMERIC_START, re.compile(r"(?!\s*(#|%|//)).*\d")):
        if rows := list(islice((i for i, x in enumerate(head) if pattern.match(x)), _PROBED_ROWS)):
            # A title may begin with a number too.
            plain = [i for i in rows if not WORD.search(head[i])]
            rows = plain if 2 * len(plain) > len(rows) else rows
            usual = head[rows[(len(rows) - 1) // 2]]
            cells = max(len(usual.split()), *(usual.count(s) + 1 for s in SEPARATORS[:-1]))
            # Decimal commas and blanks after commas count here too, so this is a rough count.
            _limit_columns(cells // 2)
            most = min(max(_PROBED_CELLS // cells, 4), _PROBED_ROWS)
            last = [line for line in tail[-most:] if pattern.match(line) and len(rows) > 1]
            return rows[0], [*(head[i] for i in rows[:most]), *last]
    raise InputError("the file holds no numbers; ecgrs reads WFDB, EDF, BDF, .npy and text tables")


def _limit_columns(count: int) -> None:
    if count > MOST_COLUMNS:
        raise InputError(
            f"the table is over the limit of {MOST_COLUMNS:,} columns, and {TRANSPOSE}"
        )
