"""Giving a text file back from an .ecgz."""

from dataclasses import replace

from ecgrs.errors import CorruptError
from ecgrs.formats.base import described
from ecgrs.formats.base.format import UnwritableError
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.stored import Stored
from ecgrs.formats.text import by_columns, spelling
from ecgrs.formats.text.layout import Layout
from ecgrs.records.lazy import LazyRecord


def describe(stored: Stored) -> LazyRecord:
    """The leads of the stored table."""
    record = described.describe(stored)
    if record.format != "text":
        return record
    # This is also how `verify` finds a layout that could not be restored.
    return replace(record, unread=[*record.unread, *by_columns.unread(_layout(stored))])


def restore(stored: Stored, outputs: Outputs) -> None:
    """Write the file, below a comment if it is lossy."""
    layout, record = _layout(stored), described.describe(stored)
    if spelling.NAME not in stored.names:
        pieces = by_columns.restored(stored, layout, record)
    elif stored.is_intact(spelling.NAME):
        pieces = spelling.restored(stored, layout, record)
    else:
        raise UnwritableError("all of it but its leads is lost")
    with outputs.create(stored.file_name("text")) as file:
        file.writelines(pieces)


def _layout(stored: Stored) -> Layout:
    layout = Layout.from_bytes(stored.attachment("layout"))
    is_even = len({(signal.fs, signal.length) for signal in stored.signals}) == 1
    if not is_even or not (spelling.NAME in stored.names or by_columns.fits(stored, layout)):
        raise CorruptError("the stored layout does not describe the stored signals")
    return layout
