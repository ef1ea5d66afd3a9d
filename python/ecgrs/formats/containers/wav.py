"""WAV and RF64 files of plain samples.

soundfile reads them too, but does not say where the samples lie, which the same bytes need.
"""

import struct
from collections.abc import Iterator
from dataclasses import replace

from ecgrs.errors import InputError
from ecgrs.formats.base.document.layout import Draft
from ecgrs.formats.base.document.model import Document
from ecgrs.formats.base.document.spellings import INT24, Frames, native_type
from ecgrs.formats.base.original import Hints
from ecgrs.sources.content import PIECE_BYTES, Content
from ecgrs.sources.input_file import InputFile
from ecgrs.storage import Signal

_INTEGERS, _FLOATS, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_INTEGERS, 1): "|u1",
    (_INTEGERS, 2): "<i2",
    (_INTEGERS, 3): INT24,
    (_INTEGERS, 4): "<i4",
    (_FLOATS, 4): "<f4",
    (_FLOATS, 8): "<f8",
}
_MAX_CHUNKS, _MAX_CHANNELS, _SMALL_CHUNK_BYTES = 1000, 480, 1024
# RF64 has this in place of a size, and the sizes of the file and the samples in its first chunk.
_UNKNOWN_SIZE, _LONG_SIZES_BYTES = 0xFFFFFFFF, 16
# In a folder, a file with this rate or more is taken for sound, such as a heart's.
_SLOWEST_SOUND = 2000


def _chunks(content: Content) -> tuple[dict[bytes, bytes], int, int]:
    """The beginnings of the chunks before the samples; and where those are, and their size."""
    found, position = dict[bytes, bytes](), 12
    for _ in range(_MAX_CHUNKS):
        if len(head := content.read_at(position, 8)) < 8:
            break
        tag, size = struct.unpack("<4sI", head)
        if tag == b"ds64" and size < _LONG_SIZES_BYTES:
            break
        if tag == b"data":
            return found, position + 8, size
        found[tag] = found.get(tag, b"") + content.read_at(
            position + 8, min(size, _SMALL_CHUNK_BYTES)
        )
        position += 8 + size + size % 2
    raise InputError("the WAV file is cut short, or has no samples")


def _format(found: dict[bytes, bytes]) -> tuple[int, int, int, int]:
    """The coding, the channels, the rate, and the bytes of a frame."""
    if len(form := found.get(b"fmt ", b"")) < 16:
        raise InputError("the WAV file does not describe its samples before it gives them")
    coding, channels, fs, frame = struct.unpack_from("<HHI4xH", form)
    return (
        int.from_bytes(form[24:26], "little") if coding == _EXTENSIBLE else coding,
        channels,
        fs,
        frame,
    )


def parse(file: InputFile, hints: Hints) -> Document:
    document, (found, start, size) = Document(file.content), _chunks(file.content)
    coding, channels, fs, frame = _format(found)
    if not 1 <= channels <= _MAX_CHANNELS or frame % channels or not fs:
        raise InputError("the WAV file's rate, channels or size of a frame cannot be right")
    if (type := _TYPES.get((coding, frame // channels))) is None:
        raise InputError(f"this WAV file has the coding {coding:#06x}; save it as PCM or as floats")
    is_long = size == _UNKNOWN_SIZE and b"ds64" in found
    size = int.from_bytes(found[b"ds64"][8:16], "little") if is_long else size
    if size in (0, _UNKNOWN_SIZE):
        # A recorder sets the size when it closes the file.
        size = file.size - start
        document.about.notes.append("the file does not state its length, so its size decides")
    bits, baseline = 8 * frame // channels, 128.0 if type == "|u1" else 0.0
    signal = Signal(
        "", fs, size // frame, hints.plain_units, 1.0, baseline, bits, native_type(type)
    )
    if type == INT24:
        signal = replace(signal, low=-(1 << 23), high=(1 << 23) - 1)
    for channel in range(channels):
        document.add(replace(signal, name=f"channel {channel + 1}"))
    document.add_frames(start, Frames(list(range(channels)), type, 0, size // frame))
    document.about.find_marks(found.get(b"LIST", b""))
    document.extra = start - 8
    return document


def is_other_data(file: InputFile) -> bool:
    return _format(_chunks(file.content)[0])[2] >= _SLOWEST_SOUND


def mend(draft: Draft, remark: str | None) -> Iterator[bytes]:
    """The mark is a comment, just before the samples."""
    text = f"ecgrs: {remark}\0".encode()
    text += bytes(len(text) % 2)
    comment = struct.pack("<4sI4s4sI", b"LIST", 12 + len(text), b"INFO", b"ICMT", len(text)) + text
    head = bytearray(draft.content.read(min(draft.extra, PIECE_BYTES)))
    layout, place = ("<Q", 20) if head[:4] + head[12:16] == b"RF64ds64" else ("<I", 4)
    (size,), largest = struct.unpack_from(layout, head, place), 256 ** struct.calcsize(layout) - 1
    if 0 < size < largest - len(comment):
        struct.pack_into(layout, head, place, size + len(comment))
    yield bytes(head) + draft.content.read(draft.extra - len(head)) + comment
    yield from draft.content.remaining()
