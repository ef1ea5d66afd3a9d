"""Lets small records share what their originals' headers have in common.

A third of a small .ecgz can be the header of its original, which is nearly the same in the next
record. Such a record is stored as an .ecgz with no attachments, and those are deflated apart, with
an earlier record's as the dictionary.
"""

import struct
import zlib
from collections.abc import Callable

from ecgrs.errors import CorruptError
from ecgrs.packs.schema import inflate
from ecgrs.storage import Held, Reader

MAX_SHARED_BYTES = 1 << 20
# Sharing must save this part of a record, or the record stays in one piece.
_LEAST_SAVING = 0.03
# DEFLATE looks no further back than this.
DICTIONARY_BYTES = 32 << 10
_SIZE = struct.Struct("<I")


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
        for piece in reader.attachment_pieces(attachment):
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
    if not word or not (mark := next(unused, b"")):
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
    deflater = zlib.compressobj(6, wbits=-15, zdict=dictionary)
    return _SIZE.pack(dictionary_id) + deflater.compress(attachments) + deflater.flush()


def spare_mark(dictionary_id: int) -> bytes:
    """The column `attachments` of a dictionary's second copy."""
    return _SIZE.pack(dictionary_id)


def unshare(shared: bytes, dictionary_of: Callable[[int], bytes]) -> bytes:
    """Undoes `share`."""
    dictionary = dictionary_of(int.from_bytes(shared[: _SIZE.size], "little"))
    return inflate(shared[_SIZE.size :], MAX_SHARED_BYTES, dictionary)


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
