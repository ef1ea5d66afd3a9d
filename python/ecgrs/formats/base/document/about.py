"""What a document says beside its samples. It is stored as JSON, so reading needs no parser."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import PurePosixPath
from typing import Any

from ecgrs.formats.base.marks import marks_in
from ecgrs.records.annotations import Annotation
from ecgrs.records.examination import MEASUREMENTS, Examination
from ecgrs.records.excerpts import Excerpt
from ecgrs.records.lazy import LazyRecord, LeadInfo, plain_leads
from ecgrs.records.samples import Samples

# A signal's tag is empty for a lead, this for what is only kept, or else the name of its series.
KEPT, MEDIAN = b"-", b"median"
_MAX_START = 1 << 32


@dataclass
class About:
    """`starts` has a signal's index and first sample for each lead that begins late.

    An event has a time and a duration in seconds, a label and a text.
    """

    recorded: str = ""
    comments: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    measurements: dict[str, float] = field(default_factory=dict)
    patient: dict[str, str] = field(default_factory=dict)
    statements: list[str] = field(default_factory=list)
    starts: list[list[int]] = field(default_factory=list)
    events: list[tuple[float, float | None, str, str]] = field(default_factory=list)

    def set_recorded(self, *fields: int) -> None:
        """From the year, month, day and so on, unless they make no date."""
        self.recorded = as_date(*fields, with_time=True)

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
        return json.dumps(filled, separators=(",", ":")).encode() if filled else b""

    @classmethod
    def from_json(cls, data: bytes) -> "About":
        """Raises one of the errors in `MALFORMED` for what `to_json` would not have written."""
        raw = cls(**json.loads(data or b"{}"))
        measurements = {name: _finite(raw.measurements[name]) for name in raw.measurements}
        starts = [[int(index), int(start)] for index, start in raw.starts]
        if set(measurements) - set(MEASUREMENTS) or any(not 0 <= s < _MAX_START for _, s in starts):
            raise ValueError("out of range")
        return cls(
            raw.recorded and datetime.fromisoformat(raw.recorded).isoformat(),
            list(map(str, raw.comments)),
            list(map(str, raw.notes)),
            list(map(str, raw.alerts)),
            measurements,
            {name: str(value) for name, value in raw.patient.items()},
            list(map(str, raw.statements)),
            starts,
            [
                (_finite(t), d if d is None else _finite(d), str(a), str(b))
                for t, d, a, b in raw.events
            ],
        )

    def record(self, file_name: str, format: str, samples: Samples, derives: bool) -> LazyRecord:
        """The record whose signals are `samples`."""
        series: dict[bytes, list[LeadInfo]] = {}
        starts = {index: start for index, start in self.starts}
        signals = samples.signals
        for index, (signal, lead) in enumerate(zip(signals, plain_leads(signals), strict=True)):
            if start := starts.get(index):
                excerpts = [Excerpt(index, 0, start, signal.length)]
                lead = replace(lead, length=start + signal.length, excerpts=excerpts)
            if signal.tag != KEPT:
                series.setdefault(signal.tag, []).append(lead)

        def annotations() -> Iterator[Annotation]:
            return (Annotation(*event, format) for event in sorted(self.events, key=lambda e: e[0]))

        return LazyRecord(
            PurePosixPath(file_name).stem,
            format,
            samples,
            series.pop(b"", []),
            recorded=datetime.fromisoformat(self.recorded) if self.recorded else None,
            comments=self.comments,
            notes=self.notes,
            alerts=self.alerts,
            files=[file_name],
            annotations=annotations if self.events else tuple,
            series={_series_name(tag): leads for tag, leads in series.items()},
            examination=Examination(self.measurements, self.patient, self.statements),
            derives=derives,
        )


# What stored JSON of the wrong shape leads to.
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


def _series_name(tag: bytes) -> str:
    """It goes into the names of files."""
    return re.sub(rb"[^a-z0-9 ]", b"_", tag).decode()


def _finite(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError("not finite")
    return float(value)


def as_date(*fields: int, with_time: bool = False) -> str:
    """The year, month, day and so on in ISO 8601; empty if they make no date."""
    try:
        moment = datetime(*fields)  # type: ignore[arg-type]
    except (ValueError, TypeError, OverflowError):
        return ""
    return (moment if with_time else moment.date()).isoformat()
