"""The outermost elements of a MATLAB file from version 5 on, each of which may be deflated."""

import struct
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ecgrs.errors import InputError
from ecgrs.formats.base.recipe import Study
from ecgrs.sources.content import ZLIB, Content, Inflated, Joined, Part

HEADER_BYTES, MATRIX, COMPRESSED = 128, 14, 15
MAX_ARRAYS = 100_000
# DEFLATE cannot shrink anything more than this.
_BEST_RATIO = 1032
_ZLIB_HEAD_BYTES = 2


class Element(NamedTuple):
    """`start` and `size` take in its tag. So does `inflated_size`."""

    start: int
    size: int
    deflated: bool
    inflated_size: int


def cut_short() -> InputError:
    return InputError("the MATLAB file is cut short, or an array in it has a false size")


def _stream(content: Content, start: int, size: int) -> Inflated:
    return Inflated("an array", Part(content, start + 8, size - 8), ZLIB)


def top_level(content: Content, order: str) -> list[Element]:
    """Deflated ones are read through, since only their end shows that they are whole."""
    found, position, end = list[Element](), HEADER_BYTES, content.size
    while (tag := content.read_at(position, 8)).strip(b"\0"):
        kind, size = struct.unpack(f"{order}II", tag.ljust(8, b"\xff"))
        if kind not in (MATRIX, COMPRESSED) or position + (size := size + 8) > end:
            raise cut_short()
        if len(found) == MAX_ARRAYS:
            raise InputError(f"the file has more than {MAX_ARRAYS:,} arrays")
        inflated_size = size
        if kind == COMPRESSED:
            stream = _stream(content, position, size)
            inflated_size = (
                8 + struct.unpack(f"{order}II", stream.read_at(0, 8).ljust(8, b"\xff"))[1]
            )
            too_much = inflated_size > _BEST_RATIO * size or stream.read_at(inflated_size, 1)
            if too_much or stream.size != inflated_size:
                raise cut_short()
        found.append(Element(position, size, kind == COMPRESSED, inflated_size))
        position += size
    return found


def inflated(content: Content, found: Sequence[Element]) -> Content:
    """The file as it would be with nothing deflated."""
    if not any(element.deflated for element in found):
        return content
    end = found[-1].start + found[-1].size
    plain = [Element(0, HEADER_BYTES, False, HEADER_BYTES), *found]
    plain.append(Element(end, content.size - end, False, content.size - end))
    parts: list[tuple[int, Callable[[], Content]]] = [
        (inflated_size, partial(_stream if deflated else Part, content, start, size))
        for start, size, deflated, inflated_size in plain
    ]
    return Joined(parts)


def recipe(content: Content, found: Sequence[Element]) -> bytes | None:
    """How to get the file back from what `inflated` gives."""
    study = Study(content)
    study.copied(HEADER_BYTES)
    for element in found:
        if not element.deflated:
            study.copied(element.size)
            continue
        study.plain(8 + _ZLIB_HEAD_BYTES)
        if not study.stream():
            return None
        study.plain(element.start + element.size - study.position)
    study.copied(content.size - study.position)
    return study.finish()
