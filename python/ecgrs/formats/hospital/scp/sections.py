"""The frame of an SCP-ECG file: a CRC and a size, and sections to which the first one points."""

import binascii
import struct
from collections.abc import Iterator
from typing import NamedTuple

from ecgrs.errors import InputError

FIRST, HEAD_BYTES = 6, 16
# A section's number, its size, and its place, counted from 1.
POINTER = struct.Struct("<HII")
# A lead's first and last sample, and the number of its name.
LEAD = struct.Struct("<IIB")
POINTERS, PATIENT, TABLES, LEADS, ZONES, BEATS, RHYTHM, MEASUREMENTS, STATEMENTS = range(9)
_UNSET_CRCS = (b"\0\0", b"\xff\xff")
_END_TAG = 255


class Section(NamedTuple):
    """`start` is where its head is in the file, and `body` is what follows that."""

    start: int
    body: bytes

    @property
    def stop(self) -> int:
        return self.start + HEAD_BYTES + len(self.body)


def crc(data: bytes) -> bytes:
    return binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "little")


def checks(data: bytes) -> bool:
    """Whether a file or section begins with the CRC of what follows, or with none."""
    return data[:2] in (crc(data[2:]), *_UNSET_CRCS)


def pointers(data: bytes) -> list[tuple[int, int, int]]:
    size = int.from_bytes(data[FIRST + 4 : FIRST + 8], "little")
    if not HEAD_BYTES <= size <= len(data) - FIRST:
        raise InputError("the file is cut short, or its first section has a false size")
    table = data[FIRST + HEAD_BYTES : FIRST + size][: POINTER.size << 16]
    return list(POINTER.iter_unpack(table[: len(table) - len(table) % POINTER.size]))


def find(data: bytes) -> dict[int, Section]:
    """The sections by their numbers, in the order in which they lie."""
    size = int.from_bytes(data[2:FIRST], "little")
    if data[16:22] != b"SCPECG" and not (size == len(data) and data[:2] == crc(data[2:])):
        raise InputError(
            "this is a vendor's dialect of SCP-ECG, such as Heal Force's: it has no SCPECG mark, "
            "and its size or CRC does not check, so its samples cannot be read with certainty"
        )
    if size > len(data):
        raise InputError(f"the file is cut short: it should have {size:,} bytes, not {len(data):,}")
    if 30 <= (version := data[FIRST + 9]) < 100:
        raise InputError(f"this is SCP-ECG version {version / 10}, and ecgrs reads 1 and 2")
    sections: dict[int, Section] = {}
    end = FIRST
    for number, size, place in sorted(pointers(data), key=lambda pointer: pointer[2]):
        if not size:
            continue
        start = place - 1
        if number in sections or size < HEAD_BYTES or not end <= start <= len(data) - size:
            raise InputError(
                f"the file is cut short, or section {number} has a false size or place"
            )
        if struct.unpack_from("<HI", data, start + 2) != (number, size):
            raise InputError(f"section {number} is not where, or as long as, the file says")
        end = start + size
        sections[number] = Section(start, data[start + HEAD_BYTES : end])
    return sections


def tags(body: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The number, place and value of each field of the patient's section, the end mark too."""
    position = 0
    while position + 3 <= len(body):
        number, size = struct.unpack_from("<BH", body, position)
        yield number, position, body[position + 3 : position + 3 + size]
        if number == _END_TAG:
            return
        position += 3 + size
