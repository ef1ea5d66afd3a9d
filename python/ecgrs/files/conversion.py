"""What of a record goes into a new file. Nothing goes or stays in silence."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ecgrs.errors import CorruptError, InputError
from ecgrs.formats.base.format import Export
from ecgrs.formats.base.marks import unmarked, with_whole_past
from ecgrs.formats.base.original import GUESS
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.scaling import common_frame
from ecgrs.records.annotations import Annotation
from ecgrs.records.examination import NO_EXAMINATION, Examination
from ecgrs.records.in_force import in_force
from ecgrs.records.lazy import LazyRecord, sample_at
from ecgrs.records.limb_leads import TWICE_THE_ERROR
from ecgrs.support.display import counted, first_of

_PERSONAL = {"patient": "the patient's details", "statements": "the report's statements"}
# EDF's two fields when they say nothing but the date.
_ANONYMOUS = re.compile(r"\w+:( Startdate \S+)?( X)*")


def first_instant(part: LazyRecord, export: Export, outputs: Outputs) -> float:
    """Where a part must start so that its times count from a sample of every lead."""
    firsts = [sample_at(part.start, lead.fs) / lead.fs for lead in part.leads]
    if (spread := max(firsts) - min(firsts)) < 1e-9:
        return firsts[0]
    if "start" not in export.carries:
        return part.start
    with suppress(InputError):
        rate, _ = common_frame(part.leads)
        start = math.floor(part.start * rate) / rate
        outputs.warn(f"the part starts at {start:.10g} s, a time when every lead has a sample")
        return start
    outputs.warn(f"the leads' first samples are up to {spread:.2g} s apart, but get one start time")
    return part.start


def convert(
    whole: LazyRecord, part: LazyRecord, export: Export, outputs: Outputs, keep_patient: bool
) -> None:
    """Write a `part` of a record, which has what is personal only under `keep_patient`."""
    held = {name: value for name, value in vars(part.examination).items() if value}
    allowed = {name for name in export.carries if keep_patient or name not in _PERSONAL}
    carried = {name: value for name, value in held.items() if name in allowed}
    try:
        events = list(part.annotations())
    except CorruptError:
        if "annotations" in export.carries:
            raise
        events, part = [], replace(part, unread=[*part.unread, "annotations that are damaged"])
    if part.start:
        events[:0] = in_force(events, part.offset)
    part = replace(
        with_whole_past(part),
        examination=Examination(**carried) if held else NO_EXAMINATION,
        annotations=lambda: events,
    )
    export.write(part, outputs)
    withheld = [_PERSONAL[name] for name in held if name in export.carries and name not in allowed]
    no_place = [_PERSONAL.get(name, f"the {name}") for name in held if name not in export.carries]
    no_place += (what for kind, what in _said(part, export) if kind not in export.carries)
    series = [name for name in whole.series if name not in part.series or name not in allowed]
    reasons = {
        "which --keep-patient (keep_patient=True) carries over": withheld,
        f"for which {export.name} has no place": no_place,
        "which --series (series=...) writes": [f"the series {name!r}" for name in series],
        "which only the original has": part.unread,
    }
    if left_out := [f"{_listed(names)}, {why}" for why, names in reasons.items() if names]:
        outputs.warn(f"left out: {'; '.join(left_out)}")
    if TWICE_THE_ERROR in part.notes:
        outputs.warn(TWICE_THE_ERROR)
    for alert in whole.alerts:
        if alert.startswith(GUESS):
            outputs.warn(alert)


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _said(record: LazyRecord, export: Export) -> Iterator[tuple[str, str]]:
    """What a record says beside its samples: each kind that an export may carry, and its name."""
    # Whoever compressed an array knows its rate and its bounds.
    is_array = record.format in ("npy", "array") and not any(s.name for s in record.samples.signals)
    if export.bare and not is_array:
        yield "", "the leads' labels, units and sampling rate"
        if record.lossy:
            yield "", f"the mark '{record.lossy}'"
    # Midnight with no date is what formats give for a start that is not known.
    if record.recorded or record.time_of_day:
        yield "start", f"the start time {record.began or record.began_at}"
    if record.recorded and not record.began:
        yield "", "the start date, which is past the year 9999"
    if record.counter:
        yield "counter", "the counter frequency and base counter"
    if events := list(record.events()):
        yield "annotations", counted(len(events), "annotation")
        if "annotations" in export.carries:
            yield from (("marks", what) for what in _only_in_marks(record, events))
    if record.format in ("edf", "bdf"):
        if not all(_ANONYMOUS.fullmatch(unmarked(text).strip()) for text in record.comments[:2]):
            yield "identification", "the patient and recording fields"
    elif comments := _own_comments(record):
        yield "comments", counted(len(comments), "comment")
    if any(lead.sensor or lead.filters for lead in record.leads):
        yield "sensors", "the transducer and prefiltering fields"
    if names := [lead.name for lead in record.leads if not lead.calibrated]:
        yield "calibration", f"that the gain of {first_of(names)} is uncalibrated"


def _only_in_marks(record: LazyRecord, events: Sequence[Annotation]) -> Iterator[str]:
    """What WFDB's annotations have beside a time, a symbol and a text."""
    marks = [event.original for event in events if event.original]
    for field in ("subtype", "channel", "number"):
        if count := sum(bool(getattr(mark, field)) for mark in marks):
            yield f"the {field} of {counted(count, 'annotation')}"
    if any(not event.label for event in record.annotations()):
        yield "the definitions of the annotations' own labels"


def _own_comments(record: LazyRecord) -> list[str]:
    """The comments but for lossy marks, and for the row that names the columns of a text."""
    comments = [text for text in map(unmarked, record.comments) if text]
    if record.format != "text":
        return comments
    return [text for text in comments if not all(lead.name in text for lead in record.leads)]
