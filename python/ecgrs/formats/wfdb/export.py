"""Writing any record as a new WFDB record."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby

import numpy as np

from ecgrs import _core
from ecgrs.formats.base.charset import ascii_name, ascii_units
from ecgrs.formats.base.frames import pack
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.scaling import (
    Scale,
    Survey,
    common_frame,
    exact_scale,
    rounded_scale,
    roundings,
    survey,
)
from ecgrs.formats.wfdb import annotations
from ecgrs.formats.wfdb.layout import Totals
from ecgrs.formats.wfdb.restore import RunningTotals
from ecgrs.records.lazy import LazyRecord, LeadInfo, describe_jumps

_TOP = (1 << 31) - 1


def export(record: LazyRecord, outputs: Outputs) -> None:
    """Write a record whose one signal file has the narrowest of formats 16, 24 and 32."""
    name = re.sub(r"[^A-Za-z0-9_-]", "_", record.name) or "record"
    outputs.check(f"{name}.hea")
    rate, widths = common_frame(record.leads)
    scales = list(map(_scale, record.leads, survey(record, widths)))
    peak = max(max(-scale.low, scale.high) for scale in scales)
    format = next(bits for bits in (16, 24, 32) if peak < 1 << (bits - 1))
    running, frames = RunningTotals(len(scales)), 0
    with outputs.create(f"{name}.dat") as file:
        for leads in record.blocks(widths):
            count = max(-(-lead.length // w) for lead, w in zip(leads, widths, strict=True))
            columns = [
                scale.counts(lead, count * width, gap=-(1 << (format - 1)))
                for scale, lead, width in zip(scales, leads, widths, strict=True)
            ]
            file.write(pack(format, running.add(columns), widths))
            frames += count
    _write_annotations(record, name, rate, max(widths), outputs)
    changes = list(_changes(record, scales))
    for change in changes:
        outputs.warn(change)
    remarks = [f"ecgrs: {remark}" for remark in (record.lossy, *changes) if remark]
    comments = *record.comments, *record.examination.lines(), *remarks
    start = _core.spell_wfdb_start(record.began.isoformat()) if record.began else ""
    lines = [
        f"{name} {len(scales)} {_decimal(rate)} {frames}{start}",
        *(
            _signal_line(f"{name}.dat", *parts)
            for parts in zip(scales, widths, running.totals(format), strict=True)
        ),
        *(f"# {' '.join(comment.split())}" for comment in comments),
    ]
    with outputs.create(f"{name}.hea") as file:
        file.write("".join(f"{line}\n" for line in lines).encode())


def _write_annotations(
    record: LazyRecord, name: str, rate: float, width: int, outputs: Outputs
) -> None:
    """Timed in samples of the fastest lead, which has `width` of them in a frame."""
    leads = [lead.name for lead in record.leads]
    # EDF+ allows any order, but WFDB wants that of time.
    events = (
        record.events()
        if record.format == "wfdb"
        else sorted(record.events(), key=lambda event: event.time)
    )
    for annotator, group in groupby(events, key=annotations.annotator):
        marks = (annotations.as_mark(event, rate * width, leads) for event in group)
        with outputs.create(f"{name}.{annotator}") as file:
            resolution = _decimal(rate * width) if width > 1 else None
            file.writelines(annotations.encode(marks, resolution))


def _scale(lead: LeadInfo, found: Survey) -> Scale:
    # A WFDB baseline is a whole number, so a fractional one needs finer counts.
    baseline = Fraction(lead.baseline * 10.0 ** (found.decimals or 0))
    multiple = baseline.limit_denominator(1000).denominator
    scale = exact_scale(lead, found, -_TOP, _TOP, multiple)
    # 23 bits leave the 32 of the baseline room for any offset that `rounded_scale` allows.
    finest = (1 << 23) - 1
    return scale or rounded_scale(lead, found, -finest, finest)


def _changes(record: LazyRecord, scales: list[Scale]) -> Iterator[str]:
    if rounded := roundings(scales):
        yield f"WFDB holds integers, so samples were rounded: {rounded}"
    if record.inner_jumps:
        yield describe_jumps(record.inner_jumps)


def _decimal(value: float) -> str:
    """Without an exponent, which not every reader takes."""
    return np.format_float_positional(value, trim="-")


def _signal_line(file: str, scale: Scale, width: int, totals: Totals) -> str:
    lead = scale.lead
    bits = lead.bits if lead.bits and scale.factor == 1 and not scale.shift else totals.format
    # The ADC's range must hold the samples: around 0, or else from 0 up, or else it was wider.
    half = 1 << (bits - 1)
    zero = half if scale.low >= 0 and half <= scale.high < 2 * half else 0
    bits = bits if zero - half <= scale.low and scale.high < zero + half else totals.format
    # Without units a reader assumes mV; NU is PhysioNet's mark for none.
    units = re.sub(r"[^A-Za-z0-9^?%/-]", "_", ascii_units(lead.units)) or "NU"
    return (
        f"{file} {totals.format}{f'x{width}' if width > 1 else ''} "
        f"{_decimal(scale.gain)}({round(scale.baseline)})/{units} {bits} {zero} "
        f"{totals.initial} {totals.checksum} 0 {ascii_name(lead.name)}"
    )
