"""Taking a document apart, and putting it together. docs/format-originals.md has the form."""

import base64
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np

from ecgrs.errors import CorruptError, InputError
from ecgrs.formats.base.document import lines
from ecgrs.formats.base.document.model import Base64, Cut, Document
from ecgrs.formats.base.document.spellings import SPELLINGS, Blank, Differences, Frames
from ecgrs.formats.base.document.values import RESIDUALS, Values
from ecgrs.formats.base.format import UnwritableError
from ecgrs.formats.base.frames import PieceReader
from ecgrs.records.samples import Samples
from ecgrs.sources.content import PIECE_BYTES, Content, InMemory, pieces

_KINDS = {kind: name for name, kind in (SPELLINGS | RESIDUALS).items()}
_MAX_LAYOUT_BYTES = 1 << 28


def _as_json(item: Any) -> list[Any]:
    return [_KINDS[type(item)], *vars(item).values()]


def take_apart(document: Document, lossless: bool, unfinished: bool) -> tuple[Iterator[bytes], int]:
    """A line of JSON that says how to put it together, and then its rest; and their size."""
    taker = _Taker(Values(document, document.residuals), lossless)
    fields = {
        "parts": taker.parts(document.content, document.cuts),
        "residuals": list(map(_as_json, document.residuals)),
        "encoding": document.encoding,
        "unfinished": unfinished,
        "extra": document.extra,
    }
    filled = {name: value for name, value in fields.items() if value}
    line = json.dumps(filled, separators=(",", ":")).encode() + b"\n"
    if len(line) > _MAX_LAYOUT_BYTES:
        raise InputError("the file's samples are laid out too unevenly to be stored")
    rest = chain.from_iterable(pieces(*span) for span in taker.rest)
    return chain([line], rest), len(line) + sum(stop - start for _, start, stop in taker.rest)


@dataclass
class _Taker:
    values: Values
    lossless: bool
    rest: list[tuple[Content, int, int]] = field(default_factory=list)

    def parts(self, content: Content, cuts: Sequence[Cut]) -> list[Any]:
        parts, position = [], 0
        for cut in sorted(cuts, key=lambda cut: cut.start):
            if cut.start < position:
                raise InputError("the file is damaged: two of its leads lie in the same place")
            parts += [self._keep(content, position, cut.start), self._part(content, cut)]
            position = cut.stop
        return [part for part in (*parts, self._keep(content, position, content.size)) if part]

    def _keep(self, content: Content, start: int, stop: int) -> int:
        self.rest.append((content, start, stop))
        return stop - start

    def _part(self, content: Content, cut: Cut) -> list[Any]:
        spelling, stays = cut.spelling, self._stays(cut)
        if isinstance(spelling, Base64):
            part = ["base64", spelling.runs, self.parts(InMemory(spelling.data), spelling.cuts)]
            spelled: Iterable[bytes] = [_in_base64(spelling.data, spelling.runs)]
        else:
            if isinstance(spelling, Differences) and not stays:
                spelling = replace(spelling, detours=())
            part, spelled = _as_json(spelling), spelling.spell(self.values)
        if not stays or isinstance(spelling, Frames | Blank):
            return part
        wanted = content.read_at(cut.start, cut.stop - cut.start)
        try:
            made = b"".join(spelled)
        except UnwritableError:
            return ["patch", 0, 0, self._keep(content, cut.start, cut.stop), 0]
        if made == wanted:
            return part
        # The writer spelled something in its own way, so that stretch is kept as it is.
        head = _shared_start(made, wanted)
        tail = _shared_start(made[head:][::-1], wanted[head:][::-1])
        return ["patch", part, head, self._keep(content, cut.start + head, cut.stop - tail), tail]

    def _stays(self, cut: Cut) -> bool:
        """Whether its samples come back as they are."""
        if isinstance(cut.spelling, Base64):
            return all(map(self._stays, cut.spelling.cuts))
        return self.lossless or all(map(self.values.is_exact, cut.spelling.sources))


def _shared_start(a: bytes, b: bytes) -> int:
    size = min(len(a), len(b))
    differs = np.frombuffer(a, np.uint8, size) != np.frombuffer(b, np.uint8, size)
    return int(differs.argmax()) if differs.any() else size


def _in_base64(data: bytes, runs: lines.Runs) -> bytes:
    return lines.wrap(base64.b64encode(data), runs, words=False)


class Draft:
    """A document that is being put together from what `take_apart` gave, and from `samples`.

    Attributes:
        content: Its bytes, in which lengths and checksums are still the original's.
        sizes: The size of each cut that `content` has given so far.
    """

    def __init__(self, stored: Iterator[bytes], samples: Samples) -> None:
        self._rest = PieceReader(stored)
        layout = json.loads(self._rest.line(_MAX_LAYOUT_BYTES))
        residuals = [RESIDUALS[kind](*fields) for kind, *fields in layout.get("residuals", ())]
        self.values = Values(samples, residuals)
        self.encoding, self.extra = layout.get("encoding"), layout.get("extra")
        self.unfinished = bool(layout.get("unfinished"))
        self.sizes: list[int] = []
        self.content = PieceReader(self._measured(layout["parts"]))

    def whole(self) -> bytes:
        """All of `content`, for a format whose files are small."""
        return b"".join(self.content.remaining())

    def _measured(self, parts: Sequence[Any]) -> Iterator[bytes]:
        for part in parts:
            size = 0
            for piece in self._spell(part):
                size += len(piece)
                yield piece
            self.sizes += [size] if isinstance(part, list) else []

    def _spell(self, part: Any) -> Iterator[bytes]:
        match part:
            case int(size):
                while size > 0:
                    if not (piece := self._rest.read(min(size, PIECE_BYTES))):
                        raise CorruptError("the stored rest of the original ends too early")
                    size -= len(piece)
                    yield piece
            case ["base64", runs, parts]:
                yield _in_base64(b"".join(chain.from_iterable(map(self._spell, parts))), runs)
            case ["patch", inner, head, size, tail]:
                made = b"".join(self._spell(inner))
                yield made[:head] + b"".join(self._spell(int(size))) + made[len(made) - tail :]
            case _:
                yield from SPELLINGS[part[0]](*part[1:]).spell(self.values)
