"""Chooses what a picture shows: the stretch, the leads and the title."""

import math

from ecgrs.analysis.comparison import LeadComparison, Pair
from ecgrs.analysis.windows import Source, Windows, windows_of
from ecgrs.errors import InputError
from ecgrs.plot.layouts import ROW_SECONDS, check_size, error_sheet, lead_sheet
from ecgrs.plot.sheet import Sheet
from ecgrs.records.record import LeadKeys, Record
from ecgrs.support.arguments import as_number
from ecgrs.support.display import format_time

_LEADS_COMPARED = 3
_CLEAR_OF_EDGE = 1.0  # seconds


def paper_view(
    source: Source, start: float | None, stop: float | None, leads: LeadKeys, rows: bool
) -> Sheet:
    """The sheet of `plot.paper`."""
    with windows_of(source) as windows:
        indices = windows.find(leads)
        start, stop = _stretch(windows, start, stop)
        check_size(stop - start, len(indices))
        window = windows.read(start, stop, indices)
    return lead_sheet(window, _title(window), columns=leads is None and not rows)


def error_view(
    original: Source, decoded: Source, start: float | None, stop: float | None, leads: LeadKeys
) -> Sheet:
    """The sheet of `plot.errors`."""
    with windows_of(original) as before, windows_of(decoded) as after:
        pair, indices, remarks = Pair(before, after), after.find(leads), []
        find_stretch = start is None and stop is None
        find_leads = leads is None and len(indices) > _LEADS_COMPARED
        if find_stretch or find_leads:
            results = dict(zip(indices, pair.measure(indices), strict=True))
            ranked = sorted(indices, key=lambda index: _badness(results[index]), reverse=True)
            if find_stretch and results[ranked[0]].max_error:
                start = _worst_start(results[ranked[0]], after)
                remarks = _about_worst(results[ranked[0]], start, after)
            if find_leads:
                remarks.append(f"the {_LEADS_COMPARED} worst of {len(indices)} leads")
                indices = sorted(ranked[:_LEADS_COMPARED])
        start, stop = _stretch(after, start, stop)
        check_size(stop - start, 3 * len(indices))
        x, y = pair.read(start, stop, indices)
    return error_sheet(x, y, "; ".join([_title(x), *remarks]))


def _about_worst(result: LeadComparison, start: float, windows: Windows) -> list[str]:
    remarks = ["the worst 10 s"] if windows.stop - windows.start > ROW_SECONDS else []
    if not start <= result.max_error_time < start + ROW_SECONDS:
        remarks.append(f"{result.name} has its peak error at {format_time(result.max_error_time)}")
    return remarks


def _badness(result: LeadComparison) -> tuple[bool, float]:
    """Voltages rank by their worst stretch. Other units cannot be set against them, and follow."""
    voltage = result.units == "uV" and result.max_error > 0
    return voltage, result.worst_rms if voltage else result.prdn


def _worst_start(result: LeadComparison, windows: Windows) -> float:
    """The start of the worst stretch, moved so that a lone peak is not on the paper's edge."""
    start, peak = result.worst_start, result.max_error_time
    if start <= peak < result.worst_stop:
        start = min(max(start, peak + _CLEAR_OF_EDGE - ROW_SECONDS), peak - _CLEAR_OF_EDGE)
    return max(min(round(start), windows.stop - ROW_SECONDS), windows.start)


def _stretch(windows: Windows, start: float | None, stop: float | None) -> tuple[float, float]:
    """A stretch inside the record. An end that is left open is one row from the other."""
    stop = None if stop is None else as_number("stop", stop)
    if start is None:
        start = windows.start if stop is None else min(stop, windows.stop) - ROW_SECONDS
        start = max(start, windows.start)
    start = as_number("start", start)
    stop = start + ROW_SECONDS if stop is None else stop
    if not windows.start <= start < windows.stop:
        span = f"{format_time(windows.start)} to {format_time(windows.stop)}"
        raise InputError(f"start ({start:g} s) is outside the recording, which runs from {span}")
    if math.isnan(stop) or stop <= start:
        raise InputError(f"stop ({stop:g} s) must be after start ({start:g} s)")
    return start, min(stop, windows.stop)


def _title(window: Record) -> str:
    if window.duration == 0:
        raise InputError("these leads have no samples in that stretch")
    span = " to ".join(format_time(round(window.start + t, 2)) for t in (0, window.duration))
    return f"{window.name}: {span}" if window.name else span
