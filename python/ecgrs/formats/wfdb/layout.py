"""How the headers of a WFDB record map its signal files to stored signals, and those to leads.

Compressing and restoring both derive this from the headers, so none of it is stored.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import groupby

import numpy as np

from ecgrs.errors import InputError
from ecgrs.formats.wfdb import annotations
from ecgrs.formats.wfdb.header import DIFFERENCES, FORMAT_BITS, NOTHING, Header, SignalLine
from ecgrs.records.annotations import Annotation
from ecgrs.records.excerpts import Excerpt
from ecgrs.records.lazy import LeadInfo, plain_leads
from ecgrs.storage import Signal

SUFFIX = ".hea"


@dataclass
class SignalFile:
    """A signal file. `columns[i]` gives the stored excerpts that make up its signal `lines[i]`."""

    name: str
    lines: list[SignalLine]
    frames: int
    columns: list[list[Excerpt]] = field(default_factory=list)

    @property
    def format(self) -> int:
        return self.lines[0].format

    @property
    def offset(self) -> int:
        return self.lines[0].offset

    @property
    def widths(self) -> list[int]:
        return [line.width for line in self.lines]


def file_groups(header: Header) -> Iterator[tuple[list[int], list[SignalLine]]]:
    """The indices and lines of the signals in each signal file of a header."""
    real = [(index, line) for index, line in enumerate(header.signals) if not line.is_null]
    for _, group in groupby(real, key=lambda pair: pair[1].file):
        indices, lines = zip(*group, strict=True)
        yield list(indices), list(lines)


def load_headers(name: str, load: Callable[[str], Header]) -> dict[str, Header]:
    """The header `name`, then those of its segments."""
    headers = {name: load(name)}
    for segment, _ in headers[name].segments or ():
        if segment != NOTHING:
            if segment + SUFFIX not in headers:
                headers[segment + SUFFIX] = load(segment + SUFFIX)
            if headers[segment + SUFFIX].segments is not None:
                raise InputError(f"the segment {segment!r} has segments of its own")
    return headers


class Layout:
    """The files, signals and leads of a record. `frames` is its length if no header says."""

    def __init__(self, headers: dict[str, Header], frames: int) -> None:
        self.headers = headers
        self.name, self.main = next(iter(headers.items()))
        self.files: dict[str, SignalFile] = {}
        self.signals: list[Signal] = []
        self._kinds: dict[Hashable, int] = {}
        self._indices: dict[Hashable, int] = {}
        self._leads: dict[Hashable, tuple[SignalLine, list[Excerpt]]] = {}
        self.frames = self.main.frames or frames
        uses = {(line.file, line.format, line.skew) for line in self.main.signals}
        first = self.main.signals[0] if len(uses) == 1 else None
        if self.frames and first and not (first.is_null or first.skew):
            self._add_only_file()
            return
        if self.main.segments is None:
            segments = [(self.name, self.frames)]
        else:
            segments = [(name + SUFFIX, length) for name, length in self.main.segments]
        # A first segment with no samples only lists the leads, which later ones have by name.
        self._by_name = self.main.segments is not None and bool(segments) and segments[0][1] == 0
        real = [(name, length) for name, length in segments if name in headers and length]
        self._uses = Counter(g[0].file for name, _ in real for _, g in file_groups(headers[name]))
        self.frames = 0
        for name, length in segments:
            if name in headers:
                self._add_segment(name, length)
            self.frames += length

    @cached_property
    def leads(self) -> list[LeadInfo]:
        """With skew applied and the segments joined."""
        joined = [self._lead(line, excerpts) for line, excerpts in self._leads.values()]
        return joined or plain_leads(self.signals)

    @cached_property
    def notes(self) -> list[str]:
        return list(self._notes())

    def events(self, name: str, files: Iterable[tuple[str, bytes]]) -> Iterator[Annotation]:
        """The annotations of the record `name`, from the name and bytes of each of its `files`."""
        leads = [lead.name for lead in self.leads]
        for file, data in files:
            stem, _, annotator = file.rpartition(".")
            if stem == name and (marks := annotations.decode(data, annotator)):
                yield from annotations.as_annotations(marks, self.main.fs, leads)

    def _add_only_file(self) -> None:
        """A short cut to what `_add_segment` would give: each line is one signal and one lead."""
        lines, fs, frames = self.main.signals, self.main.fs, self.frames
        self.signals = [_signal(line, fs, frames * line.width) for line in lines]
        columns = [[Excerpt(i, 0, 0, signal.length)] for i, signal in enumerate(self.signals)]
        self.files[lines[0].file] = SignalFile(lines[0].file, lines, frames, columns)

    def _add_segment(self, name: str, frames: int) -> None:
        header = self.headers[name]
        if frames and not np.isclose(header.fs, self.main.fs, rtol=1e-6, atol=0):
            raise InputError(f"{name} has {header.fs:g} Hz, but its record {self.main.fs:g} Hz")
        # Segments with equal signal specifications continue one another's signals.
        kind = self._kinds.setdefault(tuple(map(_calibration, header.signals)), len(self._kinds))
        columns: dict[int, list[Excerpt]] = {}
        for indices, lines in file_groups(header) if frames else ():
            file = self._add_file(SignalFile(lines[0].file, lines, frames), kind, indices)
            columns.update(zip(indices, file.columns, strict=True))
        seen: Counter[str] = Counter()
        for index, line in enumerate(header.signals):
            seen[line.name] += 1
            place = (line.name, seen[line.name]) if self._by_name else index
            _, excerpts = self._leads.setdefault((place, line.width, line.units), (line, []))
            if index in columns and line.skew < frames:
                excerpts.append(columns[index][-1]._replace(at=self.frames * line.width))

    def _add_file(self, file: SignalFile, kind: Hashable, indices: list[int]) -> SignalFile:
        if any(line.format != file.format for line in file.lines):
            raise InputError(f"the signals in {file.name!r} have different sample formats")
        if known := self.files.get(file.name):
            if _usage(known) != _usage(file) or self.main.segments is None:
                raise InputError(f"the header describes {file.name!r} twice, in different ways")
            return known
        # A file that plays several times weighs more in a lead's error, so it has its own bound.
        kind = (kind, file.name if self._uses[file.name] > 1 else None)
        for index, line in zip(indices, file.lines, strict=True):
            # Skew shifts a signal earlier. What then precedes sample 0 is in no lead and under no
            # bound, so it is stored as an exact signal of its own.
            early, total = min(line.skew, file.frames) * line.width, file.frames * line.width
            spans = ((True, 0, early), (False, early, total - early))
            file.columns.append(
                [
                    self._extend((kind, index, exact), line, exact, at, size)
                    for exact, at, size in spans
                    if size
                ]
            )
        self.files[file.name] = file
        return file

    def _extend(self, key: Hashable, line: SignalLine, exact: bool, at: int, size: int) -> Excerpt:
        index = self._indices.setdefault(key, len(self.signals))
        if index == len(self.signals):
            self.signals.append(_signal(line, self.main.fs, size, exact))
            return Excerpt(index, 0, at, size)
        first = self.signals[index].length
        self.signals[index] = _signal(line, self.main.fs, first + size, exact)
        return Excerpt(index, first, at, size)

    def _lead(self, line: SignalLine, excerpts: list[Excerpt]) -> LeadInfo:
        length = self.frames * line.width
        parts = [self.signals[excerpt.signal] for excerpt in excerpts]
        parts = parts or [_signal(line, self.main.fs, 0)]
        widest = min(parts, key=lambda signal: signal.invalid or 0)
        lead = replace(LeadInfo.of(widest, excerpts), name=line.name, length=length)
        if any((part.gain, part.baseline) != (lead.gain, lead.baseline) for part in parts):
            return replace(lead, gain=1.0, baseline=0.0, dtype=np.dtype(np.float64), invalid=None)
        return lead

    def _notes(self) -> Iterator[str]:
        lines = [line for file in self.files.values() for line in file.lines]
        if names := dict.fromkeys(line.name for line in lines if not line.calibrated):
            yield f"uncalibrated (gain 0), so 200 counts a unit are assumed: {', '.join(names)}"
        if self.main.frames not in (None, self.frames):
            yield f"the header states {self.main.frames} frames; its segments have {self.frames}"
        for name, header in self.headers.items():
            if header.ignored:
                yield f"{name} has {header.ignored} more lines than it announces; they are not read"


def _signal(line: SignalLine, fs: float, length: int, exact: bool = False) -> Signal:
    scale = line.units, line.gain, line.baseline
    converter = line.format, line.bits, line.zero
    return _shared_signal(line.name, fs * line.width, length, scale, converter, exact)


# The records of a database mostly have the same signals, and making one takes longer than this.
@lru_cache(maxsize=256)
def _shared_signal(
    name: str,
    fs: float,
    length: int,
    scale: tuple[str, float, float],
    converter: tuple[int, int, int],
    exact: bool,
) -> Signal:
    format, bits, zero = converter
    top = (1 << (FORMAT_BITS[format] - 1)) - 1
    # Lossy samples stay in the ADC's range, as far as the format has it.
    half = 1 << (bits - 1)
    low, high = max(zero - half, -top), min(zero + half - 1, top)
    low, high = (low, high) if low < high else (-top, top)
    return Signal(name, fs, length, *scale, bits, invalid=-top - 1, low=low, high=high, exact=exact)


def _calibration(line: SignalLine) -> Hashable:
    """A signal specification without what differs from one segment to the next."""
    return (
        line.format,
        line.width,
        line.skew,
        line.gain,
        line.baseline,
        line.units,
        line.bits,
        line.name,
    )


def _usage(file: SignalFile) -> Hashable:
    starts = [line.initial for line in file.lines if file.format == DIFFERENCES]
    return file.frames, file.offset, *map(_calibration, file.lines), *starts
