"""All of a text file that the values of its leads do not give. The core codes each block."""

import codecs
import struct
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from ecgrs import _core
from ecgrs.errors import CorruptError
from ecgrs.formats.base.original import Attachments
from ecgrs.formats.base.stored import Stored
from ecgrs.formats.text.layout import Layout
from ecgrs.formats.text.source import SURROGATES, is_wide
from ecgrs.formats.text.table import Table
from ecgrs.formats.text.timing import Values
from ecgrs.records.lazy import LazyRecord
from ecgrs.records.record import Lead
from ecgrs.sources.content import pieces
from ecgrs.support.in_order import InOrder, Job

NAME = "spelling"
_BLOCK_HEAD = struct.Struct("<II")
_MOST_VALUES, _MOST_BYTES = 1 << 25, 1 << 28
_SHORT_BYTES, _FEW_SAMPLES = 1 << 21, 1 << 16
_MALFORMED = "the stored spelling of the text file does not fit its leads"


def attachment(table: Table, leads: Sequence[int], decimals: Sequence[int] | None) -> Attachments:
    """`decimals` are given, for each column of `leads`, if those are lossy."""
    blocks = InOrder(_blocks(table, list(leads), None if decimals is None else bytes(decimals)))
    # Bytes that are at hand may go into the header, which is cheaper.
    return {NAME: b"".join(blocks) if table.text.content.size < _SHORT_BYTES else blocks}


def _blocks(table: Table, leads: list[int], decimals: bytes | None) -> Iterator[Job]:
    def spelled(block: bytes) -> bytes:
        return _block(*shape.spell(block, leads, decimals))

    def as_they_are(start: int, stop: int) -> Iterator[Job]:
        # No rows, and no strands.
        return (partial(_block, 0, b"\0" + piece) for piece in pieces(content, start, stop))

    content, shape = table.text.content, table.shape
    yield from as_they_are(0, table.start)
    yield from (partial(spelled, block) for block in table.blocks())
    yield from as_they_are(table.stop, content.size)


def _block(rows: int, body: bytes) -> bytes:
    return _BLOCK_HEAD.pack(rows, len(body)) + body


def restored(stored: Stored, layout: Layout, record: LazyRecord) -> Iterator[bytes]:
    """The file's bytes, below a comment if it is lossy."""
    is_short = record.leads[0].length < _FEW_SAMPLES
    texts = InOrder(_texts(stored, layout, record)).on(1 if is_short else stored.reader.threads)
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


def _texts(stored: Stored, layout: Layout, record: LazyRecord) -> Iterator[Job]:
    parts = record.blocks([1] * len(record.leads))
    leads, used, left = list[Lead](), 0, record.leads[0].length
    for rows, spelled in _read_blocks(stored.pieces(NAME)):
        if (left := left - rows * layout.per_row) < 0 or rows * layout.per_row * len(
            record.leads
        ) > _MOST_VALUES:
            raise CorruptError(_MALFORMED)
        # Counts take a quarter of the memory, so only those of one block become floats.
        values, filled = np.empty((rows * layout.per_row, len(record.leads))), 0
        while filled < len(values):
            if not leads or used == leads[0].length:
                leads.clear()
                leads, used = next(parts), 0
            count = min(len(values) - filled, leads[0].length - used)
            for column, lead in zip(values[filled : filled + count].T, leads, strict=True):
                _put_physical(lead, slice(used, used + count), column)
            filled, used = filled + count, used + count
        yield partial(_core.respell, spelled, rows, values.ravel())
    if left:
        raise CorruptError(_MALFORMED)


def _put_physical(lead: Lead, span: slice, out: Values) -> None:
    """Unlike `Lead.physical`, this keeps infinities. A table's leads have no baseline."""
    np.divide(lead.digital[span], lead.gain, out=out)
    if lead.gaps is not None:
        out[lead.gaps[span] & ~np.isinf(out)] = np.nan


def _read_blocks(attachment: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    rest = bytearray()
    for piece in attachment:
        rest += piece
        while len(rest) >= _BLOCK_HEAD.size:
            rows, size = _BLOCK_HEAD.unpack_from(rest)
            if size > _MOST_BYTES:
                raise CorruptError(_MALFORMED)
            if len(rest) < (end := _BLOCK_HEAD.size + size):
                break
            yield rows, bytes(rest[_BLOCK_HEAD.size : end])
            del rest[:end]
    if rest:
        raise CorruptError(_MALFORMED)
