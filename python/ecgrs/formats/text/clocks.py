"""Telling a table's times and counters from its leads. The numbers decide, and names only help."""

import re
from dataclasses import dataclass

import numpy as np

from ecgrs.formats.base.likeness import FEWEST_SAMPLES
from ecgrs.formats.text.labels import is_lead_name
from ecgrs.formats.text.remarks import Remarks
from ecgrs.formats.text.settings import SECONDS, Heading, known_unit
from ecgrs.formats.text.timing import (
    Bursts,
    Counts,
    Ticks,
    Values,
    clock_ticks,
    counter_ticks,
    moves,
)

_TIME = re.compile(r"time|zeit|\b(temps|tiempo|tempo|tijd|tid|czas|elapsed|date|datum|epoch)\b")
_COUNTER = re.compile(
    r"^(n|#|no|nr|id|idx|row)\.?$|index|count|seq|sample|frame|packet|number|unnamed"
)
# With fewer rows than this, even a first column could rise evenly by chance.
_CONVINCING_ROWS = 8
# In fewer rows than this, a lead may do nothing but rise, as on the way up a T wave.
_LONGER_THAN_A_WAVE = 250
# A step up to this, with no unit, is in seconds: in milliseconds it would mean 20 kHz or more.
_SECONDS_STEP = 0.05
# Those that a stated rate can show a time column to have. A spreadsheet counts days.
_UNITS = (*dict.fromkeys(SECONDS.values()), 86_400.0)
# The years 2000 to 2040, in seconds since 1970.
_UNIX_TIMES = 9.4e8, 2.21e9


@dataclass
class Clock:
    """A column that is no lead. `unit` is in seconds, where it is known.

    One that merely rises, such as the number of a block, has no `ticks`.
    """

    column: int
    ticks: Ticks | None
    unit: float | None = None

    @property
    def counts(self) -> bool:
        return isinstance(self.ticks, Counts)

    @property
    def in_bursts(self) -> bool:
        return isinstance(self.ticks, Bursts)

    def rate(self, per_row: int = 1) -> float | None:
        """Samples a second, if a row has so many."""
        return self.ticks.rate(self.unit / per_row) if self.ticks and self.unit else None

    @property
    def uncertainty(self) -> float:
        return self.ticks.uncertainty if self.ticks else 1.0


def as_clock(
    heading: Heading, column: int, values: Values, is_leading: bool, fs: float | None, told: Remarks
) -> Clock | None:
    """The clock in a column of numbers, if it is one. It `is_leading` if no lead is before it."""
    label, units = heading.names[column], heading.units[column]
    name, known = label.lower(), values[np.abs(values) < 1e30]
    ups, downs = moves(values)
    # A clock may step back now and then, as where a recording begins again.
    rises = ups >= 3 and downs <= min(len(values) // 100, ups // 20)
    is_strict, is_long = ups > 0.9 * (len(known) - 1), len(known) >= _LONGER_THAN_A_WAVE
    # A label that is one column too far left must not make the times a lead.
    is_surely_time = rises and is_strict and is_long and is_leading
    if not is_surely_time and _names_a_lead(label, units):
        if rises and len(known) >= FEWEST_SAMPLES:
            told.notes.append(f"{heading.label(column)} only rises, but is a lead by its label")
        return None
    unit = SECONDS.get(units or known_unit(name))
    swings = 4 * downs > ups and len(known) >= FEWEST_SAMPLES and not _has_trend(known)
    unix_unit = _unix_unit(known) if rises or _has_trend(known) else None
    is_named = (_TIME.search(name) and not swings) or (
        (unit or name in ("t", "ts")) and (rises or (not downs and len(known) < _CONVINCING_ROWS))
    )
    if is_named or (unix_unit and not _COUNTER.search(name)):
        return _time(heading, column, values, unit or unix_unit, fs, told)
    counter = counter_ticks(values)
    if _COUNTER.search(name) and (counter or (is_long and ups >= 3 and 10 * downs <= ups)):
        return Clock(column, counter)
    # "i" and "x" may name an index, but "I" and "X" are leads, so the case counts here.
    is_usual_place = is_leading and label in ("", "i", "x")
    if len(known) < (_CONVINCING_ROWS if is_usual_place else FEWEST_SAMPLES):
        return None
    # A sawtooth wraps too, but a counter does so where its bits run out.
    if counter and counter.modulus and not is_usual_place:
        counter = counter if counter.usual == 1 and counter.modulus in (16, 256, 65536) else None
    is_even = is_strict and np.std(np.diff(known)) < np.mean(np.diff(known)) / 3
    if not (counter or (rises and (is_long or is_even or (is_strict and is_leading)))):
        return None
    told.notes.append(
        f"{heading.label(column)} only rises, so it is no lead; --columns can make it one"
    )
    if not counter and is_leading and is_strict:
        return _time(heading, column, values, None, fs, told)
    return Clock(column, counter)


def _names_a_lead(label: str, units: str) -> bool:
    return units.endswith("V") or is_lead_name(label) or bool(re.fullmatch(r"I|V\d", label))


def _time(
    heading: Heading,
    column: int,
    values: Values,
    unit: float | None,
    fs: float | None,
    told: Remarks,
) -> Clock:
    if unit is None:
        ticks = clock_ticks(values, None, fs)
        unit = next((u for u in _UNITS if fs and abs(ticks.usual * u * fs - 1) < ticks.slack), None)
        if unit is None and 0 < ticks.usual <= _SECONDS_STEP:
            unit, steps = 1.0, f"steps of {ticks.usual:.3g}"
            told.notes.append(f"{heading.label(column)} has no unit; {steps} are read as seconds")
    return Clock(column, clock_ticks(values, unit, fs), unit)


def _has_trend(values: Values) -> bool:
    """Whether the column goes from its lowest to its highest, however it jitters."""
    tenth = len(values) // 10
    return tenth > 0 and bool(values[-tenth:].min() - values[:tenth].max() > np.ptp(values) / 2)


def _unix_unit(values: Values) -> float | None:
    """The unit in which these are times since 1970, if there is one."""
    low, high = _UNIX_TIMES
    if 1e17 < values.min() < 1e19:
        return 1e-9  # Nothing else is so large, though some devices count from the year 2000.
    units = (1.0, 1e-3, 1e-6, 1e-9)
    return next((u for u in units if low < values.min() * u and values.max() * u < high), None)
