"""How SQLite lays rows on pages, and the page size and order that waste the least of them."""

from bisect import bisect_right
from collections.abc import Sequence

LEAF_HEADER_BYTES = 8
PAGE_SIZES = (512, 1024, 2048, 4096)
# The schema, and the first page of each table.
_PAGES_OF_AN_EMPTY_PACK = 6
# Larger pages are quicker to read, and are worth this much more room.
_WORTH_WASTING = 1.01
Rows = Sequence[Sequence[int]]
"""For each row, the sizes of its blobs."""


def bytes_in_leaf(size: int, page_size: int) -> int:
    """How much of a row shares a page with other rows. The rest has pages of its own."""
    most, least = page_size - 35, (page_size - 12) * 32 // 255 - 23
    if size <= most:
        return size
    remainder = least + (size - least) % (page_size - 4)
    return remainder if remainder <= most else least


def filling_order(rows: Rows, first_id: int, page_size: int) -> list[int]:
    """The order in which to append `rows`."""
    return [index for page in _filled_pages(rows, first_id, page_size) for index in page]


def best_page_size(rows: Rows, repeats: int) -> int:
    """The page size for a pack that will hold about `repeats` times these rows."""

    def room(page_size: int) -> int:
        sizes = map(_size, rows)
        chained = sum(-((bytes_in_leaf(s, page_size) - s) // (page_size - 4)) for s in sizes)
        pages = len(_filled_pages(rows, 1, page_size)) + chained
        return page_size * (_PAGES_OF_AN_EMPTY_PACK + repeats * pages)

    rooms = {page_size: room(page_size) for page_size in PAGE_SIZES}
    return max(size for size in rooms if rooms[size] <= _WORTH_WASTING * min(rooms.values()))


def _filled_pages(rows: Rows, first_id: int, page_size: int) -> list[list[int]]:
    """SQLite begins a new page whenever the next row does not fit.

    So each page is given the largest row that still fits, again and again.
    """
    id_bytes = _varint_bytes(first_id + len(rows))
    waiting = sorted((_room(row, page_size) + id_bytes, index) for index, row in enumerate(rows))
    pages: list[list[int]] = []
    room = 0
    while waiting:
        if not (fitting := bisect_right(waiting, (room, len(rows)))):
            fitting, room = len(waiting), page_size - LEAF_HEADER_BYTES
            pages.append([])
        size, index = waiting.pop(fitting - 1)
        pages[-1].append(index)
        room -= size
    return pages


def _size(blobs: Sequence[int]) -> int:
    return 2 + sum(_varint_bytes(12 + 2 * blob) + blob for blob in blobs)


def _room(blobs: Sequence[int], page_size: int) -> int:
    """What a row takes of its page, apart from its id."""
    size = _size(blobs)
    local = bytes_in_leaf(size, page_size)
    # The page points to the row in two bytes, and the row to its own pages in four.
    return 2 + _varint_bytes(size) + local + 4 * (local < size)


def _varint_bytes(value: int) -> int:
    return max(-(-value.bit_length() // 7), 1)
