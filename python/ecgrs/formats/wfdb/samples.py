"""The samples in the signal files of a WFDB record."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import InputError
from ecgrs.formats.base.frames import FrameFile, frames_around
from ecgrs.formats.wfdb.flac import FlacFile
from ecgrs.formats.wfdb.layout import (
    DIFFERENCES,
    FLAC_FORMATS,
    SignalFile,
    SignalLine,
    signed_checksum,
)
from ecgrs.records.excerpts import Excerpt, crop
from ecgrs.records.samples import Samples
from ecgrs.sources.input_file import InputFile
from ecgrs.storage import Signal


def open_signal_file(header: InputFile, lines: Sequence[SignalLine]) -> FrameFile | FlacFile:
    """The file that holds the signals `lines`."""
    kind = FlacFile if lines[0].format in FLAC_FORMATS else FrameFile
    file = header.beside(lines[0].file)
    return kind(file, lines[0].format, [line.width for line in lines], lines[0].offset)


class _Columns:
    """The signals of one file, as sample values, summed as they are read."""

    # Format 8 stores differences. Their sum is kept every so many frames, so that a window need
    # not be added up from the start of the file.
    _STRIDE = 1 << 16

    def __init__(self, header: InputFile, file: SignalFile) -> None:
        self.file = file
        self.disk = open_signal_file(header, file.lines)
        self._sums = [(0, 0)] * len(file.lines)

    def read(self, wanted: list[int], start: int, stop: int) -> list[NDArray[np.int32]]:
        first, last, part = frames_around(start, stop, self.file.lines[wanted[0]].width)
        read = self._integrate if self.file.format == DIFFERENCES else self.disk.read
        columns = [column[part] for column in read(wanted, first, last)]
        for index, column in zip(wanted, columns, strict=True):
            reached, total = self._sums[index]
            if start <= reached < stop:
                # Only the low 16 bits count, so the sum may wrap.
                self._sums[index] = stop, total + int(column[reached - start :].sum(dtype=np.int32))
        return columns

    def wrong_checksums(self) -> Iterator[str]:
        for line, (reached, total) in zip(self.file.lines, self._sums, strict=True):
            # Many programs write 0 for a checksum that they did not compute.
            stated = line.checksum and reached == self.file.frames * line.width
            if stated and signed_checksum(total - line.checksum):
                yield line.name

    def _integrate(self, wanted: Sequence[int], first: int, last: int) -> list[NDArray[np.int32]]:
        checkpoint, early = divmod(first, self._STRIDE)
        columns = []
        for index, steps in zip(wanted, self.disk.read(wanted, first - early, last), strict=True):
            values = np.cumsum(steps, dtype=np.int64) + self._checkpoints[checkpoint][index]
            if np.abs(values).max() >= 1 << 31:
                raise InputError(f"the differences in {self.file.name} add up to over 32 bits")
            columns.append(values[early * self.file.lines[index].width :].astype(np.int32))
        return columns

    @cached_property
    def _checkpoints(self) -> list[list[int]]:
        sums = [[line.initial for line in self.file.lines]]
        for last in range(self._STRIDE, self.file.frames, self._STRIDE):
            columns = self.disk.read(range(len(self.file.lines)), last - self._STRIDE, last)
            sums.append([s + int(c.sum()) for s, c in zip(sums[-1], columns, strict=True)])
        return sums


class WfdbSamples(Samples):
    """The stored `signals`, taken from the `files` beside `header`."""

    def __init__(self, header: InputFile, files: list[SignalFile], signals: list[Signal]) -> None:
        self._signals = signals
        self._files = [_Columns(header, file) for file in files]
        # The layout maps file columns to signals. Reading needs the reverse: for each signal, the
        # excerpts of file columns that make it up.
        self._columns: list[tuple[_Columns, int]] = []
        self._excerpts: list[list[Excerpt]] = [[] for _ in signals]
        for columns in self._files:
            for index, excerpts in enumerate(columns.file.columns):
                for signal, first, at, size in excerpts:
                    self._excerpts[signal].append(Excerpt(len(self._columns), at, first, size))
                self._columns.append((columns, index))

    @property
    def signals(self) -> Sequence[Signal]:
        return self._signals

    def read(self, indices: Sequence[int], start: int, stop: int) -> list[NDArray[Any]]:
        plans = [crop(self._excerpts[index], start, stop) for index in indices]
        requests: dict[tuple[_Columns, int, int], list[Excerpt]] = {}
        for excerpt in (excerpt for plan in plans for excerpt in plan):
            requests.setdefault((self._columns[excerpt.signal][0], *excerpt.span), []).append(
                excerpt
            )
        values: dict[Excerpt, NDArray[np.int32]] = {}
        for (columns, first, last), excerpts in requests.items():
            wanted = [self._columns[excerpt.signal][1] for excerpt in excerpts]
            values.update(zip(excerpts, columns.read(wanted, first, last), strict=True))
        return [join([values[excerpt] for excerpt in plan]) for plan in plans]

    def findings(self) -> list[str]:
        """Warnings about the signals that have been read to their end."""
        return [
            f"the checksum in the header is wrong for {', '.join(names)} in {columns.file.name}, "
            "so that file may be damaged"
            for columns in self._files
            if (names := list(columns.wrong_checksums()))
        ]


def join(parts: list[NDArray[np.int32]]) -> NDArray[np.int32]:
    """The parts as one array, without copying a single part."""
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.int32), *parts])
