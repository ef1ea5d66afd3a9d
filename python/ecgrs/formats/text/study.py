"""One pass over a text file, which tells its leads from its other columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ecgrs.errors import InputError
from ecgrs.formats.base.original import Hints
from ecgrs.formats.text import first_rows
from ecgrs.formats.text.clocks import Clock, as_clock
from ecgrs.formats.text.packets import packet_columns
from ecgrs.formats.text.remarks import Remarks
from ecgrs.formats.text.samples import Blocks, Tally
from ecgrs.formats.text.settings import Heading
from ecgrs.formats.text.source import Text
from ecgrs.formats.text.table import TRANSPOSE, Table, find_table
from ecgrs.formats.text.timing import Values, clock_ticks
from ecgrs.records.record import find_lead

_MAX_SHORT_ROW = 64


class Finding(NamedTuple):
    """Some text, with the rows before it and the number of its line."""

    row: int
    line: int
    text: str


@dataclass
class Study:
    """What a table holds. `window` has the values of its first rows, in all columns.

    `leads` lists the columns of leads. If `is_packed`, they are one lead's samples in turn.
    `oddities` has, for each kind that the core knows, a count and the first cases.
    """

    table: Table
    heading: Heading
    told: Remarks
    window: Values
    blocks: Blocks
    leads: list[int] = field(default_factory=list)
    clocks: list[Clock] = field(default_factory=list)
    is_packed: bool = False
    tallies: list[Tally] = field(default_factory=list)
    oddities: list[tuple[int, list[Finding]]] = field(default_factory=list)
    last_line: int = 0

    @property
    def per_row(self) -> int:
        """The samples of a lead in a row."""
        return len(self.leads) if self.is_packed else 1


def study(text: Text, hints: Hints) -> Study:
    """Read all of `text`, in flat memory."""
    told = Remarks()
    table = find_table(text, hints.decimal, told)
    heading = table.heading([*table.above, *table.implied])
    first = next(table.blocks())
    window = table.survey().read(first).reshape(-1, len(table.kinds))
    is_all = len(first) == table.stop - table.start
    window = window[first_rows.set_aside(table, heading, window, is_all, hints.fs, told) :]
    found = Study(table, heading, told, window, Blocks(table))
    chosen = heading.leads
    if (keys := hints.chosen) is not None:
        chosen = list(dict.fromkeys(find_lead(heading.names, key, "column") for key in keys))
        # A column that the user calls a lead is read as numbers, whatever it seemed.
        table.read_as_numbers(chosen)
    found.clocks = _find_clocks(found, chosen, hints.fs or heading.fs)
    _survey(found, chosen)
    found.leads = chosen or _other_columns(found)
    _doubt_misfits(found, chosen is None)
    if chosen is None and not _has_a_row_a_sample(found.clocks, hints.fs):
        packed = packet_columns(heading, window, found.leads, told)
        found.leads, found.is_packed = packed or found.leads, bool(packed)
    return found


def _find_clocks(found: Study, chosen: Sequence[int] | None, fs: float | None) -> list[Clock]:
    kinds, clocks, leads = found.table.kinds, [], list(chosen or ())
    is_alone = sum(kind in ("number", "clock") for kind in kinds) == 1
    for column, kind in enumerate(kinds):
        values, clock = found.window[:, column], None
        if kind == "text" or column in (chosen or ()) or is_alone:
            continue
        if kind == "clock":
            clock = Clock(column, clock_ticks(values, 1.0, fs), 1.0)
        else:
            is_leading = all(lead > column for lead in leads) and column + 1 < len(kinds)
            told = found.told if chosen is None else Remarks()
            clock = as_clock(found.heading, column, values, is_leading, fs, told)
        clocks += [clock] if clock else []
        leads += [column] if not clock and kind == "number" else []
    return clocks


def _survey(found: Study, chosen: Sequence[int] | None) -> None:
    table, survey = found.table, found.table.survey()
    taken = {clock.column for clock in found.clocks}
    others = [c for c, kind in enumerate(table.kinds) if kind != "text" and c not in taken]
    for block in table.blocks():
        values = survey.read(block).reshape(-1, len(table.kinds))
        found.blocks.add(len(block), values, chosen or others)
        for clock in found.clocks:
            if clock.ticks:
                clock.ticks.follow(values[:, clock.column])
    found.tallies, found.last_line = list(map(Tally._make, survey.tallies())), survey.line()
    found.oddities = [
        (count, [Finding(row, line, table.text.decode(text)) for row, line, text in cases])
        for count, cases in survey.oddities()
    ]
    if not (rows := found.blocks.rows):
        raise InputError("the table has no rows of numbers")
    if len(table.kinds) > max(_MAX_SHORT_ROW, rows):
        raise InputError(f"the table has {rows} rows of {len(table.kinds)} values, but {TRANSPOSE}")


def _other_columns(found: Study) -> list[int]:
    """The columns of numbers that are no clocks."""
    heading, leads = found.heading, []
    taken = {clock.column for clock in found.clocks}
    for column, (kind, tally) in enumerate(zip(found.table.kinds, found.tallies, strict=True)):
        # Of a column that is blank at the file's two ends, the first filled cell tells a lead that
        # was mostly off from a column of remarks.
        is_lead = tally.numbers or tally.marks_gaps or heading.units[column]
        if column in taken:
            continue
        if kind == "number" or (kind == "gap" and is_lead and not tally.begins_with_text):
            leads.append(column)
        elif heading.names[column] or kind == "text":
            name = heading.names[column] or column
            found.told.notes.append(f"column {name!r} holds no numbers; it is kept, but is no lead")
    if not leads:
        raise InputError("every column is a time, a counter or text; name the leads with --columns")
    return leads


def _doubt_misfits(found: Study, in_clocks_too: bool) -> None:
    clocks = [clock.column for clock in found.clocks if in_clocks_too]
    misfits = (found.tallies[column].misfit for column in (*found.leads, *clocks))
    if misfit := min(filter(None, misfits), default=None):
        cell = found.table.text.decode(misfit[2])
        advice = "correct it, or pass over the column with --columns"
        if cell and not cell.strip("-+0123456789.,"):
            advice = "correct it, or name the decimal mark with --decimal"
        found.told.doubts.append(
            f"line {misfit[1]} has {cell[:40]!r} in place of a number; {advice}"
        )


def _has_a_row_a_sample(clocks: Sequence[Clock], given: float | None) -> bool:
    """Whether the user has given the rate of the rows."""
    return bool(given and any(abs((clock.rate() or 0) / given - 1) < 0.01 for clock in clocks))
