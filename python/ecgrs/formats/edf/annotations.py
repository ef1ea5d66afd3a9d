"""Writing the time-stamped annotation lists of EDF+. The core reads them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from ecgrs.formats.base.wording import plain_seconds
from ecgrs.records.annotations import Annotation

# These end a text or a list, and edfio passes over a list that has a line break.
_CONTROLS = re.compile(r"[\0-\x08\n-\x1f]")


def time_stamp(time: Decimal) -> bytes:
    """The list that opens a data record."""
    return f"{time.normalize():+f}\x14\x14\0".encode()


def text(annotation: Annotation) -> str:
    """Its words, as a list can hold them."""
    return _CONTROLS.sub(" ", annotation.caption)


def encode(annotation: Annotation) -> bytes:
    """One annotation as a list of its own."""
    time, duration = round(annotation.time, 7), annotation.duration
    onset = f"{'-' if time < 0 else '+'}{plain_seconds(abs(time))}"
    length = "" if duration is None else f"\x15{plain_seconds(duration)}"
    return f"{onset}{length}\x14{text(annotation)}\x14\0".encode()


def gathered(lists: Sequence[bytes], data_records: Sequence[int]) -> Mapping[int, bytes]:
    """The bytes of each data record that has any, where each list goes into the one given."""
    groups = defaultdict(list)
    for own, data_record in zip(lists, data_records, strict=True):
        groups[data_record].append(own)
    return {data_record: b"".join(group) for data_record, group in groups.items()}
