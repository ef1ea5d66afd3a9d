"""Giving a text file back from an .ecgz: its layout, with the same values."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from ecgrs.errors import CorruptError
from ecgrs.formats.base import charset, described
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.stored import Stored
from ecgrs.formats.text import verbatim
from ecgrs.formats.text.export import quoted, row_blocks, spelled
from ecgrs.formats.text.layout import Layout
from ecgrs.records.lazy import LazyRecord


def describe(stored: Stored) -> LazyRecord:
    """The leads of the stored table."""
    record = described.describe(stored)
    if record.format == "text":
        _layout(stored)  # So that `verify` finds a layout that could not be restored.
    return record


def restore(stored: Stored, outputs: Outputs) -> None:
    """Write the file, below a comment if it is lossy."""
    layout = _layout(stored)
    with outputs.create(stored.file_name("text")) as file:
        for text in _text(stored, layout):
            file.write(text.replace("\n", layout.newline).encode(layout.encoding, "replace"))


def _layout(stored: Stored) -> Layout:
    layout = Layout.from_bytes(stored.attachment("layout"), len(stored.signals))
    kept = sum(name.startswith("column/") for name in stored.names)
    too_many = layout.columns > len(layout.leads) + kept and not stored.salvage
    if too_many or layout.columns > 1 << 20 or len({(s.fs, s.length) for s in stored.signals}) > 1:
        raise CorruptError("the stored layout does not describe the stored signals")
    return layout


def _text(stored: Stored, layout: Layout) -> Iterator[str]:
    remarks = [f"# ecgrs: {stored.lossy}"] if stored.lossy else []
    yield charset.MARK * layout.marked + _lines([*remarks, *layout.above])
    asides: dict[int, list[str]] = {}
    for row, line in layout.asides:
        asides.setdefault(row, []).append(line)
    first = 0
    for rows in _rows(stored, layout):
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


def _rows(stored: Stored, layout: Layout) -> Iterator[list[str]]:
    places = {column for column, _, _ in layout.leads}
    kept = {
        column: verbatim.decode(stored.pieces(f"column/{column}"))
        for column in range(layout.columns)
        if column not in places
    }
    separator = layout.separator
    for values in row_blocks(describe(stored)):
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
