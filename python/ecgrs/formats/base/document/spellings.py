"""The ways in which a file's bytes follow from its samples. `sources` are indices of `Values`."""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.formats.base.document import lines
from ecgrs.formats.base.document.values import Values
from ecgrs.formats.base.format import UnwritableError
from ecgrs.formats.base.frames import pack
from ecgrs.records.samples import frame_blocks
from ecgrs.sources.content import PIECE_BYTES

# A chunk's size after this head, a number that is always 1, and the third sample's difference.
XLI_HEAD = struct.Struct("<ihh")
INT24 = "<i3"
_TYPE = re.compile(r"[<>|][iu][1248]|[<>]f[48]|<i3")


def native_type(type: str) -> np.dtype[Any]:
    """What holds the samples of a `Frames.type` in memory."""
    return np.dtype(np.int32 if type == INT24 else type).newbyteorder("=")


@dataclass(frozen=True)
class Frames:
    """`count` samples from `first` on, one of each source in turn. `type` is as NumPy writes it."""

    sources: Sequence[int]
    type: str
    first: int
    count: int

    def __post_init__(self) -> None:
        if not _TYPE.fullmatch(self.type):
            raise ValueError("no type of sample")

    @property
    def frame_size(self) -> int:
        return int(self.type[2]) * len(self.sources)

    def unpack(self, data: bytes) -> NDArray[Any]:
        """Whole frames as (samples, sources)."""
        if self.type == INT24:
            (flat,) = _core.unpack_frames(24, data, [1], len(data) // 3, [0])
            return flat.reshape(-1, len(self.sources))
        return np.frombuffer(data, self.type).reshape(-1, len(self.sources))

    def spell(self, values: Values) -> Iterator[bytes]:
        widths = [1] * len(self.sources)
        for start, stop in frame_blocks(self.count, widths):
            columns = [values.part(i, self.first + start, self.first + stop) for i in self.sources]
            if self.type == INT24:
                yield pack(24, columns, widths)
            else:
                yield np.stack(columns, axis=1).astype(self.type, copy=False).tobytes()


@dataclass(frozen=True)
class Digits:
    """Decimal integers: all those of one source, and then those of the next."""

    sources: Sequence[int]
    runs: lines.Runs

    def spell(self, values: Values) -> Iterator[bytes]:
        numbers = np.concatenate([values.whole(index) for index in self.sources], dtype=np.int32)
        yield lines.wrap(_core.encode_digits(numbers), self.runs, words=True)


@dataclass(frozen=True)
class Xli:
    """One chunk of Philips' coding. `mark` and `spare` are two numbers in it that mean nothing."""

    sources: Sequence[int]
    mark: int
    spare: int

    def spell(self, values: Values) -> Iterator[bytes]:
        samples = np.ascontiguousarray(values.whole(self.sources[0]), np.int16)
        codes, third = _core.encode_xli(samples, self.spare)
        yield XLI_HEAD.pack(len(codes), self.mark, third) + codes


@dataclass(frozen=True)
class Differences:
    """One lead of SCP-ECG: its differences of some `order`, in Huffman codes or else in 16 bits.

    `tables` is None for no codes, and empty for the standard's own. `detours` are where the writer
    did not take the shortest code.
    """

    sources: Sequence[int]
    order: int
    tables: Sequence[Sequence[Sequence[int]]] | None
    detours: Sequence[Sequence[int]] = ()

    def spell(self, values: Values) -> Iterator[bytes]:
        samples = values.whole(self.sources[0]).astype(np.int32)
        # The first samples have no differences yet, and stand as they are.
        steps = np.concatenate([samples[: self.order], np.diff(samples, min(self.order, 2))])
        if self.tables is None:
            if not np.array_equal(narrow := steps.astype("<i2"), steps):
                raise UnwritableError("a difference between samples needs more than 16 bits")
            yield narrow.tobytes()
            return
        try:
            yield _core.encode_scp(steps, self.tables or STANDARD_TABLES, self.detours)
        except InputError as error:
            raise UnwritableError(str(error)) from None


def _standard_table() -> Iterator[list[int]]:
    """0 is a zero bit. Up to 8, a value has so many ones, a zero and its sign. Others escape."""
    yield [1, 1, 1, 0, 0]
    for size in range(1, 9):
        for sign in (0, 1):
            yield [
                size + 2,
                size + 2,
                1,
                -size if sign else size,
                (1 << size) - 1 | sign << size + 1,
            ]
    yield [10, 18, 1, 0, 511]
    yield [10, 26, 1, 0, 1023]


STANDARD_TABLES = [list(_standard_table())]


@dataclass(frozen=True)
class Blank:
    """Zeros in place of bytes that the format's `mend` makes again."""

    sources: Sequence[int]
    size: int

    def spell(self, values: Values) -> Iterator[bytes]:
        if self.size > 1 << 32:
            raise ValueError("larger than any chunk")
        for start in range(0, self.size, PIECE_BYTES):
            yield bytes(min(self.size - start, PIECE_BYTES))


Spelling = Frames | Digits | Xli | Differences | Blank
SPELLINGS = {"frames": Frames, "digits": Digits, "xli": Xli, "scp": Differences, "blank": Blank}
