"""Giving an EDF or BDF file back from an .ecgz."""

from dataclasses import replace

from ecgrs import _core
from ecgrs.errors import CorruptError
from ecgrs.formats.base.described import describe
from ecgrs.formats.base.frames import PieceReader, pack_in_pieces
from ecgrs.formats.base.marks import with_whole_past
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.stored import Stored
from ecgrs.formats.edf.export import export
from ecgrs.formats.edf.header import Header
from ecgrs.formats.edf.layout import Columns
from ecgrs.records.excerpts import Excerpt
from ecgrs.records.samples import frame_blocks, read_excerpts


def restore(stored: Stored, outputs: Outputs) -> None:
    """Write the file as it was, with a remark in the header if it is lossy."""
    layout, data_records = stored.reader.ask(_core.EdfLayout.stored)
    if stored.damage:
        # The original has no way to mark gaps, so a new file is laid out.
        export(with_whole_past(replace(describe(stored), lossy=stored.lossy)), outputs, layout.bits)
        return
    header, order = Header(stored.attachment("header")), Columns(layout)
    if stored.lossy:
        if "lossy" in header.text("kind"):
            outputs.warn("the original was lossy too, but its header has room for only one mark")
        header.mark_lossy(stored.lossy, [order.channels[column] for column in order.sampled])
    annotations = PieceReader(stored.pieces("annotations"))
    widths = [order.widths[column] for column in order.annotated]
    with outputs.create(stored.file_name("edf")) as file:
        file.write(header.raw)
        for first, last in frame_blocks(data_records, order.widths):
            excerpts = [
                Excerpt(index, first * order.widths[c], 0, (last - first) * order.widths[c])
                for index, c in enumerate(order.sampled)
            ]
            values = dict(read_excerpts(stored, excerpts))
            columns = {
                c: values[excerpt] for c, excerpt in zip(order.sampled, excerpts, strict=True)
            }
            if widths:
                data = annotations.read((last - first) * layout.annotation_size)
                if len(data) < (last - first) * layout.annotation_size:
                    raise CorruptError("the stored annotations end before the signals do")
                parts = _core.unpack_frames(
                    layout.bits, data, widths, last - first, range(len(widths))
                )
                columns.update(zip(order.annotated, parts, strict=True))
            ordered = [columns[column] for column in sorted(columns)]
            file.writelines(pack_in_pieces(layout.bits, ordered, order.widths))
        file.writelines(stored.pieces("tail"))
