"""The form of a line of text: how many values it has, their labels, and what stands between."""

import codecs
import math
import re
from dataclasses import dataclass
from functools import cached_property

LEAD_OFF = b"!"
LONGEST_LINE = 2048
_MOST_VALUES = 64
# No stretch of digits can be matched in two ways, so a bad line fails quickly.
_NUMBERS = {
    b".": rb"[+-]?(?:\d{1,80}(?:\.\d{0,80})?|\.\d{1,80})(?:[eE][+-]?\d{1,2})?",
    b",": rb"[+-]?\d{1,80}(?:,\d{1,80})?(?:[eE][+-]?\d{1,2})?",
}
# One value among several may be absent: these are what Arduino prints for such a float.
_ABSENT = rb"!|(?i:-?nan|-?inf|ovf)"
_LABEL = rb">?([A-Za-z_\x80-\xff][^,;:=|\x00-\x1f]{0,39}?) *[:=][ \t]*"
_SEPARATOR = rb"[ \t]*[,;|][ \t]*|[ \t]+"


def trimmed(line: bytes) -> bytes:
    """The line without what is ignored at its ends. One that is too long can match no shape."""
    if len(line) > LONGEST_LINE:
        return line[:LONGEST_LINE] + b"..."
    # Sketches written for a serial plotter often end each value with a separator.
    return line.removeprefix(codecs.BOM_UTF8).lstrip(b" \t").rstrip(b",;| \t")


@dataclass(frozen=True)
class Shape:
    """A label, which may be empty, for each value; and the separators, without their padding."""

    labels: tuple[bytes, ...]
    separators: tuple[bytes, ...]
    decimal: bytes

    @property
    def is_bare_number(self) -> bool:
        return self.labels == (b"",)

    def cells(self, line: bytes) -> tuple[bytes, ...] | None:
        """The text of each value, if the trimmed line has this shape."""
        match = self._pattern.fullmatch(line)
        return match.groups() if match else None

    def values(self, line: bytes) -> list[float] | None:
        """The line's numbers, NaN where there is none, if it has this shape."""
        if line == LEAD_OFF:
            return [math.nan] * len(self.labels)
        if (cells := self.cells(line)) is None:
            return None
        try:
            values = list(map(float, cells))
            if math.isfinite(sum(values)):
                return values
        except ValueError:
            pass
        return [
            math.nan if re.fullmatch(_ABSENT, cell) else float(cell.replace(b",", b"."))
            for cell in cells
        ]

    def heading(self, line: bytes) -> tuple[str, ...] | None:
        """A name for each value, if the line could be their heading."""
        marked = any(separator != b" " for separator in self.separators)
        cells = re.split(rb" *[,;|\t][ \t]*" if marked else rb"[,;|\s]+", line.lstrip(b"# "))
        names = tuple(_text(cell).strip('":') for cell in cells)
        is_name = re.compile(r"[^\W\d][^:=]{0,39}(?<![.!])").fullmatch
        fits = len(set(names)) == len(names) == len(self.labels) > 1
        return names if fits and all(n.isprintable() and is_name(n) for n in names) else None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(_text, self.labels))

    @cached_property
    def _pattern(self) -> re.Pattern[bytes]:
        value = _value(self.decimal, several=len(self.labels) > 1)
        pattern = b""
        for separator, label in zip((b"", *self.separators), self.labels, strict=True):
            if separator == b" ":
                pattern += b" +"
            elif separator.isspace():
                # Each tab counts, or an empty cell would go unseen.
                pattern += b" *" + b"\t *" * len(separator)
            elif separator:
                pattern += rb"[ \t]*%b[ \t]*" % re.escape(separator)
            pattern += rb">?%b *[:=][ \t]*%b" % (re.escape(label), value) if label else value
        return re.compile(pattern)


def shape_of(line: bytes, decimal: bytes) -> Shape | None:
    """The shape of a trimmed line, if it is made of values."""
    field = re.compile(
        rb"(?:%b)?%b(?:(%b)|\Z)" % (_LABEL, _value(decimal, several=True), _SEPARATOR)
    )
    labels: list[bytes] = []
    separators, at = [], 0
    while at < len(line):
        if len(labels) == _MOST_VALUES or not (match := field.match(line, at)):
            return None
        labels.append(match[1] or b"")
        if between := match[3]:
            separators.append(between.strip() or between.replace(b" ", b"") or b" ")
        at = match.end()
    if len(labels) != len(separators) + 1:
        return None
    shape = Shape(tuple(labels), tuple(separators), decimal)
    return shape if shape.cells(line) else None


def _value(decimal: bytes, *, several: bool) -> bytes:
    return rb"(%b|%b)" % (_NUMBERS[decimal], _ABSENT if several else LEAD_OFF)


def _text(name: bytes) -> str:
    try:
        return name.decode().strip()
    except UnicodeDecodeError:
        return name.decode("latin-1").strip()
