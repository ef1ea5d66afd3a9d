"""Lets small records share what their originals' headers have in common.

A third of a small .ecgz can be the header of its original, which is nearly the same in the next
record. Such a record is stored as an .ecgz with no attachments, and those are compressed apart,
with an earlier record's as the dictionary.
"""

import struct
import zlib
from collections.abc import Callable
from contextlib import suppress

from ecgrs.errors import CorruptError
from ecgrs.formats.base import squeezing
from ecgrs.packs.schema import inflate
from ecgrs.storage import Held, Reader

MAX_SHARED_BYTES = 1 << 20
# Sharing must save this part of a record, or the record stays in one piece.
_LEAST_SAVING = 0.03
DICTIONARY_BYTES = MAX_SHARED_BYTES // 2
# DEFLATE is the smaller for a short header. Beyond this dictionary Zstandard is, and only it looks
# far enough back for a document's markup.
_MOST_FOR_DEFLATE = 4 << 10
# Longer attachments get a quicker search, since one process does this for all the workers.
_MOST_FOR_THOROUGH_SEARCH = 64 << 10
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
    if len(dictionary) <= _MOST_FOR_DEFLATE:
        deflater = zlib.compressobj(6, wbits=-15, zdict=dictionary)
        return _SIZE.pack(dictionary_id) + deflater.compress(attachments) + deflater.flush()
    import zstandard

    level = 16 if len(attachments) <= _MOST_FOR_THOROUGH_SEARCH else 9
    earlier = zstandard.ZstdCompressionDict(dictionary, zstandard.DICT_TYPE_RAWCONTENT)
    return _SIZE.pack(dictionary_id) + zstandard.ZstdCompressor(level, earlier).compress(
        attachments
    )


def spare_mark(dictionary_id: int) -> bytes:
    """The column `attachments` of a dictionary's second copy."""
    return _SIZE.pack(dictionary_id)


def unshare(shared: bytes, dictionary_of: Callable[[int], bytes]) -> bytes:
    """Undoes `share`."""
    dictionary = dictionary_of(int.from_bytes(shared[: _SIZE.size], "little"))
    packed = shared[_SIZE.size :]
    if len(dictionary) <= _MOST_FOR_DEFLATE:
        return inflate(packed, MAX_SHARED_BYTES, dictionary)
    import zstandard

    earlier = zstandard.ZstdCompressionDict(dictionary, zstandard.DICT_TYPE_RAWCONTENT)
    with suppress(zstandard.ZstdError):
        if 0 < zstandard.frame_content_size(packed) <= MAX_SHARED_BYTES:
            return bytes(zstandard.ZstdDecompressor(earlier).decompress(packed))
    raise CorruptError("its shared attachments are malformed")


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
