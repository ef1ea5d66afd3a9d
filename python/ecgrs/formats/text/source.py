"""The bytes of a text file, in an encoding that agrees with ASCII, and in blocks of whole lines."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from ecgrs.errors import InputError
from ecgrs.formats.base import charset
from ecgrs.sources.content import PIECE_BYTES, Content, InMemory, Joined, pieces

MOST_LINE_BYTES = 8 << 20
_JUDGED_BYTES = 1 << 16
# Even a surrogate without its partner must come back.
SURROGATES = "surrogatepass"


@dataclass(frozen=True)
class Text:
    """A file that was saved in `encoding`. If that is wide, `content` has it in UTF-8.

    `stray` holds the bytes of a last character that was cut short.
    """

    content: Content
    encoding: str
    stray: bytes = b""

    @classmethod
    def of(cls, content: Content) -> "Text":
        head = content.read_at(0, _JUDGED_BYTES)
        encoding = charset.wide_or_marked(head[:4096])
        # A serial log's first stray bytes may look like a mark, but wide digits have zeros.
        if encoding and is_wide(encoding) and 0 in head:
            return _narrowed(content, encoding)
        tail = content.read_at(max(content.size - _JUDGED_BYTES, len(head)), _JUDGED_BYTES)
        return cls(
            content, encoding if encoding == "utf-8" else charset.narrow_encoding(head + tail)
        )

    def decode(self, data: bytes) -> str:
        """A stray byte in a label does no harm, and one in a number makes it no number."""
        encoding = "utf-8" if is_wide(self.encoding) else self.encoding
        return data.decode(encoding, "replace").lstrip(charset.MARK)

    def lines(self, start: int, size: int) -> list[bytes]:
        """Those in so many bytes, each with its end. The first and last may be cut short."""
        return self.content.read_at(start, size).splitlines(keepends=True)

    def find(self, pattern: bytes, start: int) -> int:
        """The place of the next byte that matches `pattern`, or else the end."""
        for piece in pieces(self.content, start):
            if found := re.search(pattern, piece):
                return start + found.start()
            start += len(piece)
        return start

    def blocks(self, start: int, stop: int, size: int, separator: str | None) -> Iterator[bytes]:
        """Blocks of about `size` bytes that end with a line, or else just before a `separator`."""
        while start < stop:
            block, end = b"", 0
            while end <= 0:
                if len(block) > MOST_LINE_BYTES:
                    raise InputError(f"a row is over the limit of {MOST_LINE_BYTES:,} bytes")
                first = start + len(block)
                block += b"".join(pieces(self.content, first, min(first + size, stop), size))
                if start + len(block) == stop:
                    end = len(block)
                elif separator:
                    end = block.rfind(separator.encode())
                else:
                    end = (block.rfind(b"\n") + 1) or block.rfind(b"\r", 0, -1) + 1
            yield block[:end]
            start += end


def is_wide(encoding: str) -> bool:
    return encoding.startswith(("utf-16", "utf-32"))


def _narrowed(content: Content, encoding: str) -> Text:
    def part(start: int, stop: int) -> Content:
        text = content.read_at(start, stop - start).decode(encoding, SURROGATES)
        return InMemory(text.encode("utf-8", SURROGATES))

    decoder, parts, start, taken = codecs.getincrementaldecoder(encoding)(SURROGATES), [], 0, 0
    for piece in pieces(content, size=PIECE_BYTES):
        try:
            size = len(decoder.decode(piece).encode("utf-8", SURROGATES))
        except UnicodeDecodeError:
            raise InputError(
                f"the file begins as {encoding.upper()}, but is not so throughout"
            ) from None
        taken += len(piece)
        stop = taken - len(decoder.getstate()[0])
        parts += [(size, partial(part, start, stop))] * (size > 0)
        start = stop
    return Text(Joined(parts), encoding, decoder.getstate()[0])
