"""The elements of a new DICOM ECG, but for its samples."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from pydicom import Dataset
from pydicom.dataset import FileMetaDataset
from pydicom.uid import UID, ExplicitVRLittleEndian
from pydicom.valuerep import format_number_as_ds

from ecgrs._core import __version__, microvolts
from ecgrs.formats.base.charset import ascii_name
from ecgrs.formats.base.lead_names import BY_NUMBER, usual_name
from ecgrs.formats.base.scaling import Scale
from ecgrs.formats.hospital.dicom.elements import MEASUREMENT_CODES, NO_DATE, uid
from ecgrs.formats.hospital.dicom.lossy import derivation
from ecgrs.formats.hospital.dicom.report import AGE_UNITS
from ecgrs.records.examination import MEASUREMENTS
from ecgrs.records.lazy import LazyRecord

_NUMBERS = {name: number for number, name in BY_NUMBER.items()}
_UNIT_MEANINGS = {"ms": "millisecond", "deg": "degree", "/min": "per minute", "uV": "microvolt"}
_ALL_OF_FIRST_GROUP = [1, 0]


def _dataset(**elements: Any) -> Dataset:
    dataset = Dataset()
    for keyword, value in elements.items():
        setattr(dataset, keyword, value)
    return dataset


def _coded(value: str, scheme: str, meaning: str) -> list[Dataset]:
    return [_dataset(CodeValue=value, CodingSchemeDesignator=scheme, CodeMeaning=meaning)]


def _unit(unit: str) -> list[Dataset]:
    return _coded(unit, "UCUM", _UNIT_MEANINGS[unit])


def _decimal(value: float) -> str:
    """Twelve digits drop what dividing by a gain has added."""
    return format_number_as_ds(float(f"{value:.12g}") + 0.0)


def _text(text: str, size: int) -> str:
    """A backslash would begin another value."""
    printable = "".join(c if c.isprintable() and c != "\\" else " " for c in text)
    return printable.encode()[:size].decode(errors="ignore").strip()


def _person(name: str) -> str:
    """From "last, first". A name with no caret is of a form that has been retired."""
    last, _, first = re.sub("[=^]", " ", name).partition(", ")
    return name and _text(f"{last}^{first}", 64)


def _label(name: str) -> str:
    return _text(ascii_name(name), 16)


def _words(text: str) -> str:
    return _text(text, 1024) or "?"


def texts(record: LazyRecord) -> Iterator[tuple[str, str, str]]:
    """The kind of each label and annotation, what it is, and what the file will have."""
    yield from (("label", lead.name, _label(lead.name)) for lead in record.leads)
    yield from (("statement", text, _words(text)) for text in record.examination.statements)
    yield from (("annotation", e.caption, _words(e.caption)) for e in record.events())


def whole(record: LazyRecord, storage_class: str, digest: bytes) -> Dataset:
    """All that comes before the waveform sequence. `digest` is that of the samples."""
    began, patient = record.began, record.examination.patient
    day = f"{began.year:04}{began:%m%d}" if began else NO_DATE
    clock = record.began_at
    time = f"{clock:%H%M%S.%f}".removesuffix(".000000") if clock else "000000"
    about = record.name, began or clock, dict(patient), record.examination.lines()
    seed = digest + repr(about).encode()
    dataset = _dataset(
        SpecificCharacterSet="ISO_IR 192",
        SOPClassUID=storage_class,
        SOPInstanceUID=uid(seed, b"instance"),
        StudyInstanceUID=uid(seed, b"study"),
        SeriesInstanceUID=uid(seed, b"series"),
        StudyDate=day if began else "",
        StudyTime=time if clock else "",
        ContentDate=day,
        ContentTime=time,
        AcquisitionDateTime=day + time,
        Modality="ECG",
        Manufacturer="",
        AccessionNumber="",
        ReferringPhysicianName="",
        StudyID="",
        SeriesNumber=1,
        InstanceNumber=1,
        PatientName=_person(patient.get("name", "")),
        PatientID=_text(patient.get("id", ""), 64),
        PatientBirthDate=patient.get("birth_date", "").replace("-", ""),
        PatientSex=patient.get("sex", ""),
        AcquisitionContextSequence=[],
    )
    if age := re.fullmatch(
        f"([0-9]{{1,3}}) ({'|'.join(AGE_UNITS.values())})", patient.get("age", "")
    ):
        dataset.PatientAge = f"{age[1]:0>3}{age[2][0].upper()}"
    if annotations := list(_annotations(record)):
        dataset.WaveformAnnotationSequence = annotations
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    dataset.file_meta.ImplementationClassUID = UID(uid(b"ecgrs"))
    dataset.file_meta.ImplementationVersionName = f"ecgrs {__version__}"[:16]
    return dataset


def _annotations(record: LazyRecord) -> Iterator[Dataset]:
    def annotation(**elements: Any) -> Dataset:
        return _dataset(ReferencedWaveformChannels=_ALL_OF_FIRST_GROUP, **elements)

    for name, value in record.examination.measurements.items():
        code, meaning, *_ = MEASUREMENT_CODES[name]
        yield annotation(
            ConceptNameCodeSequence=_coded(code, "MDC" if ":" in code else "LN", meaning),
            NumericValue=_decimal(value),
            MeasurementUnitsCodeSequence=_unit(MEASUREMENTS[name]),
        )
    for statement in record.examination.statements:
        yield annotation(UnformattedTextValue=_words(statement))
    for event in record.events():
        times = [event.time, event.time + event.duration] if event.duration else [event.time]
        yield annotation(
            UnformattedTextValue=_words(event.caption),
            TemporalRangeType="SEGMENT" if event.duration else "POINT",
            ReferencedTimeOffsets=list(map(_decimal, times)),
        )


def group(
    label: str, scales: Sequence[Scale], length: int, gap: bytes | None, remark: str | None
) -> Dataset:
    """A multiplex group without its data. `remark` says how it is lossy."""
    item = _dataset(
        WaveformOriginality="DERIVED" if remark or label != "RHYTHM" else "ORIGINAL",
        NumberOfWaveformChannels=len(scales),
        NumberOfWaveformSamples=length,
        SamplingFrequency=_decimal(scales[0].lead.fs),
        MultiplexGroupLabel=label,
        ChannelDefinitionSequence=[_channel(scale, remark) for scale in scales],
        WaveformBitsAllocated=16,
        WaveformSampleInterpretation="SS",
    )
    if gap:
        item.add_new("WaveformPaddingValue", "OW", gap)
    return item


def _channel(scale: Scale, remark: str | None) -> Dataset:
    name, step = usual_name(scale.lead.name), (microvolts(scale.lead.units) or 1) / scale.gain
    source = (f"2:{_NUMBERS[name]}", f"Lead {name}") if name else ("2:0", "Unspecified lead")
    channel = _dataset(
        ChannelLabel=_label(scale.lead.name),
        ChannelSourceSequence=_coded(source[0], "MDC", source[1]),
        ChannelSensitivity=_decimal(step),
        ChannelSensitivityUnitsSequence=_unit("uV"),
        ChannelSensitivityCorrectionFactor="1",
        ChannelBaseline=_decimal(-scale.baseline * step),
        ChannelSampleSkew="0",
        WaveformBitsStored=16,
    )
    if remark:
        channel.ChannelDerivationDescription = derivation("", remark)
    return channel
