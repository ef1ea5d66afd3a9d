"""The wave error where a lead passes from one segment of its record to another, or to a gap.

The core bounds each stored signal. A signal may hold segments that are not neighbours in the lead,
so the windows across such a seam are ones that the core has not seen.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ecgrs._core import microvolts, wave_window
from ecgrs.formats.base.stored import Stored
from ecgrs.metrics.waves import measure_waves
from ecgrs.records.lazy import LazyRecord, LeadInfo
from ecgrs.storage import Errors, Reader, Settings, Summary

# How far below the figure that would just mend a seam the next try aims, since its errors differ.
_MARGIN = 0.9
_AVERAGES = ("prd", "prdn", "rms")


def has_seams(record: LazyRecord) -> bool:
    """Whether any lead has windows that no stored signal has."""
    return any(map(_seams, record.leads))


def seam_errors(record: LazyRecord, reader: Reader) -> list[float]:
    """Each lead's wave error around its seams, with the samples that `reader` decodes."""
    decoded = replace(record, samples=Stored(reader))
    seams = [_seams(lead) for lead in record.leads]
    errors = [0.0] * len(seams)
    # Leads mostly share their seams, and a chunk is decoded once for all of them.
    for number in range(max(map(len, seams))):
        spans = [own[number] if number < len(own) else (0, 0) for own in seams]
        for index, (x, y) in enumerate(zip(record.fetch(spans), decoded.fetch(spans), strict=True)):
            errors[index] = max(errors[index], measure_waves(x.physical - y.physical, x.fs).error)
    return errors


def wave_limits(
    leads: Sequence[LeadInfo], settings: Settings, summary: Summary, reader: Reader
) -> list[float]:
    """The wave error that `settings` promise each lead in its units, given a file of theirs."""
    value, kind = reader.wave_bound or (math.inf, "units")

    def limit(lead: LeadInfo) -> float:
        if kind == "rms":
            parts = (summary.errors[excerpt.signal] for excerpt in lead.excerpts)
            return value * max((_rms_allowed(settings, lead, part) for part in parts), default=0)
        return _in_units(lead, value, kind == "uV")

    return [limit(lead) for lead in leads]


def tightened(settings: Settings, reader: Reader, share: float) -> Settings:
    """The settings of `reader`'s file, with a wave bound below `share` of what it was."""
    value, kind = reader.wave_bound or (0.0, "units")
    share *= _MARGIN
    if kind != "rms":
        return replace(settings, wave_error=_amount(share * value, kind == "uV"))
    averages: dict[str, Any] = {
        name: _amount(share * bound, in_volts)
        for name, (bound, in_volts) in settings.amounts.items()
        if name in _AVERAGES
    }
    return replace(settings, **averages)


def _seams(lead: LeadInfo) -> list[tuple[int, int]]:
    """The spans that hold the windows across each seam."""
    ends = {(e.at + e.size, e.signal, e.first + e.size) for e in lead.excerpts}
    starts = {(e.at, e.signal, e.first) for e in lead.excerpts}
    places = {at for at, _, _ in starts ^ ends} - {0, lead.length}
    width = wave_window(lead.fs)
    return [(max(at - width, 0), min(at + width, lead.length)) for at in sorted(places)]


def _rms_allowed(settings: Settings, lead: LeadInfo, reached: Errors) -> float:
    """The tightest of the averages, as an RMS error. A PRD is in proportion to that."""
    allowed = [
        _in_units(lead, bound, in_volts)
        if name == "rms"
        else reached.rms * bound / (getattr(reached, name) or math.inf)
        for name, (bound, in_volts) in settings.amounts.items()
        if name in _AVERAGES
    ]
    return min(allowed)


def _in_units(lead: LeadInfo, value: float, in_volts: bool) -> float:
    return value / (microvolts(lead.units) or math.inf) if in_volts else value


def _amount(value: float, in_volts: bool) -> float | str:
    return f"{value:.3g}uV" if in_volts else float(f"{value:.3g}")
