"""Giving a WFDB record back from an .ecgz."""

from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ecgrs import _core
from ecgrs.errors import CorruptError
from ecgrs.formats.base.frames import PieceReader, pack_in_pieces
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.stored import Stored
from ecgrs.formats.wfdb.flac import write_flac
from ecgrs.formats.wfdb.layout import (
    DIFFERENCES,
    FLAC_FORMATS,
    SignalFile,
    Totals,
    file_groups,
    signal_files,
    signed_checksum,
)
from ecgrs.formats.wfdb.samples import join
from ecgrs.records.excerpts import crop
from ecgrs.records.samples import frame_blocks, read_excerpts

# A salvage writes zeros for a lost preamble, unless its claimed size is absurd.
_MAX_LOST_HEAD = 1 << 24

Columns = list[NDArray[np.int32]]


class RunningTotals:
    """Each signal's first sample and sum, which a header states, found as its file is written."""

    def __init__(self, count: int) -> None:
        self._firsts: list[int] = []
        self._sums = [0] * count

    def add(self, columns: Columns) -> Columns:
        self._firsts = self._firsts or [int(column[0]) for column in columns]
        self._sums = [
            s + int(c.sum(dtype=np.int32)) for s, c in zip(self._sums, columns, strict=True)
        ]
        return columns

    def totals(self, format: int) -> list[Totals]:
        pairs = zip(self._firsts, self._sums, strict=True)
        return [Totals(format, first, signed_checksum(total)) for first, total in pairs]


def restore(stored: Stored, outputs: Outputs) -> None:
    """Write the record's files, with amended headers if any sample has changed."""
    layout = stored.reader.ask(_core.WfdbLayout.stored)
    headers = layout.headers()
    main = headers.names[0]
    outputs.check(main)
    remarks = [f"ecgrs: {stored.lossy}"] if stored.lossy else []
    if stored.damage:
        remarks.append("ecgrs: salvaged from a damaged file; lost samples are marked invalid")
    amended = bool(remarks) or f"draft/{main}" in stored.names
    totals = {
        file.name: _write_signal_file(stored, file, outputs, amended)
        for file in signal_files(layout)
    }
    for attachment in stored.names:
        kind, _, name = attachment.partition("/")
        if kind == "file":
            _write_annotations(stored, headers.names, name, outputs)
    # The main header comes last, since it is how readers find the rest.
    for name in reversed(headers.names):
        changes = {
            index: total
            for indices, lines in file_groups(headers, name)
            for index, total in zip(indices, totals.get(lines[0].file, ()), strict=False)
        }
        with outputs.create(name, shared=name != main) as file:
            file.write(
                headers.amend(name, changes, remarks) if amended else _as_stored(stored, name)
            )


def _as_stored(stored: Stored, header: str) -> bytes:
    draft = f"draft/{header}"
    return stored.attachment(draft if draft in stored.names else f"header/{header}")


def _write_annotations(stored: Stored, headers: list[str], name: str, outputs: Outputs) -> None:
    if name.rpartition(".")[0] not in {header.rpartition(".")[0] for header in headers}:
        raise CorruptError(f"the stored file {name!r} does not belong to the record")
    if not stored.is_intact(f"file/{name}"):
        outputs.warn(f"{name} is damaged and was left out")
        return
    with outputs.create(name, shared=True) as file:
        file.writelines(stored.pieces(f"file/{name}"))


def _write_signal_file(
    stored: Stored, file: SignalFile, outputs: Outputs, amended: bool
) -> list[Totals]:
    # Changed samples may step further than the differences of format 8 can.
    format = 32 if amended and file.format == DIFFERENCES else file.format
    running = RunningTotals(len(file.lines))
    blocks = _blocks(stored, file)
    blocks = map(running.add, blocks) if amended else blocks
    with outputs.create(file.name, shared=format not in FLAC_FORMATS) as target:
        if format in FLAC_FORMATS:
            write_flac(target, format, len(file.lines), blocks)
        else:
            _write_head(stored, file, target)
            blocks = _differences(blocks, file) if format == DIFFERENCES else blocks
            packed = (data for c in blocks for data in pack_in_pieces(format, c, file.widths))
            target.writelines(_with_spare_bits(packed, stored.pieces(f"spare/{file.name}")))
            target.writelines(stored.pieces(f"tail/{file.name}"))
    return running.totals(format) if amended else []


def _blocks(stored: Stored, file: SignalFile) -> Iterator[Columns]:
    for first, last in frame_blocks(file.frames, file.widths):
        plans = [
            crop(excerpts, first * width, last * width)
            for excerpts, width in zip(file.columns, file.widths, strict=True)
        ]
        values = dict(read_excerpts(stored, [excerpt for plan in plans for excerpt in plan]))
        yield [join([values[excerpt] for excerpt in plan]) for plan in plans]


def _write_head(stored: Stored, file: SignalFile, target: IO[bytes]) -> None:
    name = f"head/{file.name}"
    if not stored.is_intact(name) and file.offset <= _MAX_LOST_HEAD:
        target.write(bytes(file.offset))
    elif sum(map(target.write, stored.pieces(name))) != file.offset:
        raise CorruptError(f"the first {file.offset} bytes of {file.name} are lost")


def _differences(blocks: Iterator[Columns], file: SignalFile) -> Iterator[Columns]:
    previous = [line.initial for line in file.lines]
    for columns in blocks:
        yield [np.diff(c, prepend=p) for c, p in zip(columns, previous, strict=True)]
        previous = [int(column[-1]) for column in columns]


def _with_spare_bits(packed: Iterator[bytes], spare: Iterator[bytes]) -> Iterator[bytes]:
    """The packed blocks, with the bits that no sample uses as they were."""
    reader = PieceReader(spare)
    skip = int.from_bytes(reader.read(8), "little")
    for data in packed:
        if bits := reader.read(max(len(data) - skip, 0)):
            merged = np.frombuffer(data, np.uint8).copy()
            merged[skip : skip + len(bits)] |= np.frombuffer(bits, np.uint8)
            data = merged.tobytes()
        skip = max(skip - len(data), 0)
        yield data
