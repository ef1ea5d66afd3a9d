"""Making a gzip file again, byte for byte, from its content and a short recipe.

No two programs deflate alike, so the recipe holds what the original's writer chose. It is a list of
steps, each with bytes to write as they are, and the corrections that turn the next content into
DEFLATE blocks.
"""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

from ecgrs import _core
from ecgrs.errors import CorruptError
from ecgrs.formats.base.sinks import Sink
from ecgrs.sources.content import GZIP_MARK, Content

# The sizes of a step's plain bytes, content and corrections.
_STEP = struct.Struct("<III")
_CHECKSUM = struct.Struct("<I")
_STUDIED_BYTES = 4 << 20
_MAX_PLAIN_BYTES = 1 << 17
_MAX_STEP_BYTES = 64 << 20
# The library counts a stream's content in 31 bits.
_MAX_CONTENT_BYTES = (1 << 31) - _MAX_STEP_BYTES
_TRAILER_BYTES = 8
_HAS_CHECK, _HAS_EXTRA, _HAS_NAME, _HAS_COMMENT = 2, 4, 8, 16


class _Step(NamedTuple):
    """Plain bytes end one DEFLATE stream, so the next corrections begin another."""

    plain: bytes
    content_size: int
    corrections: bytes


def study(packed: Content) -> bytes | None:
    """The recipe for a valid gzip file; None if its writer's choices cannot be followed."""
    steps, position, trailer = [], 0, b""
    while (head := packed.read_at(position, _MAX_PLAIN_BYTES)).startswith(GZIP_MARK):
        if (size := _header_size(head)) is None:
            return None
        plain, position, total = trailer + head[:size], position + size, 0
        stream = _core.DeflateStudy()
        while not stream.done:
            step = stream.step(packed.read_at(position, _STUDIED_BYTES))
            if step is None or not step[0] or (total := total + step[1]) > _MAX_CONTENT_BYTES:
                return None
            steps.append(_Step(plain, *step[1:]))
            plain, position = b"", position + step[0]
        trailer, position = packed.read_at(position, _TRAILER_BYTES), position + _TRAILER_BYTES
    if len(head) == _MAX_PLAIN_BYTES:
        return None
    steps.append(_Step(trailer + head, 0, b""))
    checksum = position = 0
    while piece := packed.read_at(position, _STUDIED_BYTES):
        checksum, position = zlib.crc32(piece, checksum), position + len(piece)
    return _CHECKSUM.pack(checksum) + b"".join(
        _STEP.pack(len(plain), size, len(corrections)) + plain + corrections
        for plain, size, corrections in steps
    )


def _header_size(head: bytes) -> int | None:
    """After RFC 1952."""
    flags, size = head[3], 10
    if flags & _HAS_EXTRA:
        size += 2 + int.from_bytes(head[10:12], "little")
    for field in (_HAS_NAME, _HAS_COMMENT):
        if flags & field and not (size := head.find(0, size) + 1):
            return None
    size += 2 * bool(flags & _HAS_CHECK)
    return size if size < len(head) else None


def _steps(recipe: bytes) -> Iterator[_Step]:
    position = _CHECKSUM.size
    while position + _STEP.size <= len(recipe):
        plain, size, corrections = _STEP.unpack_from(recipe, position)
        start = position + _STEP.size
        position = start + plain + corrections
        if size > _MAX_STEP_BYTES:
            raise _unfit()
        yield _Step(recipe[start : start + plain], size, recipe[start + plain : position])


class RecipeError(CorruptError):
    """A recipe does not give its gzip file."""


def _unfit() -> RecipeError:
    return RecipeError("a .gz file cannot be made again; --to (to=...) still gives its record")


@contextmanager
def replaying(recipe: bytes, target: IO[bytes]) -> Iterator[IO[bytes]]:
    """A file that takes the content, and writes the gzip file to `target`."""
    steps, held, checksum = _steps(recipe), bytearray(), 0
    step, stream = next(steps, None), _core.DeflateReplay()

    def take(content: bytes) -> None:
        nonlocal step, stream, checksum
        held.extend(content)
        while step and step.content_size <= len(held):
            stream = _core.DeflateReplay() if step.plain else stream
            part = bytes(held[: step.content_size])
            del held[: step.content_size]
            blocks = stream.step(part, step.corrections) if step.corrections else b""
            if blocks is None:
                raise _unfit()
            target.write(step.plain + blocks)
            checksum, step = zlib.crc32(step.plain + blocks, checksum), next(steps, None)
        if held and not step:
            raise _unfit()

    yield Sink(take).file
    take(b"")
    if step or _CHECKSUM.pack(checksum) != recipe[: _CHECKSUM.size]:
        raise _unfit()
