"""The wave error where a lead passes from one segment of its record to another, or to a gap.

The core bounds each stored signal. A signal may hold segments that are not neighbours in the lead,
so the windows across such a seam are ones that the core has not seen. And where segments
differ in gain, each signal has its own RMS allowed, which may exceed that of the lead.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecgrs._core import microvolts, wave_window
from ecgrs.formats.base.stored import Stored
from ecgrs.metrics.waves import measure_waves
from ecgrs.records.lazy import LazyRecord, LeadInfo
from ecgrs.storage import Errors, Reader, Settings, Summary

# Each try lowers the peak error by at least this factor, so the tries soon end.
_LEAST_STEP = 0.9
# What the change from counts to physical values may add to an error by rounding.
_ROUNDING = 1 + 1e-10
_SHARED_SAMPLES = 1 << 17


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


def tighter_settings(
    leads: Sequence[LeadInfo],
    at_seams: Sequence[float],
    settings: Settings,
    summary: Summary,
    wave_bound: tuple[float, str] | None,
) -> Settings | None:
    """The settings to try next if a lead breaks the file's `wave_bound`; None if none does.

    They lower `max_error`, which holds at seams too and limits every mean. Lowering the wave bound
    would make the file state one that its seams break.
    """
    if wave_bound is None:
        return None
    _, in_volts = settings.amounts.get("max_error", (0.0, settings.in_volts))
    peaks = []
    for lead, at_seam in zip(leads, at_seams, strict=True):
        parts = [summary.errors[excerpt.signal] for excerpt in lead.excerpts]
        error = max([at_seam, *(part.wave_error for part in parts)])
        if error and error > (limit := _limit(lead, parts, settings, *wave_bound)) * _ROUNDING:
            peak = max(part.max_error for part in parts) * min(limit / error, _LEAST_STEP)
            peaks.append(peak * (microvolts(lead.units) or 1) if in_volts else peak)
    if not peaks:
        return None
    figure = f"{min(peaks):.3g}"
    return replace(settings, max_error=f"{figure}uV" if in_volts else float(figure))


def _seams(lead: LeadInfo) -> list[tuple[int, int]]:
    """The spans that hold the windows across each seam."""
    ends = {(e.at + e.size, e.signal, e.first + e.size) for e in lead.excerpts}
    starts = {(e.at, e.signal, e.first) for e in lead.excerpts}
    places = {at for at, _, _ in starts ^ ends} - {0, lead.length}
    width = wave_window(lead.fs)
    spans: list[tuple[int, int]] = []
    for at in sorted(places):
        # Each read decodes a whole chunk, so near seams share one.
        is_near = spans and at - spans[-1][0] < _SHARED_SAMPLES
        start = spans.pop()[0] if is_near else max(at - width, 0)
        spans.append((start, min(at + width, lead.length)))
    return spans


def _limit(
    lead: LeadInfo, parts: Sequence[Errors], settings: Settings, value: float, kind: str
) -> float:
    """A file's wave bound in the lead's units. `parts` has the errors for each of its excerpts."""
    if kind == "rms":
        allowed = [_rms_allowed(lead, part, settings) for part in parts]
        sizes = [excerpt.size for excerpt in lead.excerpts]
        return value * math.sqrt(np.average(np.square(allowed), weights=sizes))
    return _in_units(lead, value, kind == "uV")


def _rms_allowed(lead: LeadInfo, reached: Errors, settings: Settings) -> float:
    """The tightest of the averages, as an RMS error. A PRD is in proportion to that."""
    return min(
        _in_units(lead, bound, in_volts)
        if name == "rms"
        else reached.rms * bound / (getattr(reached, name) or math.inf)
        for name, (bound, in_volts) in settings.amounts.items()
        if name in ("prd", "prdn", "rms")
    )


def _in_units(lead: LeadInfo, value: float, in_volts: bool) -> float:
    return value / (microvolts(lead.units) or math.inf) if in_volts else value
