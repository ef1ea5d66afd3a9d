"""The ISHNE Holter format (Badilini 1998): a header with a CRC, and then 16-bit frames."""

import binascii
import struct
from collections.abc import Iterator
from dataclasses import replace

from ecgrs.errors import InputError
from ecgrs.formats.base.charset import decode_narrow
from ecgrs.formats.base.document.about import About, as_date
from ecgrs.formats.base.document.layout import Draft
from ecgrs.formats.base.document.model import Document
from ecgrs.formats.base.document.spellings import Frames
from ecgrs.formats.base.lead_names import TWELVE
from ecgrs.formats.base.marks import marked_field
from ecgrs.formats.base.original import Hints
from ecgrs.formats.hospital.leads import voltage
from ecgrs.sources.input_file import InputFile

_FIXED_BYTES, _MAX_HEADER_BYTES, _MAX_LEADS = 522, 16 << 20, 12
# Where the fields are.
_CRC, _COUNT, _OFFSET, _SEX, _BORN, _DAY, _TIME = 8, 14, 22, 128, 132, 138, 150
_LEADS, _CODES, _NANOVOLTS, _RATE, _RESERVED = 156, 158, 206, 272, slice(434, _FIXED_BYTES)
_NAMES = dict(enumerate(("X", "Y", "Z", *TWELVE, "ES", "AS", "AI"), start=2))
_LEAD_FAULT = -32768


def _shorts(header: bytes, offset: int, count: int = 1) -> tuple[int, ...]:
    return struct.unpack_from(f"<{count}h", header, offset)


def _long(header: bytes, offset: int) -> int:
    return int.from_bytes(header[offset : offset + 4], "little")


def _crc(header: bytes) -> bytes:
    return binascii.crc_hqx(header[_CRC + 2 :], 0xFFFF).to_bytes(2, "little")


def parse(file: InputFile, hints: Hints) -> Document:
    document, fixed = Document(file.content), file.content.read_at(0, _FIXED_BYTES)
    if not fixed.startswith(b"ISHNE1.0"):
        raise InputError("this ISHNE file has a version other than 1.0")
    if not _FIXED_BYTES <= (offset := _long(fixed, _OFFSET)) <= min(file.size, _MAX_HEADER_BYTES):
        raise InputError("the file is cut short, or its header has a false size")
    header = file.content.read_at(0, offset)
    (leads,), (fs,) = _shorts(header, _LEADS), _shorts(header, _RATE)
    if not 1 <= leads <= _MAX_LEADS:
        raise InputError(f"the header gives {leads} leads, and ISHNE allows 1 to {_MAX_LEADS}")
    length = _length(header, leads, file.size - offset, document.about)
    codes, steps = _shorts(header, _CODES, leads), _shorts(header, _NANOVOLTS, leads)
    for index, (code, nanovolts) in enumerate(zip(codes, steps, strict=True)):
        name = _NAMES.get(code, f"lead {index}")
        signal = voltage(name, fs, length, nanovolts / 1000 if nanovolts > 0 else 1000)
        if nanovolts <= 0:
            document.about.alert("the header gives no resolution, so the samples are bare counts")
            signal = replace(signal, units="")
        document.add(replace(signal, invalid=_LEAD_FAULT))
    document.add_frames(offset, Frames(list(range(leads)), "<i2", 0, length))
    document.extra = length
    _read_report(header, document.about)
    return document


def _length(header: bytes, leads: int, size: int, about: About) -> int:
    """Writers count the samples of one lead, or of all, or leave a count that is neither."""
    stated, (frames, spare) = _long(header, _COUNT), divmod(size, 2 * leads)
    crc = header[_CRC : _CRC + 2]
    checks = _crc(header) in (crc, crc[::-1])
    if not checks and any(crc):
        about.alert("the header fails its CRC, so its scale and its rate may be damaged")
    if stated in (frames, frames * leads):
        length = frames
    elif stated > frames and (checks or spare):
        raise InputError(
            f"the file is cut short: its header gives {stated:,} samples, and a lead has {frames:,}"
        )
    elif checks and stated:
        length = stated
    else:
        length = frames
        about.alert(f"the header gives {stated:,} samples, but each lead has {frames:,}")
    if beyond := size - 2 * leads * length:
        about.alert(
            f"{beyond:,} bytes follow the samples that the header gives; they are kept unread"
        )
    return length


def _read_report(header: bytes, about: About) -> None:
    first, last, id = (
        decode_narrow(field.partition(b"\0")[0]).strip()
        for field in struct.unpack_from("40s40s20s", header, 28)
    )
    sex = {1: "M", 2: "F"}.get(_shorts(header, _SEX)[0], "")
    born = as_date(*_shorts(header, _BORN, 3)[::-1])
    about.set_patient(last=last, first=first, sex=sex, id=id, birth_date=born)
    about.set_start(_shorts(header, _DAY, 3)[::-1], _shorts(header, _TIME, 3))
    about.find_marks(header[_RESERVED])


def mend(draft: Draft, remark: str | None) -> Iterator[bytes]:
    fixed, length = draft.content.read(_FIXED_BYTES), draft.extra
    more = min(_long(fixed, _OFFSET), _MAX_HEADER_BYTES) - _FIXED_BYTES
    header = bytearray(fixed + draft.content.read(more))
    if _long(fixed, _COUNT) != length * _shorts(fixed, _LEADS)[0]:
        struct.pack_into("<I", header, _COUNT, length)
    header[_RESERVED] = marked_field(fixed[_RESERVED], remark)
    header[_CRC : _CRC + 2] = _crc(bytes(header))
    yield bytes(header)
    yield from draft.content.remaining()
