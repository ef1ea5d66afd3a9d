"""The multiplex groups of a DICOM waveform as leads and series."""

import math
import re
import struct
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydicom import Dataset
from pydicom.dataelem import RawDataElement

from ecgrs._core import microvolts
from ecgrs.errors import InputError
from ecgrs.formats.base.document.about import MEDIAN
from ecgrs.formats.base.document.model import Document, read_whole
from ecgrs.formats.base.document.spellings import Frames, native_type
from ecgrs.formats.base.lead_names import BY_NUMBER, usual_name
from ecgrs.formats.base.marks import MARK
from ecgrs.formats.base.original import Hints
from ecgrs.formats.base.recipe import Study
from ecgrs.formats.hospital.dicom import elements, report
from ecgrs.formats.hospital.dicom.elements import code, number
from ecgrs.formats.hospital.leads import Rhythms, checked_rate, late_samples
from ecgrs.sources.content import RAW, Content, Inflated, InMemory, Part
from ecgrs.sources.input_file import InputFile
from ecgrs.storage import Signal

_MAX_BYTES, _MAX_INFLATED_BYTES, _META_BYTES = 5 << 30, 1 << 27, 1 << 16
_WAVEFORM_CLASSES = "1.2.840.10008.5.1.4.1.1.9."
_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,4})")
_TYPICAL_BEAT = re.compile(r"median|repr|average|mean|beat", re.IGNORECASE)
_LONGEST_BEAT_SECONDS = 2.4
_UNDEFINED_LENGTH = 0xFFFFFFFF


def parse(file: InputFile, hints: Hints) -> Document:
    with elements.quietly():
        meta, start = elements.read_meta(file.content.read_at(0, _META_BYTES))
        kind = meta.get("MediaStorageSOPClassUID")
        if kind and not kind.startswith(_WAVEFORM_CLASSES) and kind.name != kind:
            raise InputError(f"this DICOM file holds no waveform: its class is {kind.name}")
        data, recipe = read_whole(file, _MAX_BYTES), None
        if elements.is_deflated(meta):
            stream = Inflated("the file", Part(InMemory(data), start, len(data) - start), RAW)
            if stream.size > _MAX_INFLATED_BYTES:
                raise InputError("this deflated DICOM file holds more than ecgrs inflates")
            recipe = partial(_recipe, InMemory(data), start)
            data = data[:start] + stream.read_at(0, stream.size)
        dataset, document = elements.read_inflated(data), Document(InMemory(data), recipe=recipe)
        for raw in dataset.elements():
            stated = raw.length if isinstance(raw, RawDataElement) else _UNDEFINED_LENGTH
            if stated != _UNDEFINED_LENGTH and len(raw.value or b"") < stated:
                raise InputError("the DICOM file is cut short, or an element has a false length")
        report.read(dataset, _add_groups(document, dataset, data), document.about)
    return document


def _recipe(packed: Content, start: int) -> bytes | None:
    study = Study(packed)
    study.copied(start)
    return study.finish() if study.stream() else None


def _add_groups(
    document: Document, dataset: Dataset, data: bytes
) -> dict[int, tuple[float, float]]:
    """Returns the rate and the start of each group that is among the leads, by its index."""
    groups, rhythms = list(dataset.get("WaveformSequence") or ()), Rhythms()
    timing: dict[int, tuple[float, float]] = {}
    order, position = "<" if dataset.original_encoding[1] is not False else ">", 0
    kinds = [_kind(group, document) for group in groups]
    if b"" not in kinds and groups:
        # A file of nothing but derived waves: the first that is no single beat will do.
        kinds[kinds.index(b"derived") if b"derived" in kinds else 0] = b""
    for index, (group, kind) in enumerate(zip(groups, kinds, strict=True)):
        channels = list(group.get("ChannelDefinitionSequence") or ())
        frames, samples = _frames(group, len(channels), order), group.WaveformData
        position = _find(data, samples, order, position)
        names = list(map(_name, channels))
        begins = (number(group, "MultiplexGroupTimeOffset") or 0) / 1000
        series, late = (rhythms.another(kind), 0.0) if kind else rhythms.place(names, begins)
        table = frames.unpack(samples[: frames.count * frames.frame_size])
        fs, gap = checked_rate(number(group, "SamplingFrequency")), _padding(group, frames, table)
        blank = Signal("", fs, frames.count, dtype=native_type(frames.type), invalid=gap)
        sources = []
        for name, channel in zip(names, channels, strict=True):
            signal = _scaled(replace(blank, name=name, exact=bool(series), tag=series), channel)
            if not signal.units:
                document.about.alert("a channel states no scale, so its samples are bare counts")
            skew = (number(channel, "ChannelOffset") or 0) + (
                number(channel, "ChannelTimeSkew") or 0
            )
            skew += (number(channel, "ChannelSampleSkew") or 0) / fs
            sources.append(document.add(signal, start=late_samples(late + max(skew, 0), fs)))
        document.add_frames(position, replace(frames, sources=sources))
        position += len(samples)
        if not series:
            if begins and not timing:
                document.about.leave_unread(f"the leads' time offset of {1000 * begins:g} ms")
            timing[index] = fs, late
    document.extra = list(timing)
    return timing


def _kind(group: Dataset, document: Document) -> bytes:
    """The series that a group is of, which is empty for a rhythm."""
    channels = group.get("ChannelDefinitionSequence") or ()
    derivations = {str(channel.get("ChannelDerivationDescription") or "") for channel in channels}
    if marks := sorted(text for text in derivations if MARK in text):
        # Each channel of each lossy group has its own copy.
        if not document.about.comments:
            document.about.find_marks(max(marks, key=lambda text: text.count(MARK)).encode())
        return b""
    derived = group.get("WaveformOriginality") == "DERIVED"
    length, fs = number(group, "NumberOfWaveformSamples"), number(group, "SamplingFrequency")
    is_short = (length or 0) <= _LONGEST_BEAT_SECONDS * (fs or 0)
    if is_short and (derived or _TYPICAL_BEAT.search(str(group.get("MultiplexGroupLabel")))):
        return MEDIAN
    return b"derived" if derived else b""


def _frames(group: Dataset, channels: int, order: str) -> Frames:
    """The group's layout, with sources that only say how many channels it has."""
    type = _TYPES.get(str(group.get("WaveformSampleInterpretation")), "")
    if not type or 8 * int(type[1]) != group.get("WaveformBitsAllocated"):
        raise InputError("this DICOM waveform's samples are not plain integers of 8, 16 or 32 bits")
    if order == ">" and type[1] != "2":
        raise InputError("this big-endian DICOM waveform's samples do not have 16 bits")
    if not channels or channels != group.get("NumberOfWaveformChannels"):
        raise InputError("a waveform does not define as many channels as it says that it has")
    frames = Frames(range(channels), order + type, 0, int(group.NumberOfWaveformSamples))
    size, stated = len(group.get("WaveformData") or b""), frames.count * frames.frame_size
    if not 0 < stated <= size <= stated + 1:
        raise InputError(
            f"a waveform has {size:,} bytes of samples, and should have {stated:,}: "
            "the file is cut short, or has a false length"
        )
    return frames


def _find(data: bytes, samples: bytes, order: str, position: int) -> int:
    """Where the samples lie. pydicom's own places count from the start of each sequence."""
    tag, size = struct.pack(f"{order}HH", 0x5400, 0x1010), struct.pack(f"{order}I", len(samples))
    # Between the tag and the size, an explicit syntax names the type.
    head = re.compile(re.escape(tag) + rb"(?:[A-Z]{2}\0\0)?" + re.escape(size))
    for found in head.finditer(data, position):
        if data.startswith(samples, found.end()):
            return found.end()
    raise InputError("the DICOM file is malformed: a waveform's samples are not in one piece")


def _padding(group: Dataset, frames: Frames, table: NDArray[Any]) -> int | None:
    """The value that marks a gap. Writers often state 0, or another that true samples have too."""
    raw = group.get("WaveformPaddingValue")
    if not isinstance(raw, bytes) or len(raw) < table.itemsize:
        return None
    value = int(np.frombuffer(raw, frames.type, 1)[0])
    return value if value and not table.min() < value < table.max() else None


def _name(channel: Dataset) -> str:
    value, meaning = code(channel, "ChannelSourceSequence")
    coded, label = _LEAD_CODE.fullmatch(value), str(channel.get("ChannelLabel") or "").strip()
    known = BY_NUMBER.get(int(coded[1])) if coded else usual_name(meaning)
    return known or usual_name(label) or label or usual_name(meaning) or meaning


def _scaled(signal: Signal, channel: Dataset) -> Signal:
    """A value is the sample times the sensitivity and its correction, plus the baseline."""
    bits = int(number(channel, "WaveformBitsStored") or 0)
    if 1 < bits < 8 * signal.dtype.itemsize:
        low = -(1 << bits - 1) if signal.dtype.kind == "i" else 0
        signal = replace(signal, low=low, high=low + (1 << bits) - 1)
    signal = replace(signal, bits=bits if signal.high else 8 * signal.dtype.itemsize)
    step, (unit, _) = (
        number(channel, "ChannelSensitivity"),
        code(channel, "ChannelSensitivityUnitsSequence"),
    )
    if step is None or not unit:
        return signal
    correction = number(channel, "ChannelSensitivityCorrectionFactor")
    step, offset = (
        step * (1 if correction is None else correction),
        number(channel, "ChannelBaseline") or 0,
    )
    if not (1e-12 < abs(step) < 1e12 and math.isfinite(offset) and abs(offset / step) < 1e12):
        raise InputError("the file states no usable scale for its samples")
    volts = microvolts(unit)
    gain = 1000 / (step * volts) if volts else 1 / step
    return replace(signal, units="mV" if volts else unit, gain=gain, baseline=-offset / step + 0.0)
