"""Attachments under LZMA, which takes a fifth less than the container's DEFLATE for markup.

The attachment `NAME.lzma` stands for `NAME`, and holds a raw LZMA2 stream.
"""

import lzma
import zlib
from collections.abc import Iterable, Iterator

from ecgrs.errors import CorruptError
from ecgrs.formats.base.original import Attachments
from ecgrs.formats.base.stored import Stored
from ecgrs.sources.content import PIECE_BYTES

SUFFIX = ".lzma"
_WINDOW_BYTES, _LEAST_WINDOW_BYTES = 8 << 20, 4 << 10
# More than this is streamed, and with a quicker search.
_THOROUGH_BYTES = 8 << 20


def attachment(name: str, content: Iterable[bytes], size: int) -> Attachments:
    """The attachment for `size` bytes, under whichever name makes it smaller."""
    window = min(max(size, _LEAST_WINDOW_BYTES), _WINDOW_BYTES)
    if size > _THOROUGH_BYTES:
        return {name + SUFFIX: _squeezed(content, preset=2, dict_size=window)}
    plain = b"".join(content)
    # LZMA's pb=0 suits text, and pb=2 suits numbers of four bytes, among which are zeros.
    tries = (
        b"".join(_squeezed([plain], preset=6, dict_size=window, nice_len=273, pb=pb))
        for pb in ((0, 2) if 0 in plain else (0,))
    )
    best = min(tries, key=len)
    worth_it = len(best) + len(SUFFIX) < len(zlib.compress(plain))
    return {name + SUFFIX: best} if worth_it else {name: plain}


def _squeezed(content: Iterable[bytes], **options: int) -> Iterator[bytes]:
    coder = lzma.LZMACompressor(lzma.FORMAT_RAW, filters=[{"id": lzma.FILTER_LZMA2, **options}])
    yield from map(coder.compress, content)
    yield coder.flush()


def pieces(stored: Stored, name: str) -> Iterator[bytes]:
    """The content of the attachment `name`, in either form; none if it is absent."""
    if name + SUFFIX in stored.names:
        return expanded(stored.reader.attachment_pieces(name + SUFFIX))
    return stored.reader.attachment_pieces(name) if name in stored.names else iter(())


def expanded(squeezed: Iterable[bytes]) -> Iterator[bytes]:
    """What an attachment with the `SUFFIX` holds."""
    filters = [{"id": lzma.FILTER_LZMA2, "dict_size": _WINDOW_BYTES}]
    coder = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters)
    try:
        for piece in filter(None, squeezed):
            yield coder.decompress(piece, PIECE_BYTES)
            while not (coder.needs_input or coder.eof):
                yield coder.decompress(b"", PIECE_BYTES)
        if coder.eof:
            return
    except (lzma.LZMAError, EOFError):
        pass
    raise CorruptError("an attachment's LZMA stream is malformed")
