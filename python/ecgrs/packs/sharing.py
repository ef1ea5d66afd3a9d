"""Lets small records share what their originals' headers have in common.

A third of a small .ecgz can be the header of its original, which is nearly the same in the next
record. Such a record is stored as an .ecgz with no attachments, and those are deflated apart, with
an earlier record's as the dictionary.
"""

import struct
import zlib
from collections.abc import Callable
from contextlib import suppress

from ecgrs.errors import CorruptError
from ecgrs.formats.base import squeezing
from ecgrs.storage import Held, Reader

MAX_SHARED_BYTES = 1 << 20
# Sharing must save this part of a record, or the record stays in one piece.
_LEAST_SAVING = 0.03
DICTIONARY_BYTES = MAX_SHARED_BYTES // 2
# DEFLATE looks no further back than its window. So with a long dictionary, the attachments go a
# piece at a time, each against a window that ends a little beyond the piece's own place.
_WINDOW_BYTES, _PIECE_BYTES, _AHEAD_BYTES = 32 << 10, 16 << 10, 24 << 10
# A shorter name turns up by chance, and replacing it would make alike records unlike.
_SHORTEST_WORD = 3
_SIZE = struct.Struct("<I")
# A document's markup is shared as it is, since no two LZMA streams are alike.
_SQUEEZED_REST = "rest" + squeezing.SUFFIX


def split(ecgz: bytes, name: str) -> tuple[bytes, bytes] | None:
    """The file without its attachments, and those as one string; None if they are not worth it.

    `name` is the record's.
    """
    if len(ecgz) > MAX_SHARED_BYTES:
        return None
    reader = Reader(Held(ecgz))
    bare = reader.with_attachments({})
    if not saves_enough(ecgz, bare, b""):
        return None
    joined = bytearray()
    for attachment in reader.attachment_names:
        content = bytearray()
        pieces = reader.attachment_pieces(attachment)
        if attachment == _SQUEEZED_REST:
            attachment, pieces = "rest", squeezing.expanded(pieces)
        for piece in pieces:
            content += piece
            if len(joined) + len(content) > MAX_SHARED_BYTES // 2:
                return None
        for field in (attachment.encode(), content):
            joined += _SIZE.pack(len(field)) + field
    return bare, _abbreviated(bytes(joined), name.rpartition("/")[2].encode())


def _abbreviated(text: bytes, word: bytes) -> bytes:
    """A byte that stands for `word`, the word, that byte again, and the text so shortened.

    A WFDB header has its record's name on every line, and is otherwise much like the next one.
    """
    unused = (mark for value in range(255, 0, -1) if (mark := bytes([value])) not in word + text)
    if len(word) < _SHORTEST_WORD or not (mark := next(unused, b"")):
        return b"\0\0" + text
    return mark + word + mark + text.replace(word, mark)


def _spelled_out(abbreviated: bytes) -> bytes:
    mark = abbreviated[:1]
    word, _, text = abbreviated[1:].partition(mark or b"\0")
    if len(word) * text.count(mark) > MAX_SHARED_BYTES:
        raise CorruptError("its shared attachments are malformed")
    return text.replace(mark, word) if word else text


def saves_enough(ecgz: bytes, bare: bytes, shared: bytes) -> bool:
    return len(bare) + len(shared) <= (1 - _LEAST_SAVING) * len(ecgz)


def share(attachments: bytes, dictionary_id: int, dictionary: bytes) -> bytes:
    """The column `attachments` of a blob."""
    shared = _SIZE.pack(dictionary_id)
    step = _PIECE_BYTES if len(dictionary) > _AHEAD_BYTES else len(attachments)
    for start in range(0, len(attachments), step):
        deflater = zlib.compressobj(6, wbits=-15, zdict=_window(dictionary, start))
        shared += deflater.compress(attachments[start : start + step]) + deflater.flush()
    return shared


def _window(dictionary: bytes, position: int) -> bytes:
    end = min(position + _AHEAD_BYTES, len(dictionary))
    return dictionary[max(end - _WINDOW_BYTES, 0) : end]


def spare_mark(dictionary_id: int) -> bytes:
    """The column `attachments` of a dictionary's second copy."""
    return _SIZE.pack(dictionary_id)


def unshare(shared: bytes, dictionary_of: Callable[[int], bytes]) -> bytes:
    """Undoes `share`."""
    dictionary = dictionary_of(int.from_bytes(shared[: _SIZE.size], "little"))
    attachments, streams = b"", shared[_SIZE.size :]
    with suppress(zlib.error):
        for _ in range(MAX_SHARED_BYTES // _PIECE_BYTES):
            inflater = zlib.decompressobj(-15, _window(dictionary, len(attachments)))
            attachments += inflater.decompress(streams, MAX_SHARED_BYTES + 1 - len(attachments))
            if not inflater.eof or len(attachments) > MAX_SHARED_BYTES:
                break
            if not (streams := inflater.unused_data):
                return attachments
    raise CorruptError("a deflated part of the pack is damaged")


def join(bare: bytes, attachments: bytes) -> bytes:
    """Undoes `split`."""
    attachments, fields, position = _spelled_out(attachments), [], 0
    while position < len(attachments):
        start = position + _SIZE.size
        position = start + int.from_bytes(attachments[position:start], "little")
        fields.append(attachments[start:position])
    if position > len(attachments) or len(fields) % 2:
        raise CorruptError("its shared attachments are malformed")
    names = (name.decode(errors="replace") for name in fields[::2])
    return Reader(Held(bare)).with_attachments(dict(zip(names, fields[1::2], strict=True)))
