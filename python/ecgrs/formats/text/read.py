"""Opening a text file."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.formats.base import charset
from ecgrs.formats.base.format import Candidate
from ecgrs.formats.base.original import Attachments, Hints, Original
from ecgrs.formats.base.scaling import decimals_needed
from ecgrs.formats.text import verbatim
from ecgrs.formats.text.cells import BLANKS, is_gap
from ecgrs.formats.text.labels import read_heading
from ecgrs.formats.text.layout import Layout
from ecgrs.formats.text.roles import assign_roles, find_jumps, settle_rate
from ecgrs.formats.text.table import Table, parse_table
from ecgrs.records.lazy import LazyRecord, plain_leads
from ecgrs.records.samples import ArraySamples
from ecgrs.sources.input_file import InputFile
from ecgrs.storage import Signal
from ecgrs.support.paths import storable

_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")


def recognises(file: Candidate) -> bool:
    """Whether a file's first bytes are text, allowing for a serial log's stray ones."""
    text = charset.decode(file.head)
    return len(_CONTROL.findall(text)) <= min(8, len(text) // 16) + len(text) // 50


def open_original(file: InputFile, hints: Hints) -> Original:
    """The table in `file`."""
    text, spelling = _read_text(file)
    table = parse_table(text, hints.decimal)
    del text
    heading = read_heading(table.above, table.dialect.separator, len(table.kinds))
    roles = assign_roles(table, heading, hints)
    fs = float(settle_rate(heading, roles, hints.fs))
    jumps = find_jumps(roles, fs)
    signals, arrays, leads = [], [], []
    for number, (column, values) in enumerate(roles.leads.items()):
        stated = heading.lead_name if len(roles.leads) == 1 else ""
        name = stated or heading.names[column] or f"lead {number}"
        units = heading.units[column] or heading.lead_units or hints.plain_units
        signal = Signal(name, fs, len(values), units, bits=heading.bits.get(column))
        signal, array, decimals = _as_counts(signal, values)
        signals.append(signal)
        arrays.append(array)
        leads.append((column, decimals, _gap_mark(table, column, values)))
    if spelling["encoding"] in ("cp1252", "latin-1") and not all(s.name.isascii() for s in signals):
        roles.notes.append("the file is not UTF-8, so its labels were read as Windows-1252")
    layout = Layout(
        columns=len(table.kinds),
        leads=leads,
        separator=table.dialect.separator,
        decimal=table.dialect.numerals.decimal,
        one_line=table.one_line,
        above=table.above,
        asides=table.asides,
        jumps=[(round(at * fs), seconds) for at, seconds in jumps],
        **spelling,
    )
    file_name = storable(file.name)
    kept = {c: table.columns[c] for c in range(layout.columns) if c not in roles.leads}

    def attachments(lossless: bool) -> Attachments:
        result: dict[str, bytes | Iterable[bytes]] = {"text": file_name.encode()}
        result["layout"] = layout.to_bytes()
        for column, blocks in kept.items():
            cells = (cell for block in blocks for cell in block.split("\n"))
            result[f"column/{column}"] = verbatim.encode(cells)
        return result

    record = LazyRecord(
        name=PurePosixPath(file_name).stem,
        format="text",
        samples=ArraySamples(signals, arrays),
        leads=plain_leads(signals),
        comments=layout.comments,
        jumps=jumps,
        notes=[*table.notes, *roles.notes],
        alerts=table.alerts,
    )
    return Original(record, lambda: [file], attachments)


def _read_text(file: InputFile) -> tuple[str, dict[str, Any]]:
    """The text with line feeds, and the fields of a `Layout` that say how it was saved."""
    data = file.read_bytes()
    encoding = charset.wide_or_marked(data[:4096]) or charset.narrow_encoding(data)
    # A stray byte in a label does no harm, and one in a number makes it no number.
    text = data.decode(encoding, "replace")
    ending = re.search(r"\r\n?|\n", text)
    spelling = {
        "encoding": encoding,
        "marked": text.startswith(charset.MARK),
        "newline": ending[0] if ending else "\n",
    }
    return text.lstrip(charset.MARK).replace("\r\n", "\n").replace("\r", "\n"), spelling


def _as_counts(
    signal: Signal, values: NDArray[np.float64]
) -> tuple[Signal, NDArray[Any], int | None]:
    """The narrowest integers that give exactly these values, else the floats; and the decimals."""
    gaps = np.isnan(values)
    known = values[~gaps]
    decimals = None if np.isinf(known).any() else decimals_needed(known)
    if decimals is not None and np.abs(known).max(initial=0) < 2**53 / 10**decimals:
        counts = np.rint(np.where(gaps, 0, values) * 10**decimals).astype(np.int64)
        # Values such as 0.145 and 0.150 are counts of 0.005.
        step = int(np.gcd.reduce(counts, initial=10**decimals))
        counts //= step
        for size in (2, 4):
            dtype, top = np.dtype(f"i{size}"), (1 << 8 * size - 1) - 1
            if np.abs(counts).max() <= top:
                counts[gaps] = -top - 1
                signal = replace(signal, gain=float(10**decimals // step), dtype=dtype)
                counted = replace(signal, invalid=-top - 1, low=-top, high=top)
                return counted, counts.astype(dtype), decimals
    return replace(signal, dtype=values.dtype), values, None


def _gap_mark(table: Table, column: int, values: NDArray[np.float64]) -> str:
    """How the file spells a gap in this column. A salvage may need one where it has none."""
    cells = table.cells(column) if np.isnan(values).any() else ()
    mark = next((cell.strip() for cell in cells if is_gap(cell)), "NaN")
    # An empty cell could vanish, as an empty row or between blanks.
    alone = len(table.kinds) == 1 or table.dialect.separator == BLANKS
    return mark or ("NaN" if alone else "")
