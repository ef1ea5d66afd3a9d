"""Giving an EDF or BDF file back from an .ecgz."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ecgrs import _core
from ecgrs.errors import CorruptError
from ecgrs.formats.base.frames import PieceReader, pack_in_pieces
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.stored import Stored, as_corruption
from ecgrs.formats.edf.export import export, export_bdf
from ecgrs.formats.edf.header import Header
from ecgrs.formats.edf.layout import Layout
from ecgrs.records.excerpts import Excerpt
from ecgrs.records.lazy import LazyRecord
from ecgrs.records.record import Jump
from ecgrs.records.samples import frame_blocks, read_excerpts


def describe(stored: Stored) -> LazyRecord:
    """The leads of the stored file."""
    layout, _ = _layout(stored)
    name = stored.file_name("edf")
    return layout.record(name, stored, lambda: stored.pieces("annotations"), _jumps(stored))


def _jumps(stored: Stored) -> list[Jump]:
    data = b"".join(stored.pieces("jumps"))
    if len(data) % 16 == 0:
        times, lengths = np.frombuffer(data, "<f8").reshape(-1, 2).T
        end = max((signal.length / signal.fs for signal in stored.signals), default=0)
        if (np.abs(lengths) < 1e16).all() and all(a <= b for a, b in pairwise([0, *times, end])):
            return list(map(Jump, times.tolist(), lengths.tolist()))
    raise CorruptError("the stored jumps of the EDF+D file are malformed")


def restore(stored: Stored, outputs: Outputs) -> None:
    """Write the file as it was, with a remark in the header if it is lossy."""
    layout, data_records = _layout(stored)
    header = layout.header
    if stored.damage:
        # The original has no way to mark gaps, so a new file is laid out.
        write = export_bdf if header.bits == 24 else export
        write(replace(describe(stored), lossy=stored.lossy), outputs)
        return
    if stored.lossy:
        header.mark_lossy(stored.lossy, [layout.channels[column] for column in layout.sampled])
    annotations = PieceReader(stored.pieces("annotations"))
    widths = [layout.widths[column] for column in layout.annotated]
    with outputs.create(stored.file_name("edf")) as file:
        file.write(header.raw)
        for first, last in frame_blocks(data_records, layout.widths):
            excerpts = [
                Excerpt(index, first * layout.widths[c], 0, (last - first) * layout.widths[c])
                for index, c in enumerate(layout.sampled)
            ]
            values = dict(read_excerpts(stored, excerpts))
            columns = {
                c: values[excerpt] for c, excerpt in zip(layout.sampled, excerpts, strict=True)
            }
            if widths:
                data = annotations.read((last - first) * layout.annotation_size)
                if len(data) < (last - first) * layout.annotation_size:
                    raise CorruptError("the stored annotations end before the signals do")
                parts = _core.unpack_frames(
                    header.bits, data, widths, last - first, range(len(widths))
                )
                columns.update(zip(layout.annotated, parts, strict=True))
            ordered = [columns[column] for column in sorted(columns)]
            file.writelines(pack_in_pieces(header.bits, ordered, layout.widths))
        file.writelines(stored.pieces("tail"))


def _layout(stored: Stored) -> tuple[Layout, int]:
    with as_corruption():
        layout = Layout(Header(stored.attachment("header")))
        data_records = stored.frames() or max(layout.header.integer("record count"), 0)
        stored.expect(layout.signals(data_records))
    if not layout.channels:
        raise CorruptError("the stored EDF header describes no signals")
    return layout, data_records
