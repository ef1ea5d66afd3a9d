"""Opening a WFDB record, and collecting what it holds besides samples."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from ecgrs.errors import InputError
from ecgrs.formats.base import charset
from ecgrs.formats.base.format import Candidate, Listing
from ecgrs.formats.base.frames import FrameFile, file_pieces, pack
from ecgrs.formats.base.original import Attachments, Hints, Original
from ecgrs.formats.base.paths import inside, storable
from ecgrs.formats.wfdb.companions import annotation_files
from ecgrs.formats.wfdb.header import FLAC_FORMATS, Header, Totals, amend, parse_header
from ecgrs.formats.wfdb.layout import SUFFIX, Layout, SignalFile, file_groups, load_headers
from ecgrs.formats.wfdb.samples import WfdbSamples, open_signal_file
from ecgrs.records.samples import frame_blocks

MAX_HEADER_BYTES = 1 << 24
# Attachments up to this size are cheapest as plain bytes.
_SMALL = 4096


class Headers:
    """The header at `path` and those of its segments, as bytes and parsed."""

    def __init__(self, path: Path) -> None:
        if storable(path.name) != path.name:
            raise InputError(f"{path.name!r} is not a portable file name; rename the header")
        self.folder = path.parent
        self.raw: dict[str, bytes] = {}
        self.parsed = load_headers(path.name, self._load)

    def _load(self, name: str) -> Header:
        path = inside(self.folder, name)
        if not path.is_file():
            raise InputError(f"the header {name} is missing")
        if path.stat().st_size > MAX_HEADER_BYTES:
            raise InputError(f"{name} is too large to be a WFDB header")
        self.raw[name] = path.read_bytes()
        return parse_header(charset.decode(self.raw[name]), name)

    def names(self, listing: Listing | None = None) -> tuple[list[str], list[str]]:
        """The headers and signal files, and apart from them the annotation files."""
        signals = (g[0].file for header in self.parsed.values() for _, g in file_groups(header))
        named = dict.fromkeys([*self.parsed, *signals])
        beside = [
            name.removesuffix(name.rpartition("/")[2]) + path.name
            for name in self.parsed
            for path in annotation_files(self.folder / name, None if "/" in name else listing)
        ]
        return list(named), [name for name in beside if name not in named]


def recognises(file: Candidate) -> bool:
    """A header has no mark but its suffix."""
    return file.suffix == SUFFIX


def record_files(header: Path, listing: Listing | None) -> list[Path]:
    """The headers, signal files and annotation files of a record, as far as they are there."""
    named, annotations = Headers(header).names(listing)
    files = (inside(header.parent, name) for name in (*named, *annotations))
    return [file for file in files if file.is_file()]


def open_original(path: Path, hints: Hints) -> Original:
    """The record whose header is `path`."""
    headers = Headers(path)
    folder, main = path.parent, headers.parsed[path.name]
    unstated = main.frames is None and main.segments is None
    layout = Layout(headers.parsed, _count_frames(folder, main) if unstated else 0)
    notes = [note for file in layout.files.values() for note in _check_size(folder, file)]
    samples = WfdbSamples(folder, layout)
    record = layout.record(samples)
    annotations = cache(lambda: headers.names()[1])

    def attachments(lossless: bool) -> Attachments:
        result: dict[str, bytes | Iterable[bytes]] = {"wfdb": path.name.encode()}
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
            result.update(_leftovers(folder, file))
        for name in annotations():
            result[f"file/{name}"] = _attach(folder / name, 0, (folder / name).stat().st_size)
        return result

    return Original(
        replace(record, notes=[*record.notes, *notes]),
        lambda: [folder / name for name in (*headers.parsed, *layout.files, *annotations())],
        attachments,
        same_bytes=all(file.format not in FLAC_FORMATS for file in layout.files.values()),
        findings=samples.findings,
    )


def _count_frames(folder: Path, header: Header) -> int:
    files = [open_signal_file(folder, lines) for _, lines in file_groups(header)]
    for file in files:
        if not file.path.is_file():
            raise InputError(f"the signal file {file.path.name} is missing from {folder}")
    return min((file.count_frames() for file in files), default=0)


def _check_size(folder: Path, file: SignalFile) -> Iterator[str]:
    disk = open_signal_file(folder, file.lines)
    packed = isinstance(disk, FrameFile)
    unit = "bytes" if packed else "frames"
    expected = disk.end(file.frames) if isinstance(disk, FrameFile) else file.frames
    if not disk.path.is_file():
        raise InputError(
            f"the signal file {file.name} is missing: expected {expected} {unit}, found none"
        )
    found = disk.path.stat().st_size if packed else disk.count_frames()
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


def _attach(path: Path, start: int, stop: int) -> bytes | Iterable[bytes]:
    pieces = file_pieces(path, start, stop)
    return b"".join(pieces) if stop - start <= _SMALL else pieces


def _leftovers(folder: Path, file: SignalFile) -> Iterator[tuple[str, bytes | Iterable[bytes]]]:
    """The bytes and bits of a signal file that are not samples."""
    disk = open_signal_file(folder, file.lines)
    if not isinstance(disk, FrameFile):
        return
    end, size = disk.end(file.frames), disk.path.stat().st_size
    if file.offset:
        yield f"head/{file.name}", _attach(disk.path, 0, file.offset)
    if size > end:
        yield f"tail/{file.name}", _attach(disk.path, end, size)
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
