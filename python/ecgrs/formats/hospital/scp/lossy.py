"""Setting the sizes, pointers and CRCs of an SCP-ECG file whose leads were coded again."""

import struct
from collections.abc import Iterator

from ecgrs.formats.base.document.layout import Draft
from ecgrs.formats.base.format import UnwritableError
from ecgrs.formats.hospital.scp import sections
from ecgrs.formats.hospital.scp.sections import FIRST, HEAD_BYTES, POINTER

_FREE_TEXT, _END = 30, b"\xff\0\0"


def mend(draft: Draft, remark: str | None) -> Iterator[bytes]:
    data = draft.whole()
    pointers = sections.pointers(data)
    places = {number: (place - 1, size) for number, size, place in pointers if size}
    rhythm, leads = places[sections.RHYTHM][0], sum(not s.exact for s in draft.values.signals)
    # The reference beats, if they were read, have as many cuts as the rhythm.
    beats_first = places.get(sections.BEATS, (rhythm,))[0] < rhythm
    sizes = draft.sizes[-leads:] if beats_first else draft.sizes[:leads]
    if max(sizes) > 0xFFFF:
        raise UnwritableError("a lead would need more than the 65,535 bytes that it may have")
    table = HEAD_BYTES + 6
    growth = sum(sizes) - sum(struct.unpack_from(f"<{leads}H", data, rhythm + table))
    parts = {}
    for number, (start, size) in sorted(places.items(), key=lambda item: item[1]):
        start += growth * (start > rhythm)
        parts[number] = bytearray(data[start : start + size + growth * (start == rhythm)])
    struct.pack_into(f"<{leads}H", parts[sections.RHYTHM], table, *sizes)
    for index, signal in enumerate(draft.values.signals[:leads]):
        # Where a lead has fewer samples than was listed, a reader might find more in its padding.
        place = HEAD_BYTES + 2 + sections.LEAD.size * index
        first, _, name = sections.LEAD.unpack_from(parts[sections.LEADS], place)
        sections.LEAD.pack_into(
            parts[sections.LEADS], place, first, first + signal.length - 1, name
        )
    head = bytearray(data[FIRST : FIRST + HEAD_BYTES])
    blank = bytearray(struct.pack("<2xH4x2s6x", sections.PATIENT, head[8:10]))
    parts[sections.PATIENT] = _marked(parts.get(sections.PATIENT, blank), remark)
    parts.pop(sections.POINTERS, None)
    yield _joined(head, parts, {number for number, *_ in pointers})


def _marked(section: bytearray, remark: str | None) -> bytearray:
    """The patient's section with a field of free text, before its end mark."""
    body, text = bytes(section[HEAD_BYTES:]), f"ecgrs: {remark}\0".encode()
    ends = [place + 3 + len(value) for tag, place, value in sections.tags(body) if tag != _END[0]]
    field = struct.pack("<BH", _FREE_TEXT, len(text)) + text
    return section[: HEAD_BYTES + max(ends, default=0)] + field + _END


def _joined(head: bytearray, parts: dict[int, bytearray], listed: set[int]) -> bytes:
    """A file of these sections, after one of pointers that begins with `head`."""
    numbers = sorted({sections.POINTERS, *listed, *parts})
    parts = {sections.POINTERS: head + bytes(POINTER.size * len(numbers)), **parts}
    position = FIRST
    for row, number in enumerate(numbers):
        part = parts.get(number, bytearray())
        part += bytes(len(part) % 2)
        pointer = number, len(part), position + 1 if part else 0
        POINTER.pack_into(parts[sections.POINTERS], HEAD_BYTES + POINTER.size * row, *pointer)
        position += len(part)
    body = bytearray(struct.pack("<I", position))
    for part in (parts[number] for number in numbers if number in parts):
        struct.pack_into("<I", part, 4, len(part))
        body += sections.crc(bytes(part[2:])) + part[2:]
    return sections.crc(bytes(body)) + body
