"""What an .ecgz says of a text file beside its leads: its start, its remarks, how it was read."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import accumulate

import numpy as np

from ecgrs.formats.base.document.about import About
from ecgrs.formats.base.original import GUESS
from ecgrs.formats.text.cells import BLANKS, bare
from ecgrs.formats.text.oddities import Asides
from ecgrs.formats.text.rate import Rate, best_clock
from ecgrs.formats.text.study import Study
from ecgrs.storage import Signal
from ecgrs.support.display import counted, first_of

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", BLANKS: "blanks"}


def about(found: Study, asides: Asides, jumps: Sequence[tuple[int, float]], fs: float) -> About:
    """`jumps` has the samples before each, and the seconds missing."""
    told = found.told
    said = About(notes=told.notes, alerts=[*told.alerts, *(GUESS + doubt for doubt in told.doubts)])
    missing = list(accumulate((seconds for _, seconds in jumps), initial=0.0))
    for row, remark in sorted(asides.remarks, key=lambda remark: remark[0]):
        at = row * found.per_row
        said.add_event(at / fs + missing[bisect_right(jumps, (at, math.inf))], remark)
    told_by_start = []
    with suppress(OverflowError, ValueError):
        told_by_start = _note_start(found, said)
    # The rate and the jumps say all that an even clock does, if it begins at nought or one.
    told_by_rate = [
        clock.column
        for clock in found.clocks
        if clock.ticks and not clock.in_bursts
        if clock.counts or abs(found.window[0, clock.column]) <= 1.5 * clock.ticks.usual
    ]
    if lost := [c for c in _kept(found) if c not in (*told_by_start, *told_by_rate)]:
        said.leave_unread(first_of(list(map(found.heading.label, lost))))
    if asides.others:
        said.leave_unread(f"{counted(asides.others, 'line')} among or below the rows")
    return said


def _note_start(found: Study, said: About) -> list[int]:
    """Note when the first row was, if the file says so on a local clock; and from which column."""
    for column, tally in enumerate(found.tallies):
        if tally.first_day and np.isfinite(seconds := found.window[0, column]):
            midnight = datetime.fromordinal(tally.first_day)
            said.recorded = (midnight + timedelta(seconds=seconds)).isoformat()
            said.note_time_zone(bare(found.table.first_cells()[column]))
            return [column]
    if not (start := found.heading.start):
        return []
    said.recorded = start.isoformat()
    # A selection that was saved alone keeps the times that it had in its block.
    if found.heading.times_count_from_start and (clock := best_clock(found.clocks)) and clock.unit:
        seconds = found.window[0, clock.column] * clock.unit
        said.recorded = (start + timedelta(seconds=seconds)).isoformat()
        return [clock.column]
    return []


def _kept(found: Study) -> list[int]:
    """The columns that hold something, but no lead."""
    filled = (t.numbers or t.misfit for t in found.tallies)
    return [
        column
        for column, (kind, is_filled) in enumerate(zip(found.table.kinds, filled, strict=True))
        if column not in found.leads and (kind != "gap" or is_filled)
    ]


def read_as(found: Study, signals: list[Signal], rate: Rate) -> str:
    """In a sentence, all that was decided about the file."""
    table, dialect, heading = found.table, found.table.dialect, found.heading
    between = _SEPARATORS[dialect.separator]
    if table.one_line:
        layout = f"one line of values between {between}"
    else:
        layout = f"{counted(found.blocks.rows, 'row')} from line {len(table.above) + 1}"
        layout += f", with {between} between {len(table.kinds)} columns" * (len(table.kinds) > 1)
    leads = [signal.name + f" ({signal.units})" * bool(signal.units) for signal in signals]
    columns = first_of(list(map(str, found.leads)))
    if len(found.leads) > 2 and set(np.diff(found.leads)) == {1}:
        columns = f"{found.leads[0]} to {found.leads[-1]}"
    kept = list(map(heading.label, _kept(found)))
    parts = [
        f"{table.text.encoding.upper()} text, {layout}",
        f"decimal {'comma' if dialect.numerals.decimal == ',' else 'point'}",
        f"{first_of(leads)} in column{'s' * (len(found.leads) > 1)} {columns}",
        f"{rate.fs:.10g} Hz {rate.source}",
        kept and f"no lead in {first_of(kept)}",
    ]
    return "; ".join(part for part in parts if isinstance(part, str))
