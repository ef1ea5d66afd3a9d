"""All of a text file that the values of its leads do not give. The core codes each block."""

import codecs
import struct
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ecgrs import _core
from ecgrs.errors import CorruptError
from ecgrs.formats.base.original import Attachments
from ecgrs.formats.base.stored import Stored
from ecgrs.formats.text.layout import Layout
from ecgrs.formats.text.source import SURROGATES, is_wide
from ecgrs.formats.text.table import Table
from ecgrs.formats.text.timing import Values
from ecgrs.sources.content import pieces

NAME = "spelling"
_BLOCK_HEAD = struct.Struct("<II")
_MOST_ROWS, _MOST_BYTES = 1 << 23, 1 << 28
_SHORT_BYTES = 1 << 21
_MALFORMED = "the stored spelling of the text file does not fit its leads"


def attachment(table: Table, leads: Sequence[int], decimals: Sequence[int] | None) -> Attachments:
    """`decimals` are given, for each column of `leads`, if those are lossy."""
    blocks = _blocks(table, list(leads), None if decimals is None else bytes(decimals))
    # Bytes that are at hand may go into the header, which is cheaper.
    return {NAME: b"".join(blocks) if table.text.content.size < _SHORT_BYTES else blocks}


def _blocks(table: Table, leads: list[int], decimals: bytes | None) -> Iterator[bytes]:
    def as_they_are(start: int, stop: int) -> Iterator[bytes]:
        for piece in pieces(table.text.content, start, stop):
            # No rows, and no strands.
            yield _BLOCK_HEAD.pack(0, 1 + len(piece)) + b"\0" + piece

    yield from as_they_are(0, table.start)
    shape = table.shape
    for block in table.blocks():
        rows, spelled = shape.spell(block, leads, decimals)
        yield _BLOCK_HEAD.pack(rows, len(spelled)) + spelled
    yield from as_they_are(table.stop, table.text.content.size)


def restored(stored: Stored, layout: Layout, tables: Iterable[Values]) -> Iterator[bytes]:
    """The file's bytes, below a comment if it is lossy. `tables` has the values of its leads."""
    texts = _texts(stored, layout, iter(tables))
    if stored.lossy:
        texts = _marked(texts, f"# ecgrs: {stored.lossy}{layout.newline}".encode())
    if not is_wide(layout.encoding):
        yield from texts
        return
    try:
        for text in codecs.iterdecode(texts, "utf-8", SURROGATES):
            yield text.encode(layout.encoding, SURROGATES)
    except UnicodeError:
        raise CorruptError(_MALFORMED) from None
    yield bytes(layout.stray)


def _marked(texts: Iterator[bytes], remark: bytes) -> Iterator[bytes]:
    first = next(texts, b"")
    mark = codecs.BOM_UTF8 * first.startswith(codecs.BOM_UTF8)
    yield mark + remark + first[len(mark) :]
    yield from texts


def _texts(stored: Stored, layout: Layout, tables: Iterator[Values]) -> Iterator[bytes]:
    values, width = np.empty(0), len(stored.signals) * layout.per_row
    for rows, spelled in _read_blocks(stored.pieces(NAME)):
        while len(values) < rows * width:
            if (table := next(tables, None)) is None:
                raise CorruptError(_MALFORMED)
            values = np.concatenate([values, table.ravel()]) if len(values) else table.ravel()
        yield _core.respell(spelled, rows, values[: rows * width])
        values = values[rows * width :]
    if len(values) or next(tables, None) is not None:
        raise CorruptError(_MALFORMED)


def _read_blocks(attachment: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    rest = bytearray()
    for piece in attachment:
        rest += piece
        while len(rest) >= _BLOCK_HEAD.size:
            rows, size = _BLOCK_HEAD.unpack_from(rest)
            if rows > _MOST_ROWS or size > _MOST_BYTES:
                raise CorruptError(_MALFORMED)
            if len(rest) < (end := _BLOCK_HEAD.size + size):
                break
            yield rows, bytes(rest[_BLOCK_HEAD.size : end])
            del rest[:end]
    if rest:
        raise CorruptError(_MALFORMED)
