"""What the header of a new EDF+ file says in words: who, when, and which leads."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, time

from ecgrs.formats.base.charset import ascii_name, ascii_units
from ecgrs.formats.base.marks import unmarked
from ecgrs.formats.base.wording import respelled
from ecgrs.formats.edf.header import MONTHS, Header
from ecgrs.records.lazy import LazyRecord, LeadInfo

# The years that the date field's two digits stand for, and the first that EDFlib opens a file with.
_PLAIN_YEARS, _FIRST_YEAR = range(1985, 2085), 1970
_NO_DATE = date(1985, 1, 1)
_LABEL_SIZE, _TEXT_SIZE = 16, 80

# A text's kind, what it was, and what the file has.
_Texts = Iterator[tuple[str, str, str]]


def fill(header: Header, record: LazyRecord, marks: Sequence[Sequence[str]]) -> list[str]:
    """Returns warnings for what did not fit. `marks` are what each lead's filters must end in."""
    day = record.began.date() if record.began else None
    stated = day if day and day.year >= _FIRST_YEAR else None
    shown = stated or _NO_DATE
    header.set("date", f"{shown.day:02}.{shown.month:02}.{shown.year % 100:02}")
    header.set("time", f"{record.began_at or time():%H.%M.%S}")
    texts = list(_identify(header, record, stated, day))
    for index, (lead, label) in enumerate(zip(record.leads, _labels(record.leads), strict=True)):
        texts += _describe_lead(header, index, lead, label, marks[index])
    warnings = list(respelled("EDF", texts))
    if day and not stated:
        warnings.append(
            f"EDF cannot hold the start date {day}, so the file gives its date as unknown, "
            "and has the true one only as text in its recording field"
        )
    elif day and day.year not in _PLAIN_YEARS:
        warnings.append(
            f"the start date {day} is outside EDF's 1985 to 2084, "
            "so a reader that does not know EDF+ will take it for another century"
        )
    return warnings


def _identify(header: Header, record: LazyRecord, stated: date | None, day: date | None) -> _Texts:
    patient, session = _patient_field(record.examination.patient), ""
    if record.format in ("edf", "bdf"):
        patient, session = (unmarked(text.partition(": ")[2]) for text in record.comments[:2])
    # Plain EDF has free text in both, which then follows the subfields that EDF+ requires.
    if not re.match(r"\S+ [FMX] (X|\d\d-[A-Z]{3}-\d{4}) \S", patient):
        patient = f"X X X X {patient}"
    plus = re.fullmatch(r"Startdate \S+ (\S+ \S+ \S.*)", session)
    session = plus[1] if plus else f"X X X {session}"
    true_date = "" if stated == day else f" began_{day}"
    session = f"Startdate {_plus_date(stated)} {session.strip()}{true_date}"
    for field, text in (("patient", patient.strip()), ("recording", session)):
        yield f"{field} field", text, header.set(field, ascii_name(text))


def _plus_date(day: date | None) -> str:
    return f"{day.day:02}-{MONTHS[day.month - 1]}-{day.year:04}" if day else "X"


def _patient_field(patient: Mapping[str, str]) -> str:
    """The subfields that EDF+ requires: code, sex, date of birth and name."""
    born = _plus_date(date.fromisoformat(text)) if (text := patient.get("birth_date")) else ""
    fields = patient.get("id", ""), patient.get("sex", ""), born, patient.get("name", "")
    return " ".join("_".join(field.split()) or "X" for field in fields)


def _labels(leads: Sequence[LeadInfo]) -> Iterator[str]:
    """Labels that fit, and that differ wherever the names do."""
    owners = {lead.name: lead.name for lead in leads if _label(lead.name) == lead.name}
    for index, lead in enumerate(leads):
        label = _label(lead.name)
        if owners.setdefault(label, lead.name) != lead.name:
            label = label[: _LABEL_SIZE - len(f"~{index}")] + f"~{index}"
        yield label


def _label(name: str) -> str:
    return re.sub(r"^([EB]DF) (?=Annotations)", r"\1_", ascii_name(name))[:_LABEL_SIZE].rstrip()


def _describe_lead(
    header: Header, index: int, lead: LeadInfo, label: str, marks: Sequence[str]
) -> _Texts:
    yield "label", lead.name, header.set("label", label, index)
    yield "unit", lead.units, header.set("units", ascii_units(lead.units), index)
    if lead.sensor:
        yield "transducer", lead.sensor, header.set("transducer", ascii_name(lead.sensor), index)
    elif len(name := ascii_name(lead.name)) > _LABEL_SIZE:
        header.set("transducer", name, index)
    filters = ascii_name(lead.filters)[: _TEXT_SIZE - sum(len(mark) + 1 for mark in marks)]
    header.set("prefiltering", " ".join([filters, *marks]).strip(), index)
    yield "prefiltering", lead.filters, filters
