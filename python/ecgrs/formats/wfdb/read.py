"""Opening a WFDB record, and collecting what it holds besides samples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache, cached_property

import numpy as np

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.formats.base.described import as_record
from ecgrs.formats.base.format import Candidate
from ecgrs.formats.base.frames import FrameFile, pack
from ecgrs.formats.base.original import Attachments, Hints, Original
from ecgrs.formats.wfdb.companions import MAX_ANNOTATION_BYTES, annotation_files
from ecgrs.formats.wfdb.layout import (
    FLAC_FORMATS,
    SUFFIX,
    SignalFile,
    Totals,
    file_groups,
    signal_files,
    signal_lines,
)
from ecgrs.formats.wfdb.samples import WfdbSamples, open_signal_file
from ecgrs.records.samples import frame_blocks
from ecgrs.sources.input_file import InputFile
from ecgrs.storage import Signal
from ecgrs.support.paths import storable

MAX_HEADER_BYTES = 1 << 24
# Weeks of intensive care come to a few thousand.
MAX_SEGMENTS = 50_000
# Attachments up to this size are cheapest as plain bytes.
_SMALL = 4096
_BESIDE = "the header names a folder that is not there, so the signal files beside it are read"


class Headers:
    """The header `main` and those of its segments, as bytes and parsed."""

    def __init__(self, main: InputFile) -> None:
        if storable(main.name) != main.name:
            raise InputError(f"{main.name!r} is not a portable file name; rename the header")
        self._main = main
        self.raw: dict[str, bytes] = {}
        self.files: dict[str, InputFile] = {}
        self.parsed = _core.WfdbHeaders(main.name, MAX_SEGMENTS, self._load)
        self.names_absent_folders = self._names_absent_folders()
        if self.names_absent_folders:
            self.parsed = self.parsed.without_folders()

    def _names_absent_folders(self) -> bool:
        """Whether the signal files are not in the folders that they are given, but beside it."""
        names, beside = self.signal_names(), self._main.beside
        bare = [name.rpartition("/")[2] for name in names]
        moved = [(name, own) for name, own in zip(names, bare, strict=True) if name != own]
        found = (not beside(name).exists and beside(own).exists for name, own in moved)
        return bool(moved) and len(set(bare)) == len(bare) and all(found)

    def _load(self, name: str) -> bytes:
        file = self._main if name == self._main.name else self._main.beside(name)
        if not file.exists:
            raise InputError(f"the header {name} is missing")
        if file.size > MAX_HEADER_BYTES:
            raise InputError(f"{name} is too large to be a WFDB header")
        self.files[name], self.raw[name] = file, file.read_bytes()
        return self.raw[name]

    def signal_names(self) -> list[str]:
        """The names of the signal files."""
        groups = (group for name in self.raw for group in file_groups(self.parsed, name))
        return list(dict.fromkeys(lines[0].file for _, lines in groups))

    @cached_property
    def annotation_files(self) -> list[InputFile]:
        named = {*self.raw, *self.signal_names()}
        files = (file for header in self.files.values() for file in annotation_files(header))
        return [file for file in files if file.relative not in named]

    def all_files(self, signal_names: Iterable[str]) -> list[InputFile]:
        signals = map(self._main.beside, signal_names)
        return [*self.files.values(), *signals, *self.annotation_files]


def recognises(file: Candidate) -> bool:
    """A header has no mark but its suffix."""
    return file.suffix == SUFFIX


def record_files(header: InputFile) -> list[InputFile]:
    """The headers, signal files and annotation files of a record, as far as they are there."""
    headers = Headers(header)
    return [file for file in headers.all_files(headers.signal_names()) if file.exists]


def open_original(main_file: InputFile, hints: Hints) -> Original:
    """The record whose header is `main_file`."""
    headers = Headers(main_file)
    unstated = not headers.parsed.states_length
    layout = _core.WfdbLayout(headers.parsed, _count_frames(main_file, headers) if unstated else 0)
    files, said = signal_files(layout), layout.describe()
    said["notes"] += (note for file in files for note in _check_size(main_file, file))
    # These are stored, since the headers of a stored record do not give them.
    notes = [*filter(None, [layout.doubtful_skew()]), *[_BESIDE] * headers.names_absent_folders]
    said["notes"] += notes
    samples = WfdbSamples(main_file, files, list(map(Signal.from_core, layout.signals())))

    def events() -> _core._Events:
        found = [layout.annotations(f.relative, f.read_bytes()) for f in headers.annotation_files]
        return [e for own, _ in found for e in own], [f for _, own in found for f in own]

    @cache
    def faults() -> list[str]:
        files = (file for file in headers.annotation_files if file.size <= MAX_ANNOTATION_BYTES)
        return [x for f in files for x in layout.annotation_faults(f.relative, f.read_bytes())]

    def attachments(lossless: bool) -> Attachments:
        result: dict[str, bytes | Iterable[bytes]] = {"wfdb": main_file.name.encode()}
        if unstated:
            result["frames"] = str(layout.frames).encode()
        if headers.names_absent_folders:
            result["beside"] = b""
        if told := [*notes, *faults()]:
            result["notes"] = "\n".join(told).encode()
        for name, raw in headers.raw.items():
            if lossless:
                result[f"header/{name}"] = raw
            else:
                # Initial values and checksums will be worked out anew, and do not compress.
                blanks = (Totals(line.format, 0, 0) for line in signal_lines(headers.parsed, name))
                result[f"draft/{name}"] = headers.parsed.amend(name, dict(enumerate(blanks)), [])
        for file in files:
            result.update(_leftovers(main_file, file))
        for beside in headers.annotation_files:
            result[f"file/{beside.relative}"] = _attach(beside, 0, beside.size)
        return result

    return Original(
        as_record(said, samples, events),
        lambda: headers.all_files(file.name for file in files),
        attachments,
        same_bytes=all(file.format not in FLAC_FORMATS for file in files),
        findings=lambda: [*samples.findings(), *faults()],
        is_new_syntax=headers.names_absent_folders,
    )


def _count_frames(main_file: InputFile, headers: Headers) -> int:
    groups = file_groups(headers.parsed, main_file.name)
    disks = [open_signal_file(main_file, lines) for _, lines in groups]
    for disk in disks:
        if not disk.file.exists:
            raise InputError(f"the signal file {disk.file.title} is missing")
    return min((disk.count_frames() for disk in disks), default=0)


def _check_size(header: InputFile, file: SignalFile) -> Iterator[str]:
    disk = open_signal_file(header, file.lines)
    packed = isinstance(disk, FrameFile)
    unit = "bytes" if packed else "frames"
    expected = disk.end(file.frames) if isinstance(disk, FrameFile) else file.frames
    if not disk.file.exists:
        raise InputError(
            f"the signal file {file.name} is missing: expected {expected} {unit}, found none"
        )
    found = disk.file.size if packed else disk.count_frames()
    if found < expected:
        raise InputError(
            f"the signal file {file.name} is shorter than its header says: "
            f"expected {expected} {unit}, found {found}; get a whole copy, or correct the header"
        )
    if not packed and (found > expected or file.offset):
        raise InputError(
            f"{file.name} holds samples outside the {expected} frames that its header states, "
            "and they would be lost; correct the header"
        )
    # Up to a group of packed samples is only padding.
    if found > expected + 3:
        yield f"{file.name} has {found - expected} bytes after its samples; they are kept as is"


def _attach(file: InputFile, start: int, stop: int) -> bytes | Iterable[bytes]:
    pieces = file.pieces(start, stop)
    return b"".join(pieces) if stop - start <= _SMALL else pieces


def _leftovers(
    header: InputFile, file: SignalFile
) -> Iterator[tuple[str, bytes | Iterable[bytes]]]:
    """The bytes and bits of a signal file that are not samples."""
    disk = open_signal_file(header, file.lines)
    if not isinstance(disk, FrameFile):
        return
    end, size = disk.end(file.frames), disk.file.size
    if file.offset:
        yield f"head/{file.name}", _attach(disk.file, 0, file.offset)
    if size > end:
        yield f"tail/{file.name}", _attach(disk.file, end, size)
    if file.format in (212, 310, 311):
        # Format 212 has unused bits only after an odd last sample.
        first = (file.frames - 1) // 6 * 6 if file.format == 212 else 0
        if any(piece.strip(b"\0") for piece in _spare_bits(disk, first, file.frames)):
            yield f"spare/{file.name}", _spare_attachment(disk, first, file.frames)


def _spare_attachment(disk: FrameFile, first: int, frames: int) -> Iterator[bytes]:
    yield (disk.end(first) - disk.offset).to_bytes(8, "little")
    yield from _spare_bits(disk, first, frames)


def _spare_bits(disk: FrameFile, first: int, frames: int) -> Iterator[bytes]:
    for start, stop in frame_blocks(frames - first, disk.widths):
        span = first + start, first + stop
        plain = pack(disk.format, disk.read(range(len(disk.widths)), *span), disk.widths)
        yield (np.frombuffer(plain, np.uint8) ^ np.frombuffer(disk.raw(*span), np.uint8)).tobytes()
