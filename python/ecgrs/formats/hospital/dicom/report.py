"""A DICOM waveform's patient, annotations and measurements."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime

from pydicom import Dataset
from pydicom.valuerep import DT

from ecgrs.formats.base.document.about import About, as_date
from ecgrs.formats.hospital.dicom.elements import MEASUREMENT_CODES, NO_DATE, code, listed, number

_BY_CODE = {code: name for name, codes in MEASUREMENT_CODES.items() for code in codes}
AGE_UNITS = {"Y": "years", "M": "months", "W": "weeks", "D": "days"}


def read(dataset: Dataset, timing: Mapping[int, tuple[float, float]], about: About) -> None:
    """`timing` has the rate and the start of each group that is among the leads."""

    def text(keyword: str) -> str:
        return str(dataset.get(keyword) or "").strip()

    stamp = text("AcquisitionDateTime") or text("ContentDate") + text("ContentTime")
    began = _moment(stamp)
    if began and stamp.startswith(NO_DATE):
        about.set_start((), (began.hour, began.minute, began.second, began.microsecond))
    elif began:
        about.recorded = began.isoformat()
    elif stamp:
        about.leave_unread(f"the malformed start {stamp[:40]!r}")
    about.note_time_zone(stamp + text("TimezoneOffsetFromUTC"))
    last, first, *_ = *text("PatientName").partition("=")[0].split("^"), ""
    born, age = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text("PatientBirthDate")), text("PatientAge")
    about.set_patient(
        last=last,
        first=first,
        sex=text("PatientSex"),
        id=text("PatientID"),
        birth_date=as_date(*map(int, born.groups())) if born else "",
        age=f"{int(age[:3])} {AGE_UNITS[age[3]]}" if re.fullmatch(r"\d{3}[YMWD]", age) else "",
    )
    for annotation in dataset.get("WaveformAnnotationSequence") or ():
        try:
            _annotate(annotation, timing, began, about)
        except (ValueError, TypeError):
            about.alert("an annotation is malformed, and is not read")
            about.leave_unread("the malformed annotations")


def _moment(text: str) -> datetime | None:
    with suppress(ValueError, OverflowError):
        if moment := DT(text):
            return datetime.combine(moment.date(), moment.time())
    return None


def _annotate(
    item: Dataset, timing: Mapping[int, tuple[float, float]], began: datetime | None, about: About
) -> None:
    value, meaning = code(item, "ConceptNameCodeSequence")
    words = " ".join(str(item.get("UnformattedTextValue") or "").split())
    finding = code(item, "ConceptCodeSequence")[1]
    group, channel, *_ = *listed(item.get("ReferencedWaveformChannels")), 1, 0
    if not (kind := item.get("TemporalRangeType")):
        amount = number(item, "NumericValue")
        if name := _BY_CODE.get(value) or _BY_CODE.get(meaning):
            in_seconds = code(item, "MeasurementUnitsCodeSequence")[0] == "s"
            about.measure(
                name, None if channel or amount is None else amount * (1000 if in_seconds else 1)
            )
        elif amount is None:
            about.statements += filter(None, [words or finding or meaning])
        return
    if group - 1 not in timing:
        about.leave_unread("the annotations of the other series")
        return
    if channel:
        about.leave_unread("the leads that annotations belong to")
    if item.get("NumericValue") is not None:
        about.leave_unread("the numbers that annotations hold")
    fs, late = timing[group - 1]
    times = [late + (place - 1) / fs for place in listed(item.get("ReferencedSamplePositions"))]
    times += [late + float(offset) for offset in listed(item.get("ReferencedTimeOffsets"))]
    moments = map(_moment, map(str, listed(item.get("ReferencedDateTime"))))
    times += [(moment - began).total_seconds() for moment in moments if moment and began]
    label = words or meaning
    if label and "SEGMENT" in kind:
        for start, end in zip(times[::2], times[1::2], strict=False):
            about.add_event(start, label, finding, end)
    elif label:
        for time in times:
            about.add_event(time, label, finding)
