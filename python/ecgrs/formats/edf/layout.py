"""The channels of an EDF file, as the core derives them from its header."""

from ecgrs import _core


class Columns:
    """The channels that take room in a data record, in their order there.

    `channels` has the number of each in the header, and `widths` its samples in a data record.
    `sampled` lists the columns that are stored signals, and `annotated` the others.
    """

    def __init__(self, layout: _core.EdfLayout) -> None:
        found = layout.channels()
        self.channels = [index for index, _, _ in found]
        self.widths = [width for _, width, _ in found]
        self.sampled = [column for column, (*_, is_text) in enumerate(found) if not is_text]
        self.annotated = [column for column, (*_, is_text) in enumerate(found) if is_text]
