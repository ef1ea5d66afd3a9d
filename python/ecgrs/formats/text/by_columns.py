"""Text in an .ecgz of format 1, which keeps a table's values and layout but not its spelling."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise

from ecgrs.errors import CorruptError
from ecgrs.formats.base import charset
from ecgrs.formats.base.stored import Stored
from ecgrs.formats.text.export import quoted, row_blocks, spelled
from ecgrs.formats.text.layout import Layout
from ecgrs.records.lazy import LazyRecord
from ecgrs.support.display import counted

_TO_ZEROS = str.maketrans("123456789", "0" * 9)
_NOT_DIGITS = re.compile(r"[^0-9]+")
_STEP = re.compile(r"-?[0-9]{1,60}")
_MAX_CELL = 60


def fits(stored: Stored, layout: Layout) -> bool:
    """Whether each column of the layout is one signal or one attachment."""
    places = {column for column, _, _ in layout.leads}
    kept = sum(name.startswith("column/") for name in stored.names)
    return (
        len(places) == len(layout.leads) == len(stored.signals)
        and all(0 <= place < layout.columns <= 1 << 20 for place in places)
        and (layout.columns <= len(places) + kept or stored.salvage)
        and (layout.columns == 1 or not layout.one_line)
    )


def unread(layout: Layout) -> Iterator[str]:
    """What the file has that its record does not."""
    if (kept := layout.columns - len(layout.leads)) > 0:
        yield f"{counted(kept, 'column')} of times or text"
    if layout.asides:
        yield f"{counted(len(layout.asides), 'line')} among or below the rows"


def restored(stored: Stored, layout: Layout, record: LazyRecord) -> Iterator[bytes]:
    """The file's bytes, below a comment if it is lossy."""
    for text in _text(stored, layout, record):
        yield text.replace("\n", layout.newline).encode(layout.encoding, "replace")


def _text(stored: Stored, layout: Layout, record: LazyRecord) -> Iterator[str]:
    remarks = [f"# ecgrs: {stored.lossy}"] if stored.lossy else []
    yield charset.MARK * layout.marked + _lines([*remarks, *layout.above])
    asides: dict[int, list[str]] = {}
    for row, line in layout.asides:
        asides.setdefault(row, []).append(line)
    first = 0
    for rows in _rows(stored, layout, record):
        if layout.one_line:
            yield layout.separator * bool(first) + layout.separator.join(rows)
        else:
            breaks = sorted(row - first for row in asides if first < row < first + len(rows))
            for start, stop in pairwise([0, *breaks, len(rows)]):
                yield _lines([*asides.pop(first + start, ()), *rows[start:stop]])
        first += len(rows)
    yield "\n" * layout.one_line + _lines([line for lines in asides.values() for line in lines])


def _lines(lines: Sequence[str]) -> str:
    return "\n".join([*lines, ""])


def _rows(stored: Stored, layout: Layout, record: LazyRecord) -> Iterator[list[str]]:
    places = {column for column, _, _ in layout.leads}
    kept = {
        column: kept_cells(stored.pieces(f"column/{column}"))
        for column in range(layout.columns)
        if column not in places
    }
    separator = layout.separator
    for values in row_blocks(record):
        count, columns = len(values[0]), {}
        for (column, decimals, gap), lead in zip(layout.leads, values, strict=True):
            cells = spelled(lead, decimals, gap)
            if layout.decimal == ",":
                cells = [quoted(cell.replace(".", ","), separator) for cell in cells]
            columns[column] = cells
        for column, source in kept.items():
            cells = [quoted(cell, separator) for cell in islice(source, count)]
            if len(cells) < count and not stored.salvage:
                raise CorruptError("a stored text column ends before the leads do")
            columns[column] = cells + ["NaN"] * (count - len(cells))
        yield list(map(separator.join, zip(*(columns[c] for c in sorted(columns)), strict=True)))


def _digits(cell: str) -> int:
    return int(_NOT_DIGITS.sub("", cell[:_MAX_CELL]) or 0)


def kept_cells(pieces: Iterable[bytes]) -> Iterator[str]:
    """The cells of a column that is no lead."""
    template, count, value, rest = "", 0, 0, b""
    for piece in pieces:
        whole, newline, rest = (rest + piece).rpartition(b"\n")
        for line in whole.decode(errors="replace").split("\n") if newline else ():
            if line.startswith("="):
                shape = line[1:].translate(_TO_ZEROS)
                template = shape.replace("%", "%%").replace("0", "%s")
                count, value = shape.count("0"), _digits(line[1:])
                yield line[1:]
            elif _STEP.fullmatch(line) and 0 <= (value := value + int(line)) < 10**count:
                yield template % tuple(str(value).zfill(count)[:count])
            else:
                raise CorruptError("a stored text column is malformed")
