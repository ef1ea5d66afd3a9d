"""GE's MUSE XML: each lead is 16-bit samples in base64, with a CRC."""

import zlib
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ecgrs.errors import InputError
from ecgrs.formats.base.document.about import MEDIAN, About, as_date
from ecgrs.formats.base.document.layout import Draft
from ecgrs.formats.base.document.model import Cut, Document
from ecgrs.formats.base.document.spellings import Frames
from ecgrs.formats.base.lead_names import usual_name
from ecgrs.formats.base.original import Hints
from ecgrs.formats.hospital.leads import Rhythms, late_samples, voltage
from ecgrs.formats.hospital.markup import Element, Tree, integers, number, open_xml
from ecgrs.sources.input_file import InputFile

_MICROVOLTS = {"MICROVOLTS": 1.0, "MILLIVOLTS": 1e3, "NANOVOLTS": 1e-3}
_MEASUREMENTS = {
    "heart_rate": "RestingECGMeasurements/VentricularRate",
    "rr": "QRSTimesTypes/GlobalRR",
    "pr": "RestingECGMeasurements/PRInterval",
    "qrs": "RestingECGMeasurements/QRSDuration",
    "qt": "RestingECGMeasurements/QTInterval",
    "qtc": "RestingECGMeasurements/QTCorrected",
    "p_axis": "RestingECGMeasurements/PAxis",
    "qrs_axis": "RestingECGMeasurements/RAxis",
    "t_axis": "RestingECGMeasurements/TAxis",
}


def parse(file: InputFile, hints: Hints) -> Document:
    document, root = open_xml(file)
    rhythms = Rhythms()
    for waveform in root.all("Waveform"):
        leads, kind = waveform.all("LeadData"), waveform["WaveformType"].text.lower()
        if kind not in ("rhythm", "median"):
            raise InputError("this MUSE file has a waveform that is neither Rhythm nor Median")
        if waveform["SampleType"].text not in ("", "CONTINUOUS_SAMPLES"):
            raise InputError("this MUSE file's SampleType is not CONTINUOUS_SAMPLES")
        if (number(waveform["NumberofLeads"].text) or 0) > len(leads):
            document.about.alert("a waveform has fewer leads than it says")
        if kind == "median":
            series, late = rhythms.another(MEDIAN), 0.0
        else:
            begins = (number(waveform["WaveformStartTime"].text) or 0) / 1000
            series, late = rhythms.place([lead["LeadID"].text for lead in leads], begins)
        for lead in leads:
            _add_lead(document, lead, _rate(waveform), series, late)
    # These numbers compress better as bytes than as base64.
    with suppress(InputError):
        document.cuts += [matrix.as_base64()[0] for matrix in root.all("MeasurementMatrix")]
    _read_report(root, document.about)
    return document


def _rate(waveform: Element) -> float | None:
    base, exponent = (number(waveform[name].text) for name in ("SampleBase", "SampleExponent"))
    return base * 10 ** (exponent or 0) if base and abs(exponent or 0) < 9 else None


def _add_lead(
    document: Document, lead: Element, fs: float | None, series: bytes, late: float
) -> None:
    def field(name: str) -> float | None:
        return number(lead[name].text)

    if field("LeadSampleSize") not in (None, 2):
        raise InputError("this MUSE file's LeadSampleSize is not the usual 2 bytes")
    if (unit := _MICROVOLTS.get(lead["LeadAmplitudeUnits"].text.upper())) is None:
        raise InputError("this MUSE file's LeadAmplitudeUnits are no volts that ecgrs knows")
    cut, text = lead["WaveFormData"].as_base64()
    size, count = len(text.data), len(text.data) // 2
    stated = {
        field("LeadByteCountTotal"),
        (samples := field("LeadSampleCountTotal")) and 2 * samples,
    }
    if size % 2 or stated - {None, size}:
        raise InputError(f"a lead has {size} bytes of samples, which is not what the file says")
    # MUSE writes the CRC unsigned, and some of its versions signed.
    if (crc := field("LeadDataCRC32")) and crc % 2**32 != zlib.crc32(text.data):
        document.about.alert("a lead fails its CRC, so its samples may be damaged")
    for name in ("FirstSampleBaseline", "LeadOffsetFirstSample"):
        if field(name):
            document.about.alert(f"a lead has a {name}, which is not applied to its samples")
    name, step = lead["LeadID"].text[:40], field("LeadAmplitudeUnitsPerBit")
    signal = voltage(usual_name(name) or name, fs, count, step and step * unit, series)
    start = late_samples(late + (field("LeadTimeOffset") or 0) / 1000, signal.fs)
    index = document.add(signal, np.frombuffer(text.data, "<i2"), start)
    text.cuts.append(Cut(0, size, Frames([index], "<i2", 0, count)))
    document.cuts.append(cut)


def _date(text: str) -> list[int]:
    """MUSE writes the month, the day and the year. Some exports have the year first."""
    fields = integers(text)
    return fields if not fields or fields[0] > 31 else [fields[-1], *fields[:-1]]


def _read_report(root: Element, about: About) -> None:
    test, patient = root["TestDemographics"], root["PatientDemographics"]
    about.set_start(_date(test["AcquisitionDate"].text), integers(test["AcquisitionTime"].text))
    age = patient["PatientAge"].text
    about.set_patient(
        last=patient["PatientLastName"].text,
        first=patient["PatientFirstName"].text,
        sex=patient["Gender"].text,
        id=patient["PatientID"].text,
        birth_date=as_date(*_date(patient["DateofBirth"].text)),
        age=age and f"{age} {patient['AgeUnits'].text.lower()}".strip(),
    )
    for name, path in _MEASUREMENTS.items():
        about.measure(name, number(root[path].text))
    for beat in root.all("QRSTimesTypes/QRS"):
        if (time := number(beat["Time"].text)) is not None:
            kind = number(beat["Type"].text)
            about.add_event(time / 1000, "QRS", "" if kind is None else f"type {kind:g}")
    line: list[str] = []
    statements = root.all("Diagnosis/DiagnosisStatement")
    for statement in statements:
        line.append(statement["StmtText"].text)
        flags = [flag.text for flag in statement.all("StmtFlag")]
        if "ENDSLINE" in flags or statement is statements[-1]:
            about.statements += filter(None, [" ".join(line).replace(" ,", ",").strip()])
            line = []


def mend(draft: Draft, remark: str | None) -> Iterator[bytes]:
    tree = Tree(draft.whole())
    crcs = [
        (crc, str(zlib.crc32(lead["WaveFormData"].as_base64()[1].data)))
        for lead in tree.root.all("Waveform/LeadData")
        if (crc := lead["LeadDataCRC32"]).text
    ]
    return tree.marked(remark, crcs)
