"""Opening a WFDB record, and collecting what it holds besides samples."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ecgrs.errors import InputError
from ecgrs.formats.base import charset
from ecgrs.formats.base.format import Candidate
from ecgrs.formats.base.frames import FrameFile, pack
from ecgrs.formats.base.original import Attachments, Hints, Original
from ecgrs.formats.wfdb.companions import annotation_files
from ecgrs.formats.wfdb.header import FLAC_FORMATS, Header, Totals, amend, parse_header
from ecgrs.formats.wfdb.layout import SUFFIX, Layout, SignalFile, file_groups, load_headers
from ecgrs.formats.wfdb.samples import WfdbSamples, open_signal_file
from ecgrs.formats.wfdb.usual import as_usual
from ecgrs.records.annotations import Annotation
from ecgrs.records.lazy import LazyRecord
from ecgrs.records.samples import frame_blocks
from ecgrs.sources.input_file import InputFile
from ecgrs.support.paths import storable

MAX_HEADER_BYTES = 1 << 24
# Attachments up to this size are cheapest as plain bytes.
_SMALL = 4096


class Headers:
    """The header `main` and those of its segments, as bytes and parsed."""

    def __init__(self, main: InputFile) -> None:
        if storable(main.name) != main.name:
            raise InputError(f"{main.name!r} is not a portable file name; rename the header")
        self._main = main
        self.raw: dict[str, bytes] = {}
        self.files: dict[str, InputFile] = {}
        self.parsed = load_headers(main.name, self._load)

    def _load(self, name: str) -> Header:
        file = self._main if name == self._main.name else self._main.beside(name)
        if not file.exists:
            raise InputError(f"the header {name} is missing")
        if file.size > MAX_HEADER_BYTES:
            raise InputError(f"{name} is too large to be a WFDB header")
        self.files[name], self.raw[name] = file, file.read_bytes()
        return parse_header(charset.decode(self.raw[name]), name)

    def signal_names(self) -> list[str]:
        """The names of the signal files."""
        lines = (line for header in self.parsed.values() for line in header.signals)
        return list(dict.fromkeys(line.file for line in lines if not line.is_null))

    @cached_property
    def annotation_files(self) -> list[InputFile]:
        named = {*self.parsed, *self.signal_names()}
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
    fits = storable(header.name) == header.name and header.size <= MAX_HEADER_BYTES
    if fits and (usual := as_usual(charset.decode(header.read_bytes()))):
        named = usual.signal_file, header.name
        others = (file for file in annotation_files(header) if file.relative not in named)
        files = [header, header.beside(usual.signal_file), *others]
    else:
        headers = Headers(header)
        files = headers.all_files(headers.signal_names())
    return [file for file in files if file.exists]


def open_original(main_file: InputFile, hints: Hints) -> Original:
    """The record whose header is `main_file`."""
    headers = Headers(main_file)
    main = headers.parsed[main_file.name]
    unstated = main.frames is None and main.segments is None
    layout = Layout(headers.parsed, _count_frames(main_file, main) if unstated else 0)
    notes = [note for file in layout.files.values() for note in _check_size(main_file, file)]
    samples = WfdbSamples(main_file, layout)

    def events() -> Iterator[Annotation]:
        files = ((file.relative, file.read_bytes()) for file in headers.annotation_files)
        return layout.events(main_file.stem, files)

    record = LazyRecord(
        name=main_file.stem,
        format="wfdb",
        samples=samples,
        leads=layout.leads,
        recorded=main.recorded,
        comments=main.comments,
        notes=[*layout.notes, *notes],
        annotations=events,
    )

    def attachments(lossless: bool) -> Attachments:
        result: dict[str, bytes | Iterable[bytes]] = {"wfdb": main_file.name.encode()}
        if unstated:
            result["frames"] = str(layout.frames).encode()
        for name, header in headers.parsed.items():
            if lossless:
                result[f"header/{name}"] = headers.raw[name]
            else:
                # Initial values and checksums will be worked out anew, and do not compress.
                blanks = {i: Totals(line.format, 0, 0) for i, line in enumerate(header.signals)}
                result[f"draft/{name}"] = amend(header, blanks, [])
        for file in layout.files.values():
            result.update(_leftovers(main_file, file))
        for beside in headers.annotation_files:
            result[f"file/{beside.relative}"] = _attach(beside, 0, beside.size)
        return result

    return Original(
        record,
        lambda: headers.all_files(layout.files),
        attachments,
        same_bytes=all(file.format not in FLAC_FORMATS for file in layout.files.values()),
        findings=samples.findings,
    )


def _count_frames(main_file: InputFile, header: Header) -> int:
    disks = [open_signal_file(main_file, lines) for _, lines in file_groups(header)]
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
