"""AliveCor's ATC, after its specification 1.7: tagged blocks, each with a sum of its bytes."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ecgrs.errors import InputError
from ecgrs.formats.base.document.about import MEDIAN, About
from ecgrs.formats.base.document.layout import Draft
from ecgrs.formats.base.document.model import Document, read_whole
from ecgrs.formats.base.document.spellings import Frames
from ecgrs.formats.base.lead_names import TWELVE
from ecgrs.formats.base.marks import marked_field
from ecgrs.formats.base.original import Hints
from ecgrs.formats.hospital.leads import voltage
from ecgrs.sources.content import InMemory
from ecgrs.sources.input_file import InputFile

_MAX_BYTES, _MAX_BLOCKS, _NEWEST_VERSION = 1 << 28, 1000, 5
_HEADER_BYTES, _INFO_BYTES = 12, 264
_LEADS = dict(zip(b" 23456789abc", TWELVE, strict=True))
_SERIES = {b"ecg": b"", b"med": MEDIAN, b"avg": b"average"}
# The beat types, as WFDB's symbols.
_BEATS = dict(enumerate("QNVAFJ/"))
# In the info block: the date, and the phone's identifier, which is no longer used.
_DATE, _UNUSED = slice(0, 32), slice(72, 116)


class _Block(NamedTuple):
    tag: bytes
    start: int
    data: bytes
    checksum: int

    @property
    def summed(self) -> bytes:
        return self.tag + struct.pack("<I", len(self.data)) + self.data

    def sum(self, type: str = "u1") -> int:
        return int(np.frombuffer(self.summed, type).sum(dtype=np.int64)) % 2**32


def _blocks(data: bytes) -> Iterator[_Block]:
    position, end = _HEADER_BYTES, len(data.rstrip(b"\0"))
    for _ in range(_MAX_BLOCKS):
        if position >= end:
            return
        start = position + 8
        stop = start + int.from_bytes(data[position + 4 : start], "little")
        if stop + 4 > len(data):
            raise InputError("the file is cut short, or a block has a false length")
        checksum = int.from_bytes(data[stop : stop + 4], "little")
        yield _Block(data[position : position + 4], start, data[start:stop], checksum)
        position = stop + 4
    raise InputError(f"the file has more than {_MAX_BLOCKS} blocks, which no ATC file has")


def parse(file: InputFile, hints: Hints) -> Document:
    data = read_whole(file, _MAX_BYTES)
    if (version := int.from_bytes(data[8:_HEADER_BYTES], "little")) > _NEWEST_VERSION:
        raise InputError(f"this ATC file has version {version}, and ecgrs reads up to 5")
    document, blocks = Document(InMemory(data)), list(_blocks(data))
    by_tag = {block.tag: block.data for block in blocks}
    if len(form := by_tag.get(b"fmt ", b"")) < 5:
        raise InputError("the file has no format block, and may be cut short")
    kind, fs, nanovolts = struct.unpack_from("<BHH", form)
    if kind != 1:
        raise InputError(f"this ATC file has samples of format {kind}, not the usual 16 bits")
    has_medians, seen = any(tag.startswith(b"med") for tag in by_tag), set()
    for block in blocks:
        # Some writers have added the bytes up as signed ones.
        if block.checksum not in (block.sum(), block.sum("i1")):
            document.about.alert("a block fails its checksum, so the file may be damaged")
        series, name = _SERIES.get(block.tag[:3]), _LEADS.get(block.tag[3])
        if series is None or name is None or not block.data:
            continue
        if block.tag in seen or len(block.data) % 2:
            raise InputError("a lead comes twice, or ends in half a sample")
        seen.add(block.tag)
        # Where a file has only one kind of typical beat, it goes by the name that others use.
        series, count = series if has_medians else series and MEDIAN, len(block.data) // 2
        index = document.add(voltage(name, fs, count, nanovolts / 1000, series))
        document.add_frames(block.start, Frames([index], "<i2", 0, count))
    _read_report(by_tag.get(b"info", b""), by_tag.get(b"ann ", b""), document.about)
    return document


def _read_report(info: bytes, beats: bytes, about: About) -> None:
    with suppress(ValueError):
        stamp = info[_DATE].partition(b"\0")[0].strip().decode()
        about.recorded = datetime.fromisoformat(stamp).replace(tzinfo=None).isoformat()
        about.note_time_zone(stamp)
    about.find_marks(info)
    if rate := int.from_bytes(beats[:4], "little"):
        for tick, kind in struct.iter_unpack("<IH", beats[4 : 4 + max(len(beats) - 4, 0) // 6 * 6]):
            about.add_event(tick / rate, _BEATS.get(kind, "Q"))


def mend(draft: Draft, remark: str | None) -> Iterator[bytes]:
    data = draft.whole()
    blocks = list(_blocks(data))
    tail = data[blocks[-1].start + len(blocks[-1].data) + 4 :]
    if not any(block.tag == b"info" for block in blocks):
        blocks.insert(0, _Block(b"info", 0, b"", 0))
    yield data[:_HEADER_BYTES]
    for block in blocks:
        if block.tag == b"info":
            info = bytearray(block.data.ljust(_INFO_BYTES, b"\0"))
            info[_UNUSED] = marked_field(bytes(info[_UNUSED]), remark)
            block = block._replace(data=bytes(info))
        yield block.summed + struct.pack("<I", block.sum())
    yield tail
