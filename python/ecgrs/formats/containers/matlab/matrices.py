"""Finding the arrays in a MATLAB file that is not deflated, also within structs and cells."""

import math
import struct
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import InputError
from ecgrs.formats.base.charset import decode_narrow
from ecgrs.formats.base.document.model import Document
from ecgrs.formats.containers.matlab.elements import HEADER_BYTES, MATRIX, MAX_ARRAYS, cut_short
from ecgrs.formats.containers.variables import Fact, Inventory, Path, Variable, lay_out
from ecgrs.sources.content import Content

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_TYPES_OF_VERSION_4 = ("f8", "f4", "i4", "i2", "u2", "u1")
_TEXT_TYPES = {1: "u1", 2: "u1", 16: "u1", 4: "u2", 17: "u2", 18: "u4"}
_CELL, _STRUCT, _TEXT, _NUMBERS = 1, 2, 4, range(6, 16)
_COMPLEX_OR_LOGICAL = 0x0A00
_MAX_DEPTH, _MAX_SMALL_BYTES, _MAX_AXES = 16, 1 << 16, 32


class _Data(NamedTuple):
    """An element's type, and where its data lies."""

    kind: int
    start: int
    size: int


class _Finder:
    def __init__(self, content: Content, order: str) -> None:
        self.inventory, self._content, self._order, self._count = Inventory(), content, order, 0

    def count(self) -> None:
        self._count += 1
        if self._count > MAX_ARRAYS:
            raise InputError(f"the file has more than {MAX_ARRAYS:,} arrays")

    def elements(self, position: int, end: int) -> Iterator[_Data]:
        while position < end and (tag := self._content.read_at(position, 8)).strip(b"\0"):
            kind, size = struct.unpack(f"{self._order}II", tag.ljust(8, b"\xff"))
            # Up to four bytes share their eight with a shorter tag.
            if kind >> 16:
                data, position = _Data(kind & 0xFFFF, position + 4, kind >> 16), position + 8
            else:
                data = _Data(kind, position + 8, size)
                position = data.start + size + (0 if kind == MATRIX else -size % 8)
            if data.start + data.size > min(position, end):
                raise cut_short()
            yield data

    def small(self, data: _Data | None, type: str = "u1") -> NDArray[Any]:
        if data is None or data.size > _MAX_SMALL_BYTES or data.size % int(type[1]):
            raise cut_short()
        return np.frombuffer(self._content.read_at(data.start, data.size), self._order + type)

    def matrix(self, data: _Data, path: Path) -> list[str] | None:
        """Takes in an array and all that it holds. Returns its rows, if it is a text."""
        self.count()
        if data.kind != MATRIX or not data.size or len(path) > _MAX_DEPTH:
            return None
        parts = self.elements(data.start, data.start + data.size)
        flags = int(self.small(next(parts, None), "u4")[:1].sum())
        if (kind := flags & 0xFF) not in (_CELL, _STRUCT, _TEXT, *_NUMBERS):
            return None
        shape = tuple(self.small(next(parts, None), "u4").tolist())
        name = decode_narrow(self.small(next(parts, None)).tobytes())
        if not 2 <= len(shape) <= _MAX_AXES:
            raise cut_short()
        if not (path := path or ((name,) if name else ())):
            return None  # MATLAB keeps the workings of its objects in an array with no name.
        if kind == _CELL:
            cells = [self.matrix(cell, (*path, f"{{{at}}}")) for at, cell in enumerate(parts, 1)]
            return self.words(path, [rows[0] for rows in cells if rows]) if all(cells) else None
        if kind == _STRUCT:
            self._fields(parts, path, math.prod(shape) > 1)
        elif (body := next(parts, None)) and kind == _TEXT:
            if body.kind in _TEXT_TYPES and body.size <= _MAX_SMALL_BYTES:
                return self.text(path, shape, self.small(body, _TEXT_TYPES[body.kind]))
        elif body and body.kind in _TYPES and not flags & _COMPLEX_OR_LOGICAL:
            self.numbers(path, shape, _TYPES[body.kind], body)
        return None

    def _fields(self, parts: Iterator[_Data], path: Path, several: bool) -> None:
        width = int(self.small(next(parts, None), "u4")[:1].sum())
        joined = self.small(next(parts, None)).tobytes()
        starts = range(0, len(joined), width) if width else ()
        names = [decode_narrow(joined[at : at + width].partition(b"\0")[0]) for at in starts]
        for at, field in enumerate(parts if names else ()):
            number, name = at // len(names) + 1, names[at % len(names)]
            self.matrix(field, (*path, f"({number})", name) if several else (*path, name))

    def words(self, path: Path, rows: list[str]) -> list[str] | None:
        self.inventory.facts += [Fact(path[:-1], path[-1], rows)] if rows else []
        return rows or None

    def text(self, path: Path, shape: Sequence[int], codes: NDArray[Any]) -> list[str] | None:
        if shape[0] == 1 and codes.itemsize == 1:
            return self.words(path, [decode_narrow(codes.tobytes()).strip()])
        if not 0 < len(codes) == math.prod(shape):
            return None
        rows = codes.reshape(-1, shape[0]).T.tolist()
        letters = ([chr(int(code)) if 32 <= code < 0xD800 else " " for code in row] for row in rows)
        return self.words(path, ["".join(row).strip() for row in letters])

    def numbers(self, path: Path, shape: tuple[int, ...], type: str, data: _Data) -> None:
        content, stored, size = self._content, self._order + type, int(type[1])
        if math.prod(shape) * size != data.size:
            raise cut_short()
        if data.size == size:
            self.inventory.facts.append(Fact(path[:-1], path[-1], float(self.small(data, type)[0])))
            return
        # Columns come one after another, so a tall array has whole leads and a wide one frames.
        length, leads, by_lead = max(shape), min(shape), shape[0] >= shape[1]

        def peek(count: int) -> NDArray[Any]:
            starts = range(0, data.size, length * size) if by_lead else [0]
            wanted = count * size * (1 if by_lead else leads)
            values = np.frombuffer(
                b"".join(content.read_at(data.start + s, wanted) for s in starts), stored
            )
            return values.reshape(leads, -1).T if by_lead else values.reshape(-1, leads)

        def attach(document: Document, sources: Sequence[int]) -> None:
            lay_out(document, data.start, stored, sources, length, by_lead)

        title = "".join(part if part[:1] in "({" else f".{part}" for part in path).lstrip(".")
        self.inventory.variables.append(Variable(path, title, shape, np.dtype(type), peek, attach))


def of_version_5(content: Content, order: str) -> Inventory:
    finder = _Finder(content, order)
    for element in finder.elements(HEADER_BYTES, content.size):
        finder.matrix(element, ())
    return finder.inventory


def of_version_4(content: Content, order: str) -> Inventory:
    finder, position, end = _Finder(content, order), 0, content.size
    while (head := content.read_at(position, 20)).strip(b"\0"):
        finder.count()
        kind, rows, columns, is_complex, name_size = struct.unpack(
            f"{order}5I", head.ljust(20, b"\xff")
        )
        precision, form = divmod(kind % 1000, 10)
        if precision >= len(_TYPES_OF_VERSION_4) or is_complex > 1:
            raise cut_short()
        type = _TYPES_OF_VERSION_4[precision]
        data = _Data(0, position + 20 + name_size, rows * columns * int(type[1]))
        if (stop := data.start + data.size * (1 + is_complex)) > end:
            raise cut_short()
        name = finder.small(_Data(0, position + 20, name_size)).tobytes().partition(b"\0")[0]
        if form == 0 and not is_complex:
            finder.numbers((decode_narrow(name),), (rows, columns), type, data)
        elif form == 1 and data.size <= _MAX_SMALL_BYTES:
            finder.text((decode_narrow(name),), (rows, columns), finder.small(data, type))
        position = stop
    return finder.inventory
