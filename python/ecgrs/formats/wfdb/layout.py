"""The signal files of a WFDB record, as the core derives them from its headers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgrs import _core
from ecgrs.records.excerpts import Excerpt

SUFFIX = ".hea"
FLAC_FORMATS = (508, 516, 524)
DIFFERENCES = 8


class SignalLine(NamedTuple):
    """What a header says of where one signal's samples are. `width` is samples a frame."""

    file: str
    format: int
    width: int
    offset: int
    initial: int
    checksum: int
    name: str


class SignalFile(NamedTuple):
    """A signal file. `columns[i]` gives the stored excerpts that make up its signal `lines[i]`."""

    lines: list[SignalLine]
    frames: int
    columns: list[list[Excerpt]]

    @property
    def name(self) -> str:
        return self.lines[0].file

    @property
    def format(self) -> int:
        return self.lines[0].format

    @property
    def offset(self) -> int:
        return self.lines[0].offset

    @property
    def widths(self) -> list[int]:
        return [line.width for line in self.lines]


class Totals(NamedTuple):
    """What a header states about one signal's samples."""

    format: int
    initial: int
    checksum: int


def signal_files(layout: _core.WfdbLayout) -> list[SignalFile]:
    """Each once, however often it plays."""
    return [
        SignalFile(
            list(map(SignalLine._make, lines)),
            frames,
            [list(map(Excerpt._make, column)) for column in columns],
        )
        for lines, frames, columns in layout.files()
    ]


def signal_lines(headers: _core.WfdbHeaders, name: str) -> list[SignalLine]:
    """Those of the header `name`."""
    return list(map(SignalLine._make, headers.lines(name)))


def file_groups(
    headers: _core.WfdbHeaders, name: str
) -> Iterator[tuple[list[int], list[SignalLine]]]:
    """The indices and lines of the signals in each signal file of the header `name`."""
    lines = signal_lines(headers, name)
    return ((group, [lines[index] for index in group]) for group in headers.file_groups(name))


def decimal(value: float) -> str:
    """Without an exponent, which not every reader takes."""
    return np.format_float_positional(value, trim="-")


def signed_checksum(total: int) -> int:
    """A sum of samples as the header holds it."""
    return (total + 0x8000) % 0x10000 - 0x8000
