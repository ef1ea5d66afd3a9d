"""Making a file with DEFLATE streams again, byte for byte, from its content and a short recipe.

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
from ecgrs.sources.content import Content, pieces

# The sizes of a step's plain bytes, content and corrections.
_STEP = struct.Struct("<III")
_CHECKSUM = struct.Struct("<I")
_STUDIED_BYTES = 4 << 20
_MAX_STEP_BYTES = 64 << 20
# The library counts a stream's content in 31 bits.
_MAX_CONTENT_BYTES = (1 << 31) - _MAX_STEP_BYTES


class _Step(NamedTuple):
    """Plain bytes end one DEFLATE stream, so the next corrections begin another.

    Content with no corrections is written as it is.
    """

    plain: bytes
    content_size: int
    corrections: bytes


class Study:
    """Writes the recipe of `packed`. The caller says what comes next in it, from its start on."""

    def __init__(self, packed: Content) -> None:
        self._packed, self._plain = packed, b""
        self._steps: list[_Step] = []
        self.position = 0

    def plain(self, size: int) -> None:
        """Bytes that are no part of the content, such as a stream's header."""
        self._plain += self._packed.read_at(self.position, size)
        self.position += size

    def copied(self, size: int) -> None:
        """Content that is not deflated."""
        for start in range(0, size, _STUDIED_BYTES):
            self._add(min(size - start, _STUDIED_BYTES), b"")
        self.position += size

    def stream(self) -> bool:
        """A DEFLATE stream. False if its writer's choices cannot be followed."""
        stream, total = _core.DeflateStudy(), 0
        while not stream.done:
            step = stream.step(self._packed.read_at(self.position, _STUDIED_BYTES))
            if step is None or not step[0] or (total := total + step[1]) > _MAX_CONTENT_BYTES:
                return False
            self._add(*step[1:])
            self.position += step[0]
        return True

    def finish(self) -> bytes:
        """The recipe. What is left of the file counts as plain."""
        self.plain(max(self._packed.size - self.position, 0))
        self._add(0, b"")
        checksum = 0
        for piece in pieces(self._packed):
            checksum = zlib.crc32(piece, checksum)
        return _CHECKSUM.pack(checksum) + b"".join(
            _STEP.pack(len(plain), size, len(corrections)) + plain + corrections
            for plain, size, corrections in self._steps
        )

    def _add(self, content_size: int, corrections: bytes) -> None:
        self._steps.append(_Step(self._plain, content_size, corrections))
        self._plain = b""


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
    """A recipe does not give its file."""


def _unfit() -> RecipeError:
    return RecipeError("a deflated file cannot be made again; --to (to=...) still gives its record")


@contextmanager
def replaying(recipe: bytes, target: IO[bytes]) -> Iterator[IO[bytes]]:
    """A file that takes the content, and writes the deflated file to `target`."""
    steps, held, checksum = _steps(recipe), bytearray(), 0
    step, stream = next(steps, None), _core.DeflateReplay()

    def take(content: bytes) -> None:
        nonlocal step, stream, checksum
        held.extend(content)
        while step and step.content_size <= len(held):
            stream = _core.DeflateReplay() if step.plain else stream
            part = bytes(held[: step.content_size])
            del held[: step.content_size]
            blocks = stream.step(part, step.corrections) if step.corrections else part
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
