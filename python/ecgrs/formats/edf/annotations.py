"""Writing the time-stamped annotation lists of EDF+. The core reads them."""

import re
from collections.abc import Sequence
from decimal import Decimal

from ecgrs.records.annotations import Annotation


def time_stamp(time: Decimal) -> bytes:
    """The list that opens a data record."""
    return f"{time.normalize():+f}\x14\x14\0".encode()


def encode(annotation: Annotation) -> bytes:
    """One annotation as a list of its own."""
    time, duration = annotation.time, annotation.duration
    length = "" if duration is None else f"\x15{_plain(duration)}"
    text = re.sub(r"[\0\x14\x15]", " ", annotation.caption)
    return f"{'-' if time < 0 else '+'}{_plain(abs(time))}{length}\x14{text}\x14\0".encode()


def _plain(seconds: float) -> str:
    return f"{seconds:.7f}".rstrip("0").rstrip(".")


def share_out(lists: Sequence[bytes], data_records: int) -> list[bytes]:
    """`lists` joined into at most `data_records` parts, none much longer than it has to be."""
    each = -(-len(lists) // data_records) or 1
    return [b"".join(lists[first : first + each]) for first in range(0, len(lists), each)]
