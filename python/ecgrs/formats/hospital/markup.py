"""XML as a tree whose elements know their places in the file. Entities are refused."""

from __future__ import annotations

import base64
import binascii
import codecs
import html
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NoReturn
from xml.parsers import expat

import numpy as np
from numpy.typing import NDArray

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.formats.base import charset
from ecgrs.formats.base.document import lines
from ecgrs.formats.base.document.model import Base64, Cut, Document, read_whole
from ecgrs.formats.base.document.spellings import Digits
from ecgrs.sources.content import InMemory
from ecgrs.sources.input_file import InputFile

_MAX_BYTES, _MAX_ELEMENTS, _MAX_DEPTH, _MAX_TEXT_BYTES = 1 << 30, 1 << 20, 100, 1 << 14
_START_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_DECLARED = re.compile(rb"""<\?xml[^>]*?encoding\s*=\s*["']([\w.-]{1,30})""")
_NO_TEXT = re.compile(r"<!--.*?-->|<!\[CDATA\[|\]\]>", re.DOTALL)
_BREAK = re.compile(lines.BREAK)
_COMMENTS = re.compile(rb"<!--(?:[^-]|-(?!->))*+-->")


class Element:
    """Its `name` has no prefix. An absent element is false, and has no text and no children."""

    __slots__ = ("_attributes", "_tree", "children", "name", "start", "stop")

    def __init__(self, tree: Tree, name: str, attributes: dict[str, str], start: int) -> None:
        self._tree, self.name, self._attributes = tree, name, attributes
        self.children: list[Element] = []
        self.start = self.stop = start

    def __bool__(self) -> bool:
        return bool(self.name)

    def all(self, path: str) -> list[Element]:
        """The elements at a path such as "a/b" below this one."""
        found = [self]
        for name in path.split("/"):
            found = [child for parent in found for child in parent.children if child.name == name]
        return found

    def __getitem__(self, path: str) -> Element:
        """The first of `all`, which may be absent."""
        return next(iter(self.all(path)), None) or Element(self._tree, "", {}, 0)

    def below(self, name: str) -> Iterator[Element]:
        """The elements of this name at any depth."""
        for child in self.children:
            if child.name == name:
                yield child
            yield from child.below(name)

    def get(self, attribute: str) -> str:
        value = self._attributes.get(attribute, "").strip()
        with suppress(UnicodeEncodeError):
            value = self._tree.decode(value.encode("latin-1"))
        return value

    @property
    def span(self) -> tuple[int, int]:
        """Where its content lies, less the white space around that."""
        data = self._tree.data
        tag = _START_TAG.match(data, self.start) if self else None
        if tag is None or tag[0].endswith(b"/>"):
            return self.stop, self.stop
        start = tag.end()
        while found := _BREAK.match(data, start, self.stop) or _COMMENTS.match(
            data, start, self.stop
        ):
            start = found.end()
        # Only the last few kilobytes are searched, since a lead may have megabytes.
        stop = self.stop
        for found in _BREAK.finditer(data, max(stop - _MAX_TEXT_BYTES, start), stop):
            stop = found.start() if found.end() == self.stop else stop
        return start, stop

    @property
    def text(self) -> str:
        """Its short text and that of its children, with white space made single blanks."""
        if self.children:
            return " ".join(filter(None, (child.text for child in self.children)))
        start, stop = self.span
        raw = self._tree.decode(self._tree.data[start : min(stop, start + _MAX_TEXT_BYTES)])
        return " ".join(html.unescape(_NO_TEXT.sub("", raw)).split())

    def as_base64(self) -> tuple[Cut, Base64]:
        """Its content as a cut, and that cut's spelling, to which the caller adds cuts."""
        start, stop = self.span
        text, runs = lines.unwrap(self._tree.data[start:stop], words=False)
        try:
            spelling = Base64(base64.b64decode(text, validate=True), runs)
        except binascii.Error:
            raise InputError(f"the samples in <{self.name}> are not valid base64") from None
        return Cut(start, stop, spelling), spelling

    def as_integers(self) -> tuple[NDArray[np.int32], Callable[[Sequence[int]], Cut]]:
        """The numbers in it, and a function that gives its cut once their signals are known."""
        start, stop = self.span
        text, runs = lines.unwrap(self._tree.data[start:stop], words=True)
        numbers = _core.decode_digits(_COMMENTS.sub(b" ", text) if b"<" in text else text)
        return numbers, lambda sources: Cut(start, stop, Digits(sources, runs))


class Tree:
    """`data` may be in any encoding in which ASCII is itself."""

    def __init__(self, data: bytes, transcoded: bool = False) -> None:
        self.data = data
        declared = None if transcoded else _DECLARED.search(data, 0, 200)
        self._encoding = declared[1].decode() if declared else "utf-8"
        self._skipped = len(data[:4096]) - len(data[:4096].removeprefix(codecs.BOM_UTF8).lstrip())
        # In this encoding every byte is a character, so no mislabelled name can stop the parser.
        self._parser = parser = expat.ParserCreate("ISO-8859-1")
        self._open, self._count = [Element(self, "", {}, 0)], 0
        parser.StartElementHandler, parser.EndElementHandler = self._begin, self._end
        parser.EntityDeclHandler = parser.SkippedEntityHandler = _refuse_entities
        parser.AttlistDeclHandler = _refuse_defaults
        try:
            # Some archives fill a file up with zeros, or end it with DOS's mark.
            parser.Parse(memoryview(data)[self._skipped : len(data.rstrip(b"\0\x1a"))], True)
        except expat.ExpatError as error:
            cause = f"{expat.errors.messages[error.code]} in line {error.lineno}"
            raise InputError(f"the XML is cut short or malformed: {cause}") from None
        finally:
            del self._parser
        self.root = self._open[0].children[0]

    def decode(self, raw: bytes) -> str:
        """By the declared encoding, unless that is unknown or untrue."""
        with suppress(LookupError, ValueError):
            if "a".encode(self._encoding) == b"a":
                return raw.decode(self._encoding)
        return charset.decode_narrow(raw)

    def marked(
        self, remark: str | None, changes: Sequence[tuple[Element, str]] = ()
    ) -> Iterator[bytes]:
        """The file with a comment before its root, and with new texts for some elements."""
        position = self.root.start
        yield self.data[:position] + f"<!-- ecgrs: {remark} -->\n".encode()
        for element, text in changes:
            start, stop = element.span
            yield self.data[position:start] + text.encode()
            position = stop
        yield self.data[position:]

    def _begin(self, name: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if self._count > _MAX_ELEMENTS or len(self._open) > _MAX_DEPTH:
            raise InputError("the XML has far more elements, or deeper ones, than any ECG")
        start = self._parser.CurrentByteIndex + self._skipped
        element = Element(self, name.rpartition(":")[2] or name, attributes, start)
        self._open[-1].children.append(element)
        self._open.append(element)

    def _end(self, name: str) -> None:
        self._open.pop().stop = self._parser.CurrentByteIndex + self._skipped


def _refuse_entities(*_: object) -> NoReturn:
    raise InputError("the XML has entities of its own, which are unsafe and which no ECG needs")


def _refuse_defaults(
    element: str, name: str, type: str, default: str | None, fixed: object
) -> None:
    if default is not None:
        raise InputError("the XML declares default attributes, which are unsafe and no ECG needs")


def open_xml(file: InputFile) -> tuple[Document, Element]:
    """An empty document of the file, and its root."""
    data = read_whole(file, _MAX_BYTES)
    encoding = charset.wide_or_marked(data[:4096])
    encoding = None if encoding == "utf-8" else encoding
    if encoding:
        try:
            data = data.decode(encoding, "surrogatepass").encode("utf-8", "surrogatepass")
        except UnicodeDecodeError:
            raise InputError(f"the XML is cut short, or is not {encoding} throughout") from None
    document, root = Document(InMemory(data), encoding), Tree(data, bool(encoding)).root
    document.about.find_marks(data[: root.start])
    return document, root


def number(text: str) -> float | None:
    """With a decimal point or comma; None for a word such as "Indeterminate"."""
    with suppress(ValueError):
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    return None


def integers(text: str) -> list[int]:
    """The fields of a date or a time."""
    return [int(field) for field in re.findall(r"[0-9]{1,9}", text)]
