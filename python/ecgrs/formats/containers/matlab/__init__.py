"""MATLAB's files of versions 4 to 7. Those of version 7.3 are HDF5.

SciPy reads them too, but does not say where an array lies, which giving the same bytes back needs.
"""

import struct
import zlib
from collections.abc import Iterator
from functools import partial

from ecgrs.formats.base.document.layout import Draft
from ecgrs.formats.base.document.model import Document
from ecgrs.formats.base.marks import marked_field
from ecgrs.formats.base.original import Hints
from ecgrs.formats.containers.matlab import elements, matrices
from ecgrs.formats.containers.matlab.elements import COMPRESSED, HEADER_BYTES
from ecgrs.formats.containers.variables import Inventory
from ecgrs.sources.content import PIECE_BYTES
from ecgrs.sources.input_file import InputFile

_TEXT_BYTES = 116


def _survey(file: InputFile) -> tuple[Document, Inventory]:
    head = file.content.read_at(0, HEADER_BYTES)
    if (order := {b"\0\1IM": "<", b"\1\0MI": ">"}.get(head[124:])) is None:
        document = Document(file.content, extra={"order": "<" if head[2:4] == b"\0\0" else ">"})
        inventory = matrices.of_version_4(file.content, document.extra["order"])
        marks = (fact.value for fact in inventory.facts if fact.name == "ecgrs")
        document.about.find_marks(str(list(marks)).encode())
        return document, inventory
    found = elements.top_level(file.content, order)
    document = Document(elements.inflated(file.content, found))
    document.extra = {"order": order, "deflated": [element.deflated for element in found]}
    if any(document.extra["deflated"]):
        document.recipe = partial(elements.recipe, file.content, found)
    document.about.find_marks(head)
    return document, matrices.of_version_5(document.content, order)


def parse(file: InputFile, hints: Hints) -> Document:
    document, inventory = _survey(file)
    inventory.fill(document, hints)
    return document


def is_other_data(file: InputFile) -> bool:
    return not _survey(file)[1].holds_a_wave()


def mend(draft: Draft, remark: str | None) -> Iterator[bytes]:
    order = draft.extra["order"]
    if "deflated" not in draft.extra:
        # Version 4 has no header, so the mark is one more variable.
        text, kind = f"ecgrs: {remark}".encode(), 51 if order == "<" else 1051
        yield from draft.content.remaining()
        yield struct.pack(f"{order}5I", kind, 1, len(text), 0, 6) + b"ecgrs\0" + text
        return
    head = draft.content.read(HEADER_BYTES)
    text = marked_field(head[:_TEXT_BYTES], remark).replace(b"\0", b" ") if remark else b""
    yield text + head[len(text) :]
    for deflated in draft.extra["deflated"]:
        if deflated:
            coder = zlib.compressobj()
            packed = b"".join([*map(coder.compress, _element(draft, order)), coder.flush()])
            yield struct.pack(f"{order}II", COMPRESSED, len(packed)) + packed
        else:
            yield from _element(draft, order)
    yield from draft.content.remaining()


def _element(draft: Draft, order: str) -> Iterator[bytes]:
    yield (tag := draft.content.read(8))
    size = struct.unpack(f"{order}II", tag)[1]
    while piece := draft.content.read(min(size, PIECE_BYTES)):
        size -= len(piece)
        yield piece
