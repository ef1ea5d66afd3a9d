"""Writing any record that fits as a 12-lead, general or ambulatory ECG object (PS3.3, A.34)."""

import hashlib
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pydicom import Dataset, dcmwrite
from pydicom.filebase import DicomBytesIO
from pydicom.filewriter import write_dataset
from pydicom.uid import (
    UID,
    AmbulatoryECGWaveformStorage,
    GeneralECGWaveformStorage,
    TwelveLeadECGWaveformStorage,
)

from ecgrs._core import microvolts
from ecgrs.errors import InputError
from ecgrs.formats.base.frames import pack
from ecgrs.formats.base.lead_names import TWELVE, usual_name
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.scaling import Scale, Survey, by_rate, exact_scale, rounded_scale, roundings
from ecgrs.formats.base.wording import respelled
from ecgrs.formats.hospital.dicom import attributes, elements
from ecgrs.records.lazy import LazyRecord, describe_jumps
from ecgrs.support.display import first_of

_GAP, _TOP = -32768, 32767
_MAX_DATA_BYTES = 2**32 - 2
_LONGEST_AT_REST_SECONDS = 600
_UNDEFINED = b"\xff" * 4
_SEQUENCE, _DATA = b"\0\x54\0\1SQ\0\0" + _UNDEFINED, b"\0\x54\x10\x10OW\0\0"
_ITEM, _ITEM_END = b"\xfe\xff\0\xe0" + _UNDEFINED, b"\xfe\xff\x0d\xe0" + bytes(4)
_SEQUENCE_END = b"\xfe\xff\xdd\xe0" + bytes(4)


@dataclass
class _Group:
    """Leads of one rate, which have been read once to find their scales."""

    record: LazyRecord
    label: str
    scales: list[Scale]
    has_gaps: bool
    digest: bytes

    @classmethod
    def of(cls, record: LazyRecord, label: str) -> "_Group":
        surveys, digest = [Survey() for _ in record.leads], hashlib.sha256()
        for leads in record.blocks([1] * len(surveys)):
            for survey, lead in zip(surveys, leads, strict=True):
                survey.add(lead)
                digest.update(lead.digital.tobytes())
        has_gaps = any(s.gaps for s in surveys) or len({lead.length for lead in record.leads}) > 1
        room = _GAP + has_gaps, _TOP
        scales = [
            exact_scale(lead, found, *room) or rounded_scale(lead, found, *room)
            for lead, found in zip(record.leads, surveys, strict=True)
        ]
        return cls(record, label, scales, has_gaps, digest.digest() + repr(record.leads).encode())

    def pieces(self, remark: str | None) -> Iterator[bytes]:
        """The group as an item of the waveform sequence. Its samples are streamed."""
        length, widths = _length(self.record), [1] * len(self.scales)
        with elements.quietly():
            gap = struct.pack("<h", _GAP) if self.has_gaps else None
            item = attributes.group(self.label, self.scales, length, gap, remark)
        yield _ITEM + _encoded(item) + _DATA + struct.pack("<I", 2 * length * len(widths))
        for leads in self.record.blocks(widths):
            count = max(lead.length for lead in leads)
            pairs = zip(self.scales, leads, strict=True)
            yield pack(16, [scale.counts(lead, count, _GAP) for scale, lead in pairs], widths)
        yield _ITEM_END


def export(record: LazyRecord, outputs: Outputs) -> None:
    """Write one file, with a multiplex group for each rate and one for the median beats."""
    name = f"{record.name}.dcm"
    outputs.check(name)
    if others := [lead.name for lead in record.leads if not microvolts(lead.units)]:
        raise InputError(
            f"a DICOM ECG holds only voltages, and the unit of {first_of(others, 3)} is none: "
            "choose others with --leads, or compress again with --units if the original has no unit"
        )
    parts = [(part, "RHYTHM") for part in by_rate(record).values() if _length(part)]
    if "median" in record.series:
        beats = [(part, "MEDIAN BEAT") for part in by_rate(record.in_series("median")).values()]
        if _storage_class([part for part, _ in parts + beats]):
            parts += beats
        else:
            outputs.warn("the median beats do not fit the DICOM object, and were left out")
    if (storage_class := _storage_class([part for part, _ in parts])) is None:
        raise InputError(
            "the record fits no DICOM ECG object, which holds up to 24 leads at 200 to 1000 Hz, or "
            "12 from 50 Hz, and under 4 GB: choose a part with --leads or --stop, or convert to edf"
        )
    groups = [_Group.of(*part) for part in parts]
    scales = (scale for group in groups for scale in group.scales)
    if rounded := roundings(scales):
        outputs.warn(f"a DICOM ECG has 16 bits, so samples were rounded: {rounded}")
    if record.inner_jumps:
        outputs.warn(describe_jumps(record.inner_jumps))
    for warning in respelled("DICOM", attributes.texts(record)):
        outputs.warn(warning)
    remark = record.lossy or ("lossy, rounded to 16 bits" if rounded else None)
    with outputs.create(name) as file:
        with elements.quietly():
            dataset = attributes.whole(record, storage_class, b"".join(g.digest for g in groups))
            head = DicomBytesIO()
            dcmwrite(head, dataset, enforce_file_format=True)
        file.write(head.getvalue() + _SEQUENCE)
        for group in groups:
            file.writelines(group.pieces(remark if group.label == "RHYTHM" else None))
        file.write(_SEQUENCE_END)


def _length(record: LazyRecord) -> int:
    return max(lead.length for lead in record.leads)


def _storage_class(groups: Sequence[LazyRecord]) -> UID | None:
    """The most particular class whose limits the groups keep."""
    counts, rates = [len(g.leads) for g in groups], [g.leads[0].fs for g in groups]
    if max(rates) > 1000 or any(2 * len(g.leads) * _length(g) > _MAX_DATA_BYTES for g in groups):
        return None
    ambulatory = len(groups) == 1 and counts[0] <= 12 and rates[0] >= 50
    general = len(groups) <= 4 and max(counts) <= 24 and min(rates) >= 200
    standard = sum(usual_name(lead.name) in TWELVE for lead in groups[0].leads)
    if general and standard >= 8 and sum(counts) <= 13 and max(map(_length, groups)) <= 16384:
        return TwelveLeadECGWaveformStorage
    if ambulatory and (not general or groups[0].duration > _LONGEST_AT_REST_SECONDS):
        return AmbulatoryECGWaveformStorage
    return GeneralECGWaveformStorage if general else None


def _encoded(item: Dataset) -> bytes:
    file = DicomBytesIO()
    file.is_little_endian, file.is_implicit_VR = True, False
    write_dataset(file, item)
    return file.getvalue()
