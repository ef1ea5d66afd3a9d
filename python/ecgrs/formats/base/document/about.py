"""What a document says beside its samples. It is stored as JSON, so reading needs no parser."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

from ecgrs import _core
from ecgrs.formats.base.described import as_record
from ecgrs.formats.base.marks import marks_in
from ecgrs.records.lazy import LazyRecord
from ecgrs.records.samples import Samples

# A signal's tag is empty for a lead, this for what is only kept, or else the name of its series.
KEPT, MEDIAN = b"-", b"median"


@dataclass
class About:
    """`starts` has a signal's index and first sample for each lead that begins late.

    An event has a time and a duration in seconds, a label and a text. `time` is the time of day,
    where no date is `recorded`. `unread` names what the file says and the record does not.
    """

    recorded: str = ""
    time: str = ""
    comments: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    measurements: dict[str, float] = field(default_factory=dict)
    patient: dict[str, str] = field(default_factory=dict)
    statements: list[str] = field(default_factory=list)
    starts: list[list[int]] = field(default_factory=list)
    events: list[tuple[float, float | None, str, str]] = field(default_factory=list)

    def set_start(self, day: Sequence[int], time: Sequence[int]) -> None:
        """From the year, month and day, and the hour and so on. Either may be blank or wrong."""
        date = as_date(*day) if len(day) == 3 else ""
        clock = as_date(1, 1, 1, *time, with_time=True).partition("T")[2]
        if date and clock:
            self.recorded = f"{date}T{clock}"
        elif clock and any(time):
            self.time = clock
        elif date:
            self.leave_unread(f"the start date {date}, which has no valid time")

    def note_time_zone(self, stamp: str) -> None:
        """`recorded` is local time, so any zone at the end of its `stamp` is not read."""
        if zone := re.search(r"(?<=\d)(?:[-+]\d\d:?\d\d|Z)$", stamp):
            self.leave_unread(f"the time zone {zone[0]}")

    def leave_unread(self, what: str) -> None:
        if what not in self.unread:
            self.unread.append(what)

    def measure(self, name: str, value: float | None) -> None:
        """Note a measurement, unless it is known already or is none."""
        if value is not None and abs(value) < 10_000 and (value > 0 or name.endswith("axis")):
            self.measurements.setdefault(name, float(value))

    def set_patient(self, *, last: str = "", first: str = "", sex: str = "", **fields: str) -> None:
        """`fields` are `id`, `birth_date` and `age`. What is blank is left out."""
        sex = {"m": "M", "male": "M", "f": "F", "female": "F"}.get(sex.lower(), "")
        found = {"name": ", ".join(filter(None, (last, first))), "sex": sex, **fields}
        self.patient = {name: value for name, value in found.items() if value}

    def add_event(self, time: float, label: str, text: str = "", end: float | None = None) -> None:
        if abs(time) < 1e9 and (end is None or abs(end) < 1e9):
            duration = None if end is None or end < time else round(end - time, 9)
            self.events.append((round(time, 9), duration, label, text))

    def find_marks(self, text: bytes) -> None:
        """Pass on that an earlier lossy coding has marked the file."""
        self.comments += marks_in(text)

    def alert(self, message: str) -> None:
        if message not in self.alerts:
            self.alerts.append(message)

    def to_json(self) -> bytes:
        """Nothing at all if there is nothing to say."""
        filled = {name: value for name, value in vars(self).items() if value}
        text = json.dumps(filled, ensure_ascii=False, separators=(",", ":"))
        return text.encode(errors="replace") if filled else b""

    def record(self, file_name: str, format: str, samples: Samples) -> LazyRecord:
        """The record whose signals are `samples`."""
        about, signals = self.to_json(), [signal.to_core() for signal in samples.signals]
        events = partial(_core.document_events, about, format) if self.events else None
        return as_record(
            _core.describe_document(about, format, file_name, signals), samples, events
        )


def as_date(*fields: int, with_time: bool = False) -> str:
    """The year, month, day and so on in ISO 8601; empty if they make no date."""
    try:
        moment = datetime(*fields)  # type: ignore[arg-type]
    except (ValueError, TypeError, OverflowError):
        return ""
    return (moment if with_time else moment.date()).isoformat()
