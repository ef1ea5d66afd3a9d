"""All the samples of a lead on one line, or in one cell of it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ecgrs.errors import InputError
from ecgrs.formats.text import labels
from ecgrs.formats.text.cells import EMPTY, is_comment, split
from ecgrs.formats.text.dialect import SEPARATORS, Dialect
from ecgrs.formats.text.rows import NUMERIC_START, WORD
from ecgrs.formats.text.source import Text

# A quote or a bracket, and then more numbers than any remark has.
_LIST = re.compile(rb"""["\[]\s*(?=(?:-?[\d.]++(?:[eE][-+]?\d+)?[,; ]++){100})(?!\s)""")
_SAMPLE_BYTES, _BELOW_BYTES = 1 << 13, 1 << 16
_SEVERAL = (
    "the file has several recordings or leads, each with all its samples in one cell; "
    "save each in a file of its own, or as a column"
)


@dataclass(frozen=True)
class OneLine:
    """Values between the bytes `place`, in the line with the index `line`. `sample` has the first.

    `beside` is the rest of the line, if they are one cell of it.
    """

    line: int
    place: tuple[int, int]
    sample: str
    below: list[str]
    beside: str | None = None

    def is_one_lead(self, dialect: Dialect, head: Sequence[str]) -> bool:
        """Not if they are the only row under a heading that names so many columns."""
        count = len(dialect.split(self.sample))
        named = self.line > 0 and labels.names_columns(dialect.split(head[self.line - 1]), count)
        return count > 1 and not named

    def settings(self, head: Sequence[str]) -> list[str]:
        """The cells beside the samples with the names above them, as lines of a heading."""
        if not self.beside or not self.line:
            return []
        separator = max(SEPARATORS[:-1], key=head[self.line - 1].count)
        pairs = zip(
            split(head[self.line - 1], separator), split(self.beside, separator), strict=False
        )
        return [f"{re.sub('(?i)^frequency$', 'fs', name)},{cell}" for name, cell in pairs]


def find(text: Text, start: int, lines: Sequence[bytes], head: Sequence[str]) -> OneLine | None:
    """The values, if `lines`, which begin at the byte `start`, have no others."""
    for index, (line, words) in enumerate(zip(lines, head, strict=True)):
        cell = len(line) > 200 and not is_comment(words) and _LIST.search(line)
        if cell and line[: cell.start()].strip(b' "[\t'):
            return _in_a_cell(text, index, start, cell.end())
        if NUMERIC_START.match(words) and not WORD.search(re.sub("(?i)nan", "", words[:80])):
            return _whole_line(text, index, start, line)
        start += len(line)
    return None


def _whole_line(text: Text, index: int, start: int, line: bytes) -> OneLine | None:
    end = text.find(rb"[\r\n]", start) if line[-1:] not in b"\r\n" else start + len(line.rstrip())
    below = _below(text, end)
    if not all(is_comment(other) for other in below if other.strip(EMPTY)):
        return None
    wrapping = b" \t[]" + b'"' * (line.count(b'"') <= 2)
    last = text.content.read_at(first := max(end - 256, start), end - first)
    stop = first + len(last.rstrip(wrapping + b",;|\x1a\0"))
    start += len(line) - len(line.lstrip(wrapping))
    return (
        OneLine(index, (start, stop), _sample(text, start, stop), below) if start < stop else None
    )


def _in_a_cell(text: Text, index: int, line_start: int, offset: int) -> OneLine:
    start = line_start + offset
    stop = text.find(rb'["\]\r\n]', start)
    if _LIST.search(after := text.content.read_at(stop, _BELOW_BYTES), 2):
        raise InputError(_SEVERAL)
    beside = text.content.read_at(line_start, offset) + re.split(rb"[\r\n]", after)[0]
    last = text.content.read_at(first := max(stop - 256, start), stop - first)
    stop = first + len(last.rstrip(b" ,;"))
    sample = _sample(text, start, stop)
    return OneLine(index, (start, stop), sample, _below(text, stop), text.decode(beside))


def _sample(text: Text, start: int, stop: int) -> str:
    sample = text.decode(text.content.read_at(start, min(stop - start, _SAMPLE_BYTES)))
    if stop - start <= _SAMPLE_BYTES:
        return sample
    # The last value may have been cut short.
    return next((sample.rpartition(s)[0] for s in SEPARATORS if s in sample), sample)


def _below(text: Text, end: int) -> list[str]:
    """The lines after the one that the byte `end` is in."""
    return text.decode(text.content.read_at(end, _BELOW_BYTES)).splitlines()[1:]
