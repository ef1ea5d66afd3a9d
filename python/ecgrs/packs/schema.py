"""The tables of a pack, and the rows that they hold. The format's pages describe each column."""

import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import CorruptError
from ecgrs.files.reading import PACK_MARK, PACK_MARK_AT

SUFFIX = ".ecgpack"
VERSION = 1
APPLICATION_ID = int.from_bytes(PACK_MARK, "big")
# What is longer goes on in the next rows of `blobs`, so that none of it need be in memory at once.
PART_BYTES = 16 << 20
# The rows of `about`.
UNFINISHED, RECORD_LIST, FILE_LIST = 1, 2, 3
ERRORS = ("prd", "prdn", "rms_uv", "max_error_uv", "wave_error_uv")
FileType = Literal["file", "folder", "link"]


class Kind(NamedTuple):
    """What records have in common. Those that are `plain` have the signals as their leads."""

    format: str
    suffix: str
    fs: float | None
    lead_count: int
    leads: str
    units: str
    plain: int
    settings: str
    bounds: str


class Entry(NamedTuple):
    """A record. The errors are in hundredths, rounded up."""

    id: int
    name: str
    kind: int
    samples: int
    parts: int
    prd: int | None
    prdn: int | None
    rms_uv: int | None
    max_error_uv: int | None
    wave_error_uv: int | None
    stamp: int
    checksum: int


class File(NamedTuple):
    """Something that is no record. A link's content is its target."""

    id: int
    path: str
    type: FileType
    size: int
    parts: int
    deflated: int
    sha256: bytes
    reason: str
    stamp: int
    checksum: int


# No two tables have as many columns, which is how the rows of a damaged pack are told apart.
COLUMNS = {
    "about": ("id", "value"),
    "blobs": ("id", "data", "attachments"),
    "files": File._fields,
    "kinds": ("id", *Kind._fields, "checksum"),
    "entries": Entry._fields,
}
STATEMENTS = [
    *(
        f"CREATE TABLE {table}(id INTEGER PRIMARY KEY, {', '.join(columns[1:])})"
        for table, columns in COLUMNS.items()
    ),
    "CREATE VIEW records AS SELECT name, format, fs, samples, samples / fs AS seconds, "
    "lead_count, leads, units, bounds, "
    "(SELECT sum(length(data) + ifnull(length(attachments), 0)) FROM blobs "
    "WHERE id BETWEEN e.id AND e.id + parts - 1) AS size, "
    + "".join(f"{error} / 100.0 AS {error}, " for error in ERRORS)
    + "(SELECT data FROM blobs WHERE id = e.id AND parts = 1) AS ecgz "
    "FROM entries e JOIN kinds ON kinds.id = kind",
]


def is_pack(path: Path) -> bool:
    """Whether the file is a pack, or by its name should be."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        marked = file.read(PACK_MARK_AT + len(PACK_MARK))[PACK_MARK_AT:] == PACK_MARK
    return marked or path.suffix.lower() == SUFFIX


def as_bytes(text: str) -> bytes:
    """A file's name need not be valid Unicode."""
    return text.encode(errors="surrogateescape")


def checksum(values: Iterable[object], *blobs: bytes | None) -> int:
    """Guards a row's other columns, and ties it to its blob. SQLite itself checks no value."""
    texts = ("" if v is None else v.hex() if isinstance(v, bytes) else str(v) for v in values)
    crc = zlib.crc32(as_bytes("\0".join(texts)))
    for blob in blobs:
        crc = zlib.crc32(blob or b"", crc)
    return crc - (1 << 31)


def pack_ids(ids: Sequence[int] | NDArray[np.int64]) -> bytes:
    """A list of ids, as `about` holds it."""
    steps = np.diff(np.array(ids, "<i8"), prepend=0).astype("<i8")
    # Each byte of the steps goes with its like, which makes the upper ones cost nothing.
    return zlib.compress(steps.view(np.uint8).reshape(-1, 8).T.tobytes())


def unpack_ids(data: object, limit: int) -> NDArray[np.int64]:
    """Undoes `pack_ids`, for a list of at most `limit`."""
    planes = inflate(data, 8 * limit)
    if len(planes) % 8:
        raise CorruptError("a list of the pack's contents is damaged")
    steps = np.frombuffer(planes, np.uint8).reshape(8, -1).T.copy().view("<i8")
    return np.cumsum(steps, dtype=np.int64)


def inflate(data: object, limit: int, dictionary: bytes | None = None) -> bytes:
    """A zlib stream of at most `limit` bytes, or a raw DEFLATE one that follows `dictionary`."""
    inflater = zlib.decompressobj(-15, dictionary) if dictionary else zlib.decompressobj()
    with suppress(zlib.error):
        content = inflater.decompress(data if isinstance(data, bytes) else b"", limit + 1)
        if inflater.eof and len(content) <= limit:
            return content
    raise CorruptError("a deflated part of the pack is damaged")
