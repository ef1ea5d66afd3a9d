"""The leads and reference beats of an SCP-ECG file."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.formats.base.document.about import MEDIAN
from ecgrs.formats.base.document.model import Cut, Document, read_whole
from ecgrs.formats.base.document.spellings import STANDARD_TABLES, Differences
from ecgrs.formats.base.document.values import BeatResidual, lay_out_beats
from ecgrs.formats.base.lead_names import BY_NUMBER
from ecgrs.formats.base.original import Hints
from ecgrs.formats.hospital.leads import late_samples, voltage
from ecgrs.formats.hospital.scp import report, sections
from ecgrs.formats.hospital.scp.sections import LEAD, Section
from ecgrs.sources.content import InMemory
from ecgrs.sources.input_file import InputFile

_MAX_BYTES, _MAX_CODES, _MAX_SAMPLES, _MAX_ZONES = 1 << 26, 1 << 12, 1 << 25, 1 << 17
# In place of the number of tables, this says that the standard's own applies.
_STANDARD_TABLE = 19999
# The most 16-bit samples that a lead's count of bytes can stand for.
_MOST_PLAIN_SAMPLES = 32767
_ROW, _ZONE = struct.Struct("<BBBhI"), struct.Struct("<HIII")
Tables = list[list[list[int]]] | None


class _Coded(NamedTuple):
    """A lead as it is stored. Its cut does not name a source yet."""

    values: NDArray[Any]
    start: int
    stop: int
    spelling: Differences

    def cut(self, source: int) -> Cut:
        return Cut(self.start, self.stop, replace(self.spelling, sources=[source]))


class _Waves:
    """The section of the rhythm or of the reference beats, which have one layout."""

    def __init__(self, section: Section, leads: int) -> None:
        nanovolts, interval, self.order, self.bimodal, *self._sizes = struct.unpack_from(
            f"<HHBB{leads}H", section.body
        )
        self.microvolts, self.interval = nanovolts / 1000, interval
        self.fs = 1e6 / interval if interval else None
        self._section, self._first = section, 6 + 2 * leads
        if self._first + sum(self._sizes) > len(section.body):
            raise InputError("the leads' sizes add up to more than their section holds")
        if self.order > 2:
            raise InputError("this SCP-ECG file has differences of an order above 2")

    def decode(self, counts: Sequence[int], tables: Tables) -> Iterator[_Coded]:
        """Each lead, with at most its count of samples."""
        starts = accumulate(self._sizes, initial=self._first)
        for start, size, count in zip(starts, self._sizes, counts, strict=False):
            data, detours = self._section.body[start : start + size], list[tuple[int, int]]()
            if tables is None:
                steps: NDArray[Any] = np.frombuffer(data, "<i2", min(count, size // 2))
            else:
                steps, detours = _core.decode_scp(data, tables or STANDARD_TABLES, count)
            values = steps.astype(np.int64)
            if self.order == 2 and len(values) > 1:
                values[1] -= values[0]
                values[1:] = np.cumsum(values[1:])
            values = np.cumsum(values) if self.order else values
            at = self._section.start + sections.HEAD_BYTES + start
            yield _Coded(values, at, at + size, Differences((), self.order, tables, detours))


def parse(file: InputFile, hints: Hints) -> Document:
    data = read_whole(file, _MAX_BYTES)
    document, found = Document(InMemory(data)), sections.find(data)
    if sections.LEADS not in found or sections.RHYTHM not in found:
        raise InputError("the file holds no waveform of a rhythm")
    for number, section in found.items():
        if not sections.checks(data[section.start : section.stop]):
            which = "the samples" if sections.TABLES <= number <= sections.RHYTHM else "the report"
            document.about.alert(f"a section fails its CRC, so {which} may be damaged")
    try:
        fs = _add_leads(document, found)
    except struct.error:
        raise InputError("a section ends before all that it lists") from None
    report.read({number: section.body for number, section in found.items()}, fs, document.about)
    return document


def _tables(section: Section | None) -> Tables:
    if section is None:
        return None
    (count,), position, tables = struct.unpack_from("<H", section.body), 2, []
    for _ in range(0 if count == _STANDARD_TABLE else count):
        (rows,), position = struct.unpack_from("<H", section.body, position), position + 2
        if position + rows * _ROW.size > _MAX_CODES * _ROW.size:
            raise InputError("the file's Huffman tables are larger than any ECG needs")
        table = (_ROW.unpack_from(section.body, position + _ROW.size * row) for row in range(rows))
        # Writers differ on which of the two lengths comes first, but the prefix is the shorter.
        tables.append([[min(a, b), max(a, b), *more] for a, b, *more in table])
        position += rows * _ROW.size
    return tables if count else None


def _add_leads(document: Document, found: dict[int, Section]) -> float:
    """Returns the rate."""
    listed, tables = found[sections.LEADS].body, _tables(found.get(sections.TABLES))
    count, flags = struct.unpack_from("<BB", listed)
    leads = [LEAD.unpack_from(listed, 2 + LEAD.size * index) for index in range(count)]
    names = [BY_NUMBER.get(number, f"lead {index}") for index, (*_, number) in enumerate(leads)]
    lengths = [last - first + 1 for first, last, _ in leads]
    if not leads or min(lengths) < 1 or sum(lengths) > _MAX_SAMPLES:
        raise InputError("the file lists no leads, or lengths for them that cannot be")
    rhythm, subtracted = _Waves(found[sections.RHYTHM], count), flags & 1
    if rhythm.bimodal:
        raise InputError(
            "this SCP-ECG file has bimodal compression, whose samples no two readers filter alike; "
            "export it from the cart without high compression"
        )
    try:
        beats, typical = _beats(found, count, tables)
    except (InputError, struct.error):
        if subtracted:
            raise
        document.about.notes.append("the reference beats cannot be read, and are kept as they are")
        beats, typical = None, []
    if subtracted and (not beats or (beats.microvolts, beats.fs) != (rhythm.microvolts, rhythm.fs)):
        raise InputError(
            "this SCP-ECG file has its reference beats subtracted, but lacks them or has them on "
            "another scale; export it from the cart without high compression"
        )
    origin, zones = min(first for first, *_ in leads), 0
    for index, coded in enumerate(rhythm.decode(lengths, tables)):
        values, source = coded.values, index
        _check_length(document, len(values), lengths[index], tables)
        if subtracted:
            beat = typical[index].values
            own = list(_zones(found[sections.ZONES].body, leads[index][0], len(values), len(beat)))
            if (zones := zones + len(own)) > _MAX_ZONES:
                raise InputError("the file lists more beats than its length allows")
            values = values + lay_out_beats(beat, own, len(values))
            source = document.add_residual(BeatResidual(index, count + index, own))
        signal = voltage(names[index], rhythm.fs, len(values), rhythm.microvolts)
        start = late_samples((leads[index][0] - origin) / signal.fs, signal.fs)
        document.add(signal, _narrowed(values), start)
        document.cuts.append(coded.cut(source))
    if beats:
        for name, coded in zip(names, typical, strict=True):
            signal = voltage(name, beats.fs, len(coded.values), beats.microvolts, MEDIAN)
            document.cuts.append(coded.cut(document.add(signal, coded.values)))
    return document.signals[0].fs


def _beats(
    found: dict[int, Section], leads: int, tables: Tables
) -> tuple[_Waves | None, list[_Coded]]:
    if sections.BEATS not in found:
        return None, []
    if sections.ZONES not in found:
        raise InputError("the file does not say how long its reference beats are")
    beats, (milliseconds,) = (
        _Waves(found[sections.BEATS], leads),
        struct.unpack_from("<H", found[sections.ZONES].body),
    )
    length = round(1000 * milliseconds / beats.interval) if beats.interval else 0
    if not (length and beats.microvolts) or length * leads > _MAX_SAMPLES:
        raise InputError("the reference beats have no length, rate or scale")
    decoded = [
        lead._replace(values=_narrowed(lead.values))
        for lead in beats.decode([length] * leads, tables)
    ]
    # The length is in whole milliseconds, so the last sample is in doubt.
    if min(len(lead.values) for lead in decoded) < max(length - 1, 1):
        raise InputError("the reference beats have fewer samples than the file says")
    return beats, decoded


def _check_length(document: Document, found: int, stated: int, tables: Tables) -> None:
    """Some writers count the samples from 0 and name one too many."""
    if tables is None and found == _MOST_PLAIN_SAMPLES < stated:
        document.about.alert(
            f"the file lists {stated:,} samples a lead, but holds only the first {found:,}, "
            "which are all that the format has room for"
        )
    elif found < max(stated - 1, 1):
        raise InputError(f"a lead has {found:,} samples, though the file lists {stated:,}")


def _narrowed(values: NDArray[Any]) -> NDArray[np.int16]:
    if not np.array_equal(narrow := values.astype(np.int16), values):
        raise InputError("the samples leave their 16 bits, so the file is damaged or a dialect")
    return narrow


def _zones(body: bytes, first: int, length: int, beat_length: int) -> Iterator[list[int]]:
    """Where the reference beat was subtracted from a lead that begins at sample number `first`."""
    _, fiducial, count = struct.unpack_from("<HHH", body)
    for index in range(count):
        kind, start, peak, last = _ZONE.unpack_from(body, 6 + _ZONE.size * index)
        if kind or not last:
            continue
        in_beat = fiducial - 1 - (peak - start)
        if last < start or in_beat < 0 or in_beat + last - start >= beat_length:
            raise InputError("a beat's subtraction zone does not fit the reference beat")
        begin, end = max(start - first, 0), min(last + 1 - first, length)
        if begin < end:
            yield [begin, end, in_beat + begin - (start - first)]
