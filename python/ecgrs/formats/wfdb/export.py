"""Writing any record as a new WFDB record."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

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
from ecgrs.formats.base.wording import respelled
from ecgrs.formats.wfdb import annotations
from ecgrs.formats.wfdb.layout import Totals, decimal
from ecgrs.formats.wfdb.restore import RunningTotals
from ecgrs.records.lazy import LazyRecord, LeadInfo, describe_jumps

_TOP = (1 << 31) - 1
_ASSUMED_GAIN = 200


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
    annotations.write(record, name, rate, rate * max(widths), outputs)
    changes = list(_changes(record, scales))
    for change in changes:
        outputs.warn(change)
    lines = [
        f"{name} {len(scales)} {decimal(rate)}{_counter(record)} {frames}{_start(record)}",
        *(
            _signal_line(f"{name}.dat", *parts)
            for parts in zip(scales, widths, running.totals(format), strict=True)
        ),
        *(f"# {' '.join(comment.splitlines())}" for comment in _comments(record, changes)),
    ]
    with outputs.create(f"{name}.hea") as file:
        file.write("".join(f"{line}\n" for line in lines).encode())


def _counter(record: LazyRecord) -> str:
    """What follows the rate, for a counter that has run on until the part begins."""
    if record.counter is None:
        return ""
    rate, first = record.counter
    return f"/{decimal(rate)}({decimal(round(first + rate * record.offset, 9))})"


def _start(record: LazyRecord) -> str:
    start = record.began or record.began_at
    return _core.spell_wfdb_start(start.isoformat()) if start else ""


def _comments(record: LazyRecord, changes: list[str]) -> Iterator[str]:
    yield from record.comments
    for lead in record.leads:
        fields = {"transducer": lead.sensor, "prefiltering": lead.filters}
        yield from (f"{lead.name} {field}: {text}" for field, text in fields.items() if text)
    yield from record.examination.lines()
    remarks = (f"ecgrs: {remark}" for remark in (record.lossy, *changes) if remark)
    yield from (remark for remark in remarks if remark not in record.comments)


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
    yield from respelled("WFDB", _texts(record.leads))
    if names := [s.lead.name for s in scales if not s.lead.calibrated and _gain(s)]:
        yield f"an assumed gain is now stated for what was uncalibrated: {', '.join(names)}"


def _texts(leads: Sequence[LeadInfo]) -> Iterator[tuple[str, str, str]]:
    for lead in leads:
        yield "label", lead.name, ascii_name(lead.name)
        yield "unit", lead.units, _units(lead)


def _units(lead: LeadInfo) -> str:
    return re.sub(r"[^A-Za-z0-9^?%/-]", "_", ascii_units(lead.units))


def _gain(scale: Scale) -> float:
    """0 says that a signal is uncalibrated, and makes a reader assume what was assumed here."""
    return 0 if not scale.lead.calibrated and scale.gain == _ASSUMED_GAIN else scale.gain


def _signal_line(file: str, scale: Scale, width: int, totals: Totals) -> str:
    lead = scale.lead
    bits = lead.bits if lead.bits and scale.factor == 1 and not scale.shift else totals.format
    # The ADC's range must hold the samples: around 0, or else from 0 up, or else it was wider.
    half = 1 << (bits - 1)
    zero = half if scale.low >= 0 and half <= scale.high < 2 * half else 0
    bits = bits if zero - half <= scale.low and scale.high < zero + half else totals.format
    # Without units a reader assumes mV; NU is PhysioNet's mark for none.
    units = _units(lead) or "NU"
    return (
        f"{file} {totals.format}{f'x{width}' if width > 1 else ''} "
        f"{decimal(_gain(scale))}({round(scale.baseline)})/{units} {bits} {zero} "
        f"{totals.initial} {totals.checksum} 0 {ascii_name(lead.name)}"
    )
