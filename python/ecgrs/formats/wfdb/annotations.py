"""MIT-format annotation files.

A whole record's files are copied unread. The `wfdb` package's reader would not serve here: it needs
a path, and never returns from a file that begins with an unknown `## ` note.
"""

import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from ecgrs.formats.base.charset import decode_narrow
from ecgrs.records.annotations import Annotation

# The mnemonic of each standard annotation code. Codes 15 and 17 have none.
SYMBOLS = {
    **dict(enumerate(" NLRaVFJASEj/Q~")),
    16: "|",
    **dict(enumerate('sT*D"=pB^t+u?![]en@xf()r', start=18)),
}
_NOTE, _SKIP, _NUM, _SUB, _CHN, _AUX = 22, 59, 60, 61, 62, 63
_RESOLUTION = re.compile(rb"## time resolution: (\d{1,12}(?:\.\d*)?)")
_DEFINITIONS = "## annotation type definitions"
_END_OF_DEFINITIONS = "## end of definitions"
_DEFINITION = re.compile(r"(\d\d?) (\S+)")


@dataclass(slots=True)
class Mark:
    """An annotation's fields. `lead` is the name of the signal numbered `channel`."""

    annotator: str
    time: int
    code: int
    subtype: int = 0
    channel: int = 0
    number: int = 0
    aux: bytes = b""
    lead: str = ""


def decode(data: bytes, annotator: str) -> Iterator[Mark] | None:
    """The marks in `data`, or None if it is not a chain of them that ends with the end mark."""
    position, size = 0, len(data)
    while position + 2 <= size and (word := data[position] | data[position + 1] << 8):
        position += _size(word)
    whole = position + 2 <= size and not data[position:].strip(b"\0")
    return _marks(data[:position], annotator) if whole else None


def _size(word: int) -> int:
    """The bytes of a word and of what belongs to it."""
    code, length = word >> 10, word & 0x3FF
    return 6 if code == _SKIP else 2 + length + length % 2 if code == _AUX else 2


def _marks(data: bytes, annotator: str) -> Iterator[Mark]:
    # Channel and number carry over from one mark to the next.
    mark, time, position = Mark(annotator, 0, 0), 0, 0
    while position < len(data):
        (word,) = struct.unpack_from("<H", data, position)
        code, value = word >> 10, word & 0x3FF
        if code == _SKIP:
            high, low = struct.unpack_from("<hH", data, position + 2)
            time += (high << 16) + low
        elif code == _NUM:
            mark.number = value
        elif code == _SUB:
            mark.subtype = value
        elif code == _CHN:
            mark.channel = value
        elif code == _AUX:
            mark.aux = data[position + 2 : position + 2 + value]
        else:
            if mark.code:
                yield mark
            time += value
            mark = Mark(annotator, time, code, 0, mark.channel, mark.number)
        position += _size(word)
    if mark.code:
        yield mark


def as_annotations(marks: Iterable[Mark], fs: float, leads: Sequence[str]) -> Iterator[Annotation]:
    """The marks in seconds, under the standard symbols or those that the file defines."""
    symbols, defining = dict(SYMBOLS), False
    for mark in marks:
        if mark.time == 0 and mark.code == _NOTE and (stated := _RESOLUTION.match(mark.aux)):
            fs = float(stated[1]) or fs
            continue
        mark.lead = leads[mark.channel] if mark.channel < len(leads) else ""
        note = decode_narrow(mark.aux.rstrip(b"\0")) if mark.aux else ""
        if mark.time == 0 and mark.code == _NOTE:
            defining = note == _DEFINITIONS or (defining and not note.startswith("##"))
            if defining and (defined := _DEFINITION.match(note)):
                symbols[int(defined[1])] = defined[2]
            if defining or note == _END_OF_DEFINITIONS:
                # An export needs them, but they are no events.
                yield Annotation(0.0, None, "", note, mark.annotator, mark)
                continue
        label = symbols.get(mark.code) or str(mark.code)
        yield Annotation(mark.time / fs, None, label, note, mark.annotator, mark)


def as_mark(annotation: Annotation, fs: float, leads: Sequence[str]) -> Mark:
    """The mark for a new record with these leads. Other formats' annotations become notes."""
    time = max(round(annotation.time * fs), 0)
    if isinstance(mark := annotation.original, Mark):
        moved = mark.lead in leads and leads[mark.channel : mark.channel + 1] != [mark.lead]
        return replace(mark, time=time, channel=leads.index(mark.lead) if moved else mark.channel)
    length = "" if annotation.duration is None else f" ({annotation.duration:g} s)"
    return Mark("evt", time, _NOTE, aux=f"{annotation.caption.lstrip('#')}{length}".encode()[:255])


def encode(marks: Iterable[Mark], resolution: str | None) -> Iterator[bytes]:
    """A file of `marks`, timed in frames unless their rate is given as `resolution`."""
    last = Mark("", 0, 0)
    if resolution:
        yield _encode(Mark("", 0, _NOTE, aux=f"## time resolution: {resolution}".encode()), last)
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
