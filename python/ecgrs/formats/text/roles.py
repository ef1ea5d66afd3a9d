"""Telling a table's leads from its time and counter columns, and finding its sampling rate."""

import re
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import InputError
from ecgrs.formats.base.original import Hints
from ecgrs.formats.text.cells import is_gap
from ecgrs.formats.text.labels import SECONDS, Heading
from ecgrs.formats.text.table import Table
from ecgrs.formats.text.timing import Ticks, clock_seconds, clock_ticks, counter_ticks, rises
from ecgrs.records.record import Jump, find_lead

_TIME = re.compile(r"time|zeit|\b(temps|tiempo|tempo|tijd|tid|czas|elapsed|date|datum|epoch)\b")
_COUNTER = re.compile(
    r"^(n|#|no|nr|id|idx|row)\.?$|index|count|seq|sample|frame|packet|number|unnamed"
)
# With fewer rows than this, an unnamed column could rise evenly by chance.
_CONVINCING_ROWS = 8
# A step up to this, with no unit, is in seconds: in milliseconds it would mean 20 kHz or more.
_SECONDS_STEP = 0.05


@dataclass
class Clock:
    """A column that keeps time or counts rows. `unit` is in seconds, where it is known."""

    column: int
    ticks: Ticks
    unit: float | None
    counts: bool = False

    @property
    def rate(self) -> float | None:
        return None if self.unit is None else self.ticks.rate(self.unit)


@dataclass
class Roles:
    """The values of each lead by column, the clocks, and what the user should be told."""

    leads: dict[int, NDArray[np.float64]] = field(default_factory=dict)
    clocks: list[Clock] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def assign_roles(table: Table, heading: Heading, hints: Hints) -> Roles:
    """Which columns are leads and which clocks. Any other is stored as text, and not read."""
    roles, chosen = Roles(), heading.leads
    if (keys := hints.chosen) is not None:
        chosen = [find_lead(heading.names, key, "column") for key in keys]
    for column, kind in enumerate(table.kinds):
        if chosen is not None and column in chosen:
            roles.leads[column] = table.numbers(column)
        elif kind == "clock":
            roles.clocks.append(Clock(column, clock_ticks(clock_seconds(table.cells(column))), 1.0))
        elif (values := _numbers(table, heading, column, chosen is None)) is not None:
            leading = not roles.leads and column + 1 < len(table.kinds)
            if clock := _as_clock(heading, column, values, leading, roles.notes):
                roles.clocks.append(clock)
            elif chosen is None:
                roles.leads[column] = values
        elif chosen is None and (heading.names[column] or kind == "text"):
            name = heading.names[column] or column
            roles.notes.append(f"column {name!r} holds no numbers; it is kept, but is no lead")
    if chosen is not None:
        roles.leads = {column: roles.leads[column] for column in chosen}
    if not roles.leads:
        raise InputError("every column is a time, a counter or text; name the leads with --columns")
    return roles


def _numbers(
    table: Table, heading: Heading, column: int, wanted: bool
) -> NDArray[np.float64] | None:
    """A column's values, or None if it is of text, or blank."""
    kind = table.kinds[column]
    if kind == "gap":
        # The column is blank in the rows sampled from the file's two ends. Its first filled cell
        # tells a lead that was mostly off from a column of remarks.
        first = next((cell for cell in table.cells(column) if not is_gap(cell)), None)
        if first is None:
            marked = any(cell.strip() for cell in islice(table.cells(column), 100))
            kind = "number" if marked or heading.units[column] else "text"
        else:
            kind = "text" if table.dialect.numerals.parse(first) is None else "number"
    try:
        return table.numbers(column) if kind == "number" else None
    except InputError:
        if wanted:
            raise
        return None


def _as_clock(
    heading: Heading, column: int, values: NDArray[np.float64], leading: bool, notes: list[str]
) -> Clock | None:
    name, units = heading.names[column].lower(), heading.units[column]
    unit = SECONDS.get(units or name)
    if len(heading.names) == 1 or units.endswith("V"):
        return None
    if _TIME.search(name) or ((unit or name in ("t", "ts")) and rises(values)):
        return _time_column(column, clock_ticks(values), unit, notes)
    counter = counter_ticks(values)
    if counter and _COUNTER.search(name):
        return Clock(column, counter, None, counts=True)
    # "i" and "x" may name an index, but "I" and "X" are leads, so the case counts here.
    if heading.names[column] not in ("", "i", "x") or not leading or len(values) < _CONVINCING_ROWS:
        return None
    if counter or (rises(values) and np.mean(np.diff(values) > 0) > 0.9):
        notes.append(f"column {column} only rises, so it is no lead; --columns can make it one")
        if counter:
            return Clock(column, counter, None, counts=True)
        return _time_column(column, clock_ticks(values), None, notes)
    return None


def _time_column(column: int, ticks: Ticks, unit: float | None, notes: list[str]) -> Clock:
    if unit is None and ticks.step and ticks.step <= _SECONDS_STEP:
        notes.append(f"column {column} has no unit; steps of {ticks.step:.3g} are read as seconds")
        unit = 1.0
    return Clock(column, ticks, unit)


def settle_rate(heading: Heading, roles: Roles, given: float | None) -> float:
    """The file's rate, or else the given one."""
    timed = sorted((c for c in roles.clocks if c.rate), key=lambda c: c.ticks.uncertainty)
    measured = timed[0].rate if timed else None
    rates = [rate for rate in (heading.fs, measured) if rate]
    if len(rates) == 2 and abs(rates[0] / rates[1] - 1) > 0.01 + timed[0].ticks.uncertainty:
        if given:
            return given
        raise InputError(
            f"the file states {rates[0]:g} Hz, but its time column runs at {rates[1]:g} Hz; "
            "give the true rate with --fs (fs=...)"
        )
    if not rates:
        if given:
            return given
        raise InputError(f"{_why_no_rate(roles)}; give it in Hz with --fs (fs=...)")
    # A time column only estimates the rate, and may have the wrong unit in its label.
    if given and not heading.fs and (abs(given / rates[0] - 1) < 0.01 or not 10 <= rates[0] <= 1e5):
        return given
    return rates[0]


def _why_no_rate(roles: Roles) -> str:
    for clock in roles.clocks:
        step = clock.ticks.step
        if clock.unit is None and step and not (clock.counts and step == 1):
            return (
                f"column {clock.column} steps by {step:.4g} but names no unit, so the sampling "
                f"rate is unknown (milliseconds would make it {1000 / step:.5g} Hz)"
            )
        if not clock.counts:
            return f"the times in column {clock.column} are too uneven or few for a sampling rate"
    return "the file does not give its sampling rate"


def find_jumps(roles: Roles, fs: float) -> list[Jump]:
    """The jumps in all clocks. Where several jump at a row, the most precise gives the size."""
    jumps: dict[int, Jump] = {}
    for clock in sorted(roles.clocks, key=lambda c: (c.counts, c.ticks.uncertainty)):
        ticks = clock.ticks
        for row in ticks.irregular.tolist():
            if clock.unit:
                seconds = ticks.steps[row] * clock.unit - 1 / fs
            else:
                usual = ticks.step or np.nanmean(np.abs(ticks.steps))
                seconds = (ticks.steps[row] / usual - 1) / fs
            jumps.setdefault(row, Jump((row + 1) / fs, round(float(seconds), 9)))
    return sorted(jumps.values())
