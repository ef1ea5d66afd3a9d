"""Finds the rows of a damaged SQLite file by looking at each of its pages.

SQLite reaches a row through a tree, so one bad page can hide any number of good ones from it.
Nothing found here is trusted: each row of a pack has a checksum. The page layout is that of
"Database File Format" in SQLite's documentation.
"""

import mmap
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ecgrs.packs.pages import LEAF_HEADER_BYTES, PAGE_SIZES, bytes_in_leaf

_TABLE_LEAF = 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_MALFORMED = (ValueError, IndexError, struct.error)


class Scavenger:
    """The rows of the file at `path`, by their number of columns and their id."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            self._data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        # The header that states the page size may be what is damaged.
        self._page_size = max(PAGE_SIZES, key=lambda size: len(list(self._cells(size, 1 << 22))))
        self._places: dict[int, dict[int, int]] = {}
        for columns, id, place in self._cells(self._page_size, len(self._data)):
            self._places.setdefault(columns, {})[id] = place

    def ids(self, columns: int) -> list[int]:
        return sorted(self._places.get(columns, ()))

    def row(self, columns: int, id: int) -> tuple[Any, ...] | None:
        """The row, with its id in the first column; None if it is lost."""
        with suppress(KeyError, *_MALFORMED):
            payload, values = self._payload(self._places[columns][id]), []
            types, position = _column_types(payload)
            for type in types:
                size = _value_size(type)
                values.append(_value(type, payload[position : position + size]))
                position += size
            return id, *values[1:]
        return None

    def _cells(self, page_size: int, stop: int) -> Iterator[tuple[int, int, int]]:
        """For each row in the first `stop` bytes: its number of columns, its id and its place."""
        data = self._data
        for page in range(page_size, min(stop, len(data)) - page_size + 1, page_size):
            if data[page] != _TABLE_LEAF:
                continue
            count = min(int.from_bytes(data[page + 3 : page + 5]), page_size // 8)
            for offset in struct.unpack_from(f">{count}H", data, page + LEAF_HEADER_BYTES):
                with suppress(*_MALFORMED):
                    size, position = _varint(data, page + offset)
                    id, position = _varint(data, position)
                    types, header = _column_types(data[position : position + 64])
                    end = position + bytes_in_leaf(size, page_size)
                    if header + sum(map(_value_size, types)) == size and end <= page + page_size:
                        yield len(types), id, page + offset

    def _payload(self, place: int) -> bytes:
        """A row's bytes, of which those that its page has no room for are in a chain of others."""
        data, page_size = self._data, self._page_size
        size, position = _varint(data, place)
        position = _varint(data, position)[1]
        link = position + bytes_in_leaf(size, page_size)
        payload = bytearray(data[position:link])
        while len(payload) < size:
            link = (int.from_bytes(data[link : link + 4]) - 1) * page_size
            if not 0 < link < len(data) - 4 or size > len(data):
                raise ValueError("the chain of pages is broken")
            payload += data[link + 4 : link + page_size]
        return bytes(payload[:size])


def _varint(data: bytes | mmap.mmap, position: int) -> tuple[int, int]:
    """The number at `position`, and where it ends. None in a pack needs a ninth byte."""
    value = 0
    for end in range(position + 1, position + 9):
        value = value << 7 | data[end - 1] & 127
        if data[end - 1] < 128:
            return value, end
    raise ValueError("the number is too long")


def _column_types(payload: bytes) -> tuple[list[int], int]:
    """The type of each value, and where the first value begins."""
    (end, position), types = _varint(payload, 0), []
    while position < end:
        type, position = _varint(payload, position)
        types.append(type)
    return types, end


def _value_size(type: int) -> int:
    return (type - 12) // 2 if type >= 12 else 8 if type == 7 else _INTEGER_BYTES.get(type, 0)


def _value(type: int, data: bytes) -> Any:
    if type >= 12:
        return data.decode(errors="surrogateescape") if type % 2 else data
    if type in _INTEGER_BYTES:
        return int.from_bytes(data, signed=True)
    return struct.unpack(">d", data)[0] if type == 7 else {8: 0, 9: 1}.get(type)
