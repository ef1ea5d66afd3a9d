"""Writing annotation files in the MIT format. The core reads them."""

import struct
from collections.abc import Iterable, Iterator, Sequence

from ecgrs.records.annotations import Annotation, Mark

_NOTE, _SKIP, _NUM, _SUB, _CHN, _AUX = 22, 59, 60, 61, 62, 63


def annotator(annotation: Annotation) -> str:
    """The suffix of the file that it belongs in."""
    return annotation.source if annotation.original else "evt"


def as_mark(annotation: Annotation, fs: float, leads: Sequence[str]) -> Mark:
    """The mark for a new record with these leads. Other formats' annotations become notes."""
    time = max(round(annotation.time * fs), 0)
    if mark := annotation.original:
        moved = mark.lead in leads and leads[mark.channel : mark.channel + 1] != [mark.lead]
        return mark._replace(time=time, channel=leads.index(mark.lead) if moved else mark.channel)
    length = "" if annotation.duration is None else f" ({annotation.duration:g} s)"
    return Mark(time, _NOTE, aux=f"{annotation.caption.lstrip('#')}{length}".encode()[:255])


def encode(marks: Iterable[Mark], resolution: str | None) -> Iterator[bytes]:
    """A file of `marks`, timed in frames unless their rate is given as `resolution`."""
    last = Mark(0, 0)
    if resolution:
        yield _encode(Mark(0, _NOTE, aux=f"## time resolution: {resolution}".encode()), last)
    for mark in marks:
        yield _encode(mark, last)
        last = mark
    yield b"\0\0"


def _encode(mark: Mark, last: Mark) -> bytes:
    words, step = [], mark.time - last.time
    while not 0 <= step < 1 << 10:
        skip = max(min(step, (1 << 31) - 1), -(1 << 31))
        words += [_SKIP << 10, skip >> 16 & 0xFFFF, skip & 0xFFFF]
        step -= skip
    words.append(mark.code << 10 | step)
    for code, value, default in (
        (_SUB, mark.subtype, 0),
        (_CHN, mark.channel, last.channel),
        (_NUM, mark.number, last.number),
        (_AUX, len(mark.aux), 0),
    ):
        if value != default:
            words.append(code << 10 | value & 0x3FF)
    return struct.pack(f"<{len(words)}H", *words) + mark.aux + b"\0" * (len(mark.aux) % 2)
