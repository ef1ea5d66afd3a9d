"""Writing any record as CSV: a time column, then each lead's physical values."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.scaling import by_rate, decimals_needed
from ecgrs.records.lazy import LazyRecord, LeadInfo, sample_at

_CELLS_AT_A_TIME = 1 << 17
_LOOKS_LIKE_A_VALUE = re.compile(
    r"true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ]?\d+", re.IGNORECASE
)


def export(record: LazyRecord, outputs: Outputs) -> None:
    """Write one file for each sampling rate."""
    for name, part in by_rate(record).items():
        with outputs.create(f"{name}.csv") as file:
            file.writelines(text.encode() for text in _text(part))


def _text(record: LazyRecord) -> Iterator[str]:
    # A comment line would stop most CSV readers, so the remark goes into the first label.
    remark = f" [ecgrs: {record.lossy.replace(',', '')}]" if record.lossy else ""
    yield ",".join([_label(f"time{remark} (s)"), *map(_lead_label, record.leads)]) + "\n"
    fs, first = record.leads[0].fs, 0
    start = sample_at(record.start, fs) / fs
    jumps = record.jumps
    jump_rows = np.array([round(jump.at * fs) for jump in jumps], np.int64)
    delays = np.cumsum([0.0, *(jump.seconds for jump in jumps)])
    exact = decimals_needed(np.array([1 / fs, *(jump.seconds for jump in jumps)]))
    # Enough to give the rate back, which takes more in a short file.
    decimals = min(9 if exact is None else exact, 6 if record.duration > 2 else 9)
    for values in row_blocks(record):
        rows = np.arange(first, first + len(values[0]))
        times = start + rows / fs + delays[np.searchsorted(jump_rows, rows, "right")]
        columns = [spelled(times, decimals, ""), *(spelled(v, None, "") for v in values)]
        yield "\n".join([*map(",".join, zip(*columns, strict=True)), ""])
        first += len(rows)


def row_blocks(record: LazyRecord) -> Iterator[list[NDArray[np.float64]]]:
    """The physical values of leads that have one rate, few enough at a time to be spelled out."""
    step = max(_CELLS_AT_A_TIME // len(record.leads), 1)
    for table in record.tables():
        for first in range(0, len(table), step):
            yield list(table[first : first + step].T)


def spelled(values: NDArray[np.float64], decimals: int | None, gap: str) -> list[str]:
    """Each value with so many decimals, or else with the fewest digits that give it exactly."""
    cells = list(map(repr if decimals is None else f"{{:.{decimals}f}}".format, values.tolist()))
    for index in np.flatnonzero(np.isnan(values)).tolist():
        cells[index] = gap
    return cells


def quoted(cell: str, separators: str) -> str:
    """The cell, in quotes if it holds a quote or one of `separators`."""
    if '"' in cell or any(separator in cell for separator in separators):
        return '"' + cell.replace('"', '""') + '"'
    return cell


def _lead_label(lead: LeadInfo) -> str:
    return _label(f"{lead.name} ({lead.units})" if lead.units else lead.name)


def _label(text: str) -> str:
    """An apostrophe keeps a spreadsheet from taking a label for a formula, number or date."""
    text = "".join(c if c.isprintable() else " " for c in text).strip()
    text = text if text[:1].isalpha() and not _LOOKS_LIKE_A_VALUE.fullmatch(text) else f"'{text}"
    # Where semicolons separate cells, what follows one would begin a cell.
    return quoted(re.sub(r"(?<=;)(?=\s*[=+@-])", "'", text), ",;")
