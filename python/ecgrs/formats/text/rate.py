"""A table's sampling rate, and the jumps in its clocks."""

from collections.abc import Sequence
from dataclasses import dataclass

from ecgrs.errors import InputError
from ecgrs.formats.base.original import Hints
from ecgrs.formats.text.clocks import Clock
from ecgrs.formats.text.remarks import Remarks
from ecgrs.formats.text.settings import Heading

# The rates of anything that is called an ECG. Beyond them, the rows or their unit were mistaken.
_SLOWEST, _FASTEST = 20.0, 1e5
_FEW_JUMPS = 100
_GIVE_IT = "give the true rate with --fs (fs=...)"


@dataclass(frozen=True)
class Rate:
    """Samples a second, and in words, where that comes from."""

    fs: float
    source: str


def best_clock(clocks: Sequence[Clock]) -> Clock | None:
    """The one that tells the rate most precisely."""
    timed = (clock for clock in clocks if clock.rate())
    return min(timed, key=lambda clock: (clock.in_bursts, clock.uncertainty), default=None)


def settle_rate(
    heading: Heading, clocks: Sequence[Clock], per_row: int, hints: Hints, told: Remarks
) -> Rate:
    """The given rate, or else the file's. A row holds `per_row` samples of a lead."""
    clock, stated = best_clock(clocks), heading.fs
    measured = clock.rate(per_row) if clock else None
    given = hints.fs
    if given and not hints.overrule and _is_clear(clock, measured, stated, given):
        given = None
    if given:
        if stated and abs(stated / given - 1) > 1e-6:
            told.alerts.append(f"the file states {stated:g} Hz, but fs={given:g} is used as given")
        elif clock and measured and not stated and not _agrees(clock, measured, given):
            told.alerts.append(f"the times give {measured:g} Hz, but fs={given:g} is used as given")
        return Rate(float(given), "as given")
    if stated:
        if clock and measured and not _agrees(clock, measured, stated):
            told.doubts.append(
                f"the file states {stated:g} Hz, but its time column runs at {measured:g} Hz; "
                f"{_GIVE_IT}"
            )
        return Rate(stated, "as the file states")
    if not (clock and measured):
        no_rate = f"{_why_no_rate(clocks)}; give it in Hz with --fs (fs=...)"
        raise InputError(". Besides, ".join([*told.doubts[:1], no_rate]))
    # A slow signal in its own unit, such as a temperature, is no ECG, and does not claim to be.
    taken = {clock.column for clock in clocks}
    units = [unit for column, unit in enumerate(heading.units) if column not in taken]
    may_be_ecg = not all(units) or any(unit.endswith("V") for unit in units)
    if measured > _FASTEST or (measured < _SLOWEST and may_be_ecg):
        told.doubts.append(
            f"the times in {heading.label(clock.column)} give {measured:g} samples a second, which "
            f"no ECG has, so their unit or the rows may be misread; {_GIVE_IT}"
        )
    how = "on average, since the times come in bursts" if clock.in_bursts else "from the times"
    return Rate(float(measured), f"{how} in column {clock.column}")


def _is_clear(
    clock: Clock | None, measured: float | None, stated: float | None, given: float
) -> bool:
    """Whether the file leaves no doubt of a rate of its own. Its times only estimate one."""
    if not (clock and measured):
        return bool(stated)
    if stated:
        return _agrees(clock, measured, stated)
    return _SLOWEST <= measured <= _FASTEST and not _agrees(clock, measured, given)


def _agrees(clock: Clock, measured: float, fs: float) -> bool:
    slack = clock.ticks.slack if clock.ticks else 0
    return abs(fs / measured - 1) <= slack + clock.uncertainty


def _why_no_rate(clocks: Sequence[Clock]) -> str:
    for clock in (clock for clock in clocks if clock.ticks):
        step = clock.ticks and clock.ticks.step
        if clock.unit is None and step and not (clock.counts and step == 1):
            return (
                f"column {clock.column} steps by {step:.4g} but names no unit, so the sampling "
                f"rate is unknown (milliseconds would make it {1000 / step:.5g} Hz)"
            )
        if not clock.counts:
            return f"the times in column {clock.column} are too uneven or few for a sampling rate"
    return "the file does not give its sampling rate"


def find_jumps(clocks: Sequence[Clock], rows_a_second: float, told: Remarks) -> dict[int, float]:
    """The seconds missing before each row. Of several clocks, the most precise gives the size."""
    jumps: dict[int, float] = {}
    best = best_clock(clocks)
    for clock in sorted(clocks, key=lambda clock: (clock.counts, clock.uncertainty)):
        # Stamps on arrival add nothing to the device's own clock.
        if not (ticks := clock.ticks) or (clock.in_bursts and best and not best.in_bursts):
            continue
        if ticks.step is None and len(ticks.jumps) > _FEW_JUMPS:
            told.alerts.append(
                f"column {clock.column} is too uneven to show where rows are missing"
            )
            continue
        usual = ticks.step or ticks.usual
        is_in_step = clock.unit and abs(usual * clock.unit * rows_a_second - 1) < 0.1
        for row, step in ticks.jumps:
            rows = step * clock.unit * rows_a_second if clock.unit and is_in_step else step / usual
            jumps.setdefault(row, round((rows - 1) / rows_a_second, 9))
    return jumps
