"""Writing any record as a new EDF+ or BDF+ file."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import accumulate

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.formats.base.charset import ascii_name, ascii_units
from ecgrs.formats.base.frames import pack
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.scaling import (
    Scale,
    Survey,
    common_frame,
    exact_scale,
    rounded_scale,
    survey,
)
from ecgrs.formats.edf import annotations
from ecgrs.formats.edf.calibration import Ranges, choose_ranges
from ecgrs.formats.edf.data_records import dividing_data_record, padded_data_record
from ecgrs.formats.edf.header import MONTHS, Header
from ecgrs.records.annotations import Annotation
from ecgrs.records.lazy import LazyRecord, LeadInfo, describe_jumps


def export_bdf(record: LazyRecord, outputs: Outputs) -> None:
    """Write a BDF+ file."""
    export(record, outputs, bits=24)


def export(record: LazyRecord, outputs: Outputs, bits: int = 16) -> None:
    """Write an EDF+ file, or a BDF+ file if 16 bits would lose what 24 keep."""
    outputs.check(f"{record.name}.{'edf' if bits == 16 else 'bdf'}")
    if len(record.leads) > 9998:
        raise InputError("EDF holds at most 9998 leads; choose some")
    timing = _Timing(record)
    surveys = survey(record, timing.widths)
    gappy = [
        bool(found.gaps) or lead.length < timing.data_records * width
        for lead, found, width in zip(record.leads, surveys, timing.widths, strict=True)
    ]
    leads = list(zip(record.leads, surveys, gappy, strict=True))
    if bits == 16 and any(_needs_bdf(*lead) for lead in leads):
        bits = 24
        outputs.warn("the samples do not fit EDF's 16 bits, so the file is a BDF, which has 24")
    scales = [
        exact_scale(lead, found, *_room(bits, gaps))
        or rounded_scale(lead, found, *(limit * 15 // 16 for limit in _room(bits, gaps)))
        for lead, found, gaps in leads
    ]
    ranges = [choose_ranges(scale, bits, gaps) for scale, gaps in zip(scales, gappy, strict=True)]
    for change in _changes(record, timing, scales, ranges):
        outputs.warn(change)
    events = _events(record, timing, surveys)
    lists = annotations.share_out(list(map(annotations.encode, events)), timing.data_records)
    stamp_width = timing.stamp_size + max(map(len, lists), default=0)
    widths = [*timing.widths, -(-stamp_width // (bits // 8))]
    header = _header(record, timing, widths, bits)
    for index, (scale, limits, gaps) in enumerate(zip(scales, ranges, gappy, strict=True)):
        _describe_signal(header, index, scale, limits, gaps, timing.data_records * widths[index])
    if record.lossy:
        header.mark_lossy(record.lossy, range(len(scales)))
    with outputs.create(f"{record.name}.{'edf' if bits == 16 else 'bdf'}") as file:
        file.write(header.raw)
        file.writelines(_data(record, timing, scales, ranges, lists, widths, bits))


class _Timing:
    """The data records: how many, how many samples of each lead, and when each begins."""

    def __init__(self, record: LazyRecord) -> None:
        rate, widths = common_frame(record.leads)
        lengths = [divmod(lead.length, w) for lead, w in zip(record.leads, widths, strict=True)]
        frames = max(whole + bool(rest) for whole, rest in lengths)
        jumps = record.inner_jumps
        breaks = [round(jump.at * rate) for jump in jumps]
        data_record = None
        if all(j.seconds > 0 and abs(j.at * rate - round(j.at * rate)) < 1e-3 for j in jumps):
            data_record = dividing_data_record(frames, breaks, rate, widths, 3)
        self.keeps_jumps = data_record is not None
        data_record = data_record or dividing_data_record(frames, [], rate, widths, 3)
        data_record = data_record or padded_data_record(frames, rate, widths, 3)
        self.duration = data_record.duration
        self.widths = [width * data_record.frames for width in widths]
        self.data_records = -(-frames // data_record.frames)
        self.began = record.began
        fraction = Decimal(self.began.microsecond if self.began else 0) / 10**6
        self._breaks = [at // data_record.frames for at in breaks] if self.keeps_jumps else []
        delays = [Decimal(f"{jump.seconds:.7f}") for jump in jumps[: len(self._breaks)]]
        self._delays = list(accumulate(delays, initial=fraction))
        self._step = data_record.frames / rate

    @property
    def stamp_size(self) -> int:
        """Room for any time stamp: sign, digits, point, seven decimals and three marks."""
        return len(str(int(self.onset(self.data_records)))) + 12

    def onset(self, data_record: int) -> Decimal:
        return (
            data_record * Decimal(self.duration)
            + self._delays[bisect_right(self._breaks, data_record)]
        )

    def clock(self, seconds: float) -> float:
        """The time in the file of the sample `seconds` into the signal."""
        data_record = int(seconds / self._step + 1e-9)
        return seconds + float(self._delays[bisect_right(self._breaks, data_record)])


def _room(bits: int, gaps: bool) -> tuple[int, int]:
    return -(1 << (bits - 1)) + gaps, (1 << (bits - 1)) - 1


def _needs_bdf(lead: LeadInfo, found: Survey, gaps: bool) -> bool:
    if exact_scale(lead, found, *_room(16, gaps)):
        return False
    return lead.dtype.kind != "f" or exact_scale(lead, found, *_room(24, gaps)) is not None


def _changes(
    record: LazyRecord, timing: _Timing, scales: Sequence[Scale], ranges: Sequence[Ranges]
) -> Iterator[str]:
    moved = [
        f"{scale.lead.name} by up to {scale.amount(limits.error + (0 if scale.exact else 0.5))}"
        for scale, limits in zip(scales, ranges, strict=True)
        if not scale.exact or limits.error > 0.05
    ]
    if moved:
        yield f"values were rounded to fit the format: {', '.join(moved)}"
    if not timing.keeps_jumps and record.inner_jumps:
        yield describe_jumps(record.inner_jumps)


def _events(record: LazyRecord, timing: _Timing, surveys: Sequence[Survey]) -> Iterator[Annotation]:
    """The record's annotations, and ones for what EDF has no other way to say."""
    first = timing.clock(0)
    for event in record.events(timing.keeps_jumps):
        yield event.at(event.time + first)
    for lead, found, width in zip(record.leads, surveys, timing.widths, strict=True):
        padding = [(lead.length, timing.data_records * width)]
        for kind, spans in (("No signal", found.gaps), ("Padding", padding)):
            for start, stop in spans:
                if start < stop:
                    onset = timing.clock(start / lead.fs)
                    yield Annotation(onset, (stop - start) / lead.fs, f"{kind}: {lead.name}")
    for jump in () if timing.keeps_jumps else record.inner_jumps:
        yield Annotation(timing.clock(jump.at), None, f"Clock jump of {jump.seconds:+g} s")


def _header(record: LazyRecord, timing: _Timing, widths: Sequence[int], bits: int) -> Header:
    header, family = Header.blank(len(widths), bits), "EDF" if bits == 16 else "BDF"
    began = timing.began or datetime(1985, 1, 1)
    date = f"{began.day:02}-{MONTHS[began.month - 1]}-{began.year:04}" if timing.began else "X"
    patient, session = _patient_field(record.examination.patient), ""
    if record.format in ("edf", "bdf"):
        patient, session = (ascii_name(text.partition(": ")[2]) for text in record.comments)
    # Plain EDF has free text here, which follows the subfields that EDF+ requires.
    plus = re.fullmatch(r"Startdate \S+ (\S+ \S+ \S.*)", session)
    header.set("recording", f"Startdate {date} {plus[1] if plus else f'X X X {session}'}")
    plus = re.match(r"\S+ [FMX] (X|\d\d-[A-Z]{3}-\d{4}) \S", patient)
    header.set("patient", patient if plus else f"X X X X {patient}")
    header.set("date", f"{began.day:02}.{began.month:02}.{began.year % 100:02}")
    header.set("time", f"{began:%H.%M.%S}")
    header.set("kind", f"{family}+{'D' if timing.keeps_jumps and record.inner_jumps else 'C'}")
    header.set("record count", str(timing.data_records))
    header.set("record duration", timing.duration)
    for index, width in enumerate(widths):
        header.set("samples a record", str(width), index)
    header.set("label", f"{family} Annotations", len(widths) - 1)
    _set_ranges(header, len(widths) - 1, Ranges(*_room(bits, False), "-1", "1", 0))
    return header


def _patient_field(patient: Mapping[str, str]) -> str:
    """The subfields that EDF+ requires: code, sex, date of birth and name."""
    year, month, day, *_ = *patient.get("birth_date", "").split("-"), "", ""
    born = f"{day}-{MONTHS[(int(month) - 1) % 12]}-{year}" if month.isdecimal() else ""
    fields = patient.get("id", ""), patient.get("sex", ""), born, patient.get("name", "")
    return " ".join(ascii_name(field).replace(" ", "_") or "X" for field in fields)


def _set_ranges(header: Header, index: int, limits: Ranges) -> None:
    header.set("digital minimum", str(limits.low), index)
    header.set("digital maximum", str(limits.high), index)
    header.set("physical minimum", limits.bottom, index)
    header.set("physical maximum", limits.top, index)


def _describe_signal(
    header: Header, index: int, scale: Scale, limits: Ranges, gaps: bool, room: int
) -> None:
    lead = scale.lead
    name = ascii_name(lead.name)
    header.set("label", re.sub(r"^([EB]DF) (?=Annotations)", r"\1_", name), index)
    header.set("units", ascii_units(lead.units), index)
    header.set("transducer", ascii_name(lead.sensor) or (name if len(name) > 16 else ""), index)
    _set_ranges(header, index, limits)
    marks = [_core.EDF_GAP_MARK] * gaps
    marks += [f"{_core.EDF_LENGTH_MARK}{lead.length}"] * (lead.length < room)
    filters = ascii_name(lead.filters)[: 80 - sum(len(mark) + 1 for mark in marks)]
    header.set("prefiltering", " ".join([filters, *marks]).strip(), index)
    if not scale.exact:
        header.remark(f"ecgrs: rounded by up to {ascii_units(scale.amount(0.5))}", index)


def _data(
    record: LazyRecord,
    timing: _Timing,
    scales: Sequence[Scale],
    ranges: Sequence[Ranges],
    lists: Sequence[bytes],
    widths: Sequence[int],
    bits: int,
) -> Iterator[bytes]:
    first, size = 0, widths[-1] * bits // 8
    for leads in record.blocks(timing.widths):
        count = max(-(-lead.length // w) for lead, w in zip(leads, timing.widths, strict=True))
        columns = [
            scale.counts(lead, count * width, gap=limits.low)
            for scale, lead, width, limits in zip(scales, leads, timing.widths, ranges, strict=True)
        ]
        text = b"".join(
            (annotations.time_stamp(timing.onset(k)) + b"".join(lists[k : k + 1])).ljust(
                size, b"\0"
            )
            for k in range(first, first + count)
        )
        columns += _core.unpack_frames(bits, text, widths[-1:], count, [0])
        yield pack(bits, columns, widths)
        first += count
