"""Writing any record as a new EDF+ or BDF+ file."""

from collections.abc import Iterator, Mapping, Sequence

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.formats.base.charset import ascii_units
from ecgrs.formats.base.frames import pack
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.scaling import (
    MAX_LISTED_GAPS,
    Scale,
    Survey,
    exact_scale,
    rounded_scale,
    survey,
)
from ecgrs.formats.base.wording import respelled
from ecgrs.formats.edf import annotations, fields
from ecgrs.formats.edf.calibration import Ranges, choose_ranges
from ecgrs.formats.edf.header import Header
from ecgrs.formats.edf.timing import Timing
from ecgrs.records.annotations import Annotation
from ecgrs.records.lazy import LazyRecord, LeadInfo, describe_jumps

# Every data record has the room that the fullest needs, so one burst could fill a disk.
_MAX_SPARE_BYTES = 256 << 20


def export_bdf(record: LazyRecord, outputs: Outputs) -> None:
    """Write a BDF+ file."""
    export(record, outputs, bits=24)


def export(record: LazyRecord, outputs: Outputs, bits: int = 16) -> None:
    """Write an EDF+ file, or a BDF+ file if 16 bits would lose what 24 keep."""
    outputs.check(f"{record.name}.{'edf' if bits == 16 else 'bdf'}")
    if len(record.leads) > 9998:
        raise InputError("EDF holds at most 9998 leads; choose some")
    timing = Timing(record)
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
    lists = _lists(record, timing, surveys, outputs)
    stamp_width = timing.stamp_size + max(map(len, lists.values()), default=0)
    widths = [*timing.widths, -(-stamp_width // (bits // 8))]
    header = _header(record, timing, widths, bits)
    marks = [
        _marks(lead, gaps, timing.data_records * width)
        for lead, gaps, width in zip(record.leads, gappy, timing.widths, strict=True)
    ]
    for change in (*_changes(record, timing, scales, ranges), *fields.fill(header, record, marks)):
        outputs.warn(change)
    for index, (scale, limits) in enumerate(zip(scales, ranges, strict=True)):
        _set_ranges(header, index, limits)
        if not scale.exact:
            header.remark(f"ecgrs: rounded by up to {ascii_units(scale.amount(0.5))}", index)
    if record.lossy:
        header.mark_lossy(record.lossy, range(len(scales)))
    with outputs.create(f"{record.name}.{'edf' if bits == 16 else 'bdf'}") as file:
        file.write(header.raw)
        file.writelines(_data(record, timing, scales, ranges, lists, widths, bits))


def _room(bits: int, gaps: bool) -> tuple[int, int]:
    return -(1 << (bits - 1)) + gaps, (1 << (bits - 1)) - 1


def _needs_bdf(lead: LeadInfo, found: Survey, gaps: bool) -> bool:
    if exact_scale(lead, found, *_room(16, gaps)):
        return False
    return lead.dtype.kind != "f" or exact_scale(lead, found, *_room(24, gaps)) is not None


def _changes(
    record: LazyRecord, timing: Timing, scales: Sequence[Scale], ranges: Sequence[Ranges]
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


def _lists(
    record: LazyRecord, timing: Timing, surveys: Sequence[Survey], outputs: Outputs
) -> Mapping[int, bytes]:
    """The annotations of each data record, which are those that begin in it (EDF+ 2.2.3)."""
    first = timing.clock(0)
    events = [event.at(event.time + first) for event in record.events(timing.keeps_jumps)]
    texts = (("annotation", event.caption, annotations.text(event)) for event in events)
    for warning in respelled("EDF", texts):
        outputs.warn(warning)
    if any(len(found.gaps) >= MAX_LISTED_GAPS for found in surveys):
        outputs.warn(f"only the first {MAX_LISTED_GAPS:,} gaps of a lead get an annotation")
    # A file that came from an export has some of these already.
    known = set(map(annotations.encode, events))
    events += (
        e for e in _own_events(record, timing, surveys) if annotations.encode(e) not in known
    )
    lists = list(map(annotations.encode, events))
    placed = annotations.gathered(lists, [timing.data_record_at(round(e.time, 7)) for e in events])
    spare = max(map(len, placed.values()), default=0) * timing.data_records - sum(map(len, lists))
    samples = 2 * sum(timing.widths) * timing.data_records
    if spare <= max(_MAX_SPARE_BYTES, samples):
        return placed
    outputs.warn(
        "so many annotations share one data record that they were spread over the file; "
        "their times are right, but a reader must look through all of it for them"
    )
    evenly = [number * timing.data_records // len(lists) for number in range(len(lists))]
    return annotations.gathered(lists, evenly)


def _own_events(
    record: LazyRecord, timing: Timing, surveys: Sequence[Survey]
) -> Iterator[Annotation]:
    """Annotations for what EDF has no other way to say."""
    for lead, found, width in zip(record.leads, surveys, timing.widths, strict=True):
        padding = [(lead.length, timing.data_records * width)]
        for kind, spans in (("No signal", found.gaps), ("Padding", padding)):
            for start, stop in spans:
                if start < stop:
                    onset = timing.clock(start / lead.fs)
                    yield Annotation(onset, (stop - start) / lead.fs, f"{kind}: {lead.name}")
    for jump in () if timing.keeps_jumps else record.inner_jumps:
        yield Annotation(timing.clock(jump.at), None, f"Clock jump of {jump.seconds:+.12g} s")


def _header(record: LazyRecord, timing: Timing, widths: Sequence[int], bits: int) -> Header:
    header, family = Header.blank(len(widths), bits), "EDF" if bits == 16 else "BDF"
    header.set("kind", f"{family}+{'D' if timing.keeps_jumps and record.inner_jumps else 'C'}")
    header.set("record count", str(timing.data_records))
    header.set("record duration", timing.duration)
    for index, width in enumerate(widths):
        header.set("samples a record", str(width), index)
    header.set("label", f"{family} Annotations", len(widths) - 1)
    _set_ranges(header, len(widths) - 1, Ranges(*_room(bits, False), "-1", "1", 0))
    return header


def _set_ranges(header: Header, index: int, limits: Ranges) -> None:
    header.set("digital minimum", str(limits.low), index)
    header.set("digital maximum", str(limits.high), index)
    header.set("physical minimum", limits.bottom, index)
    header.set("physical maximum", limits.top, index)


def _marks(lead: LeadInfo, gaps: bool, room: int) -> list[str]:
    """What lets ecgrs read a lead's gaps and its length back."""
    length = f"{_core.EDF_LENGTH_MARK}{lead.length}"
    return [_core.EDF_GAP_MARK] * gaps + [length] * (lead.length < room)


def _data(
    record: LazyRecord,
    timing: Timing,
    scales: Sequence[Scale],
    ranges: Sequence[Ranges],
    lists: Mapping[int, bytes],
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
            (annotations.time_stamp(timing.onset(k)) + lists.get(k, b"")).ljust(size, b"\0")
            for k in range(first, first + count)
        )
        columns += _core.unpack_frames(bits, text, widths[-1:], count, [0])
        yield pack(bits, columns, widths)
        first += count
