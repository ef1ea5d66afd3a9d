"""Records and annotations from what the core reads in a file's headers."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial

from ecgrs import _core
from ecgrs.errors import EcgrsWarning
from ecgrs.formats.base.stored import Stored
from ecgrs.records.annotations import Annotation, Mark
from ecgrs.records.examination import NO_EXAMINATION, Examination
from ecgrs.records.lazy import LazyRecord, LeadInfo
from ecgrs.records.record import Jump
from ecgrs.records.samples import Samples
from ecgrs.support.display import printable


def describe(stored: Stored) -> LazyRecord:
    """The record in an .ecgz. It has no name if it was made from arrays."""
    said = stored.reader.ask(_core.describe)
    events = partial(stored.reader.ask, partial(_core.annotations, format=said["format"]))
    return as_record(said, stored, events if said["annotated"] else None)


def as_record(
    said: _core._Description, samples: Samples, events: Callable[[], _core._Events] | None
) -> LazyRecord:
    """`events` is called only if somebody looks at the annotations."""
    leads = list(map(LeadInfo.from_core, said["leads"]))
    found = dict(said["measurements"]), dict(said["patient"]), said["statements"]
    return LazyRecord(
        said["name"],
        said["format"],
        samples,
        leads,
        recorded=datetime.fromisoformat(said["recorded"]) if said["recorded"] else None,
        comments=() if said["format"] in ("array", "npy") else said["comments"],
        jumps=list(map(Jump._make, said["jumps"])),
        notes=said["notes"],
        alerts=said["alerts"],
        files=said["files"],
        annotations=(lambda: _annotations(events(), leads)) if events else tuple,
        series={name: list(map(LeadInfo.from_core, own)) for name, own in said["series"]},
        examination=Examination(*found) if any(found) else NO_EXAMINATION,
        derives=said["derives"],
        time_of_day=said["time_of_day"],
        counter=said["counter"],
        unread=said["unread"],
    )


def _annotations(found: _core._Events, leads: Sequence[LeadInfo]) -> Iterator[Annotation]:
    events, faults = found
    for fault in faults:
        warnings.warn(printable(fault), EcgrsWarning, stacklevel=1)
    names = {channel: lead.name for channel, lead in enumerate(leads)}
    for time, duration, label, text, source, fields in events:
        mark = Mark(*fields, lead=names.get(fields[3], "")) if fields else None
        yield Annotation(time, duration, label, text, source, mark)
