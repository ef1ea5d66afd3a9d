"""The time-stamped annotation lists of EDF+, which also keep each data record's time."""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from ecgrs.formats.base.charset import decode_narrow
from ecgrs.records.annotations import Annotation
from ecgrs.records.record import Jump

_TIME = rb"\d{1,15}(?:\.\d*)?"
_ONSET = re.compile(rb"[-+]%b(?=[\x14\x15])" % _TIME)
_LIST = re.compile(rb"([-+]%b)(?:\x15(%b))?\x14([^\0]*)" % (_TIME, _TIME))


def onset(data_record: bytes) -> float | None:
    """When a data record begins, from its annotation bytes."""
    found = _ONSET.match(data_record)
    return float(found[0]) if found else None


def find_jumps(data_records: Iterable[bytes], duration: float, tolerance: float) -> list[Jump]:
    """Where a data record does not begin as the one before it ends."""
    jumps: list[Jump] = []
    ahead = None
    for index, data_record in enumerate(data_records):
        if (time := onset(data_record)) is not None:
            lead = time - index * duration
            if ahead is not None and abs(lead - ahead) > tolerance:
                jumps.append(Jump(index * duration, round(lead - ahead, 9)))
            ahead = lead
    return jumps


def parse(data_records: Iterable[bytes]) -> Iterator[Annotation]:
    """The annotations, timed from the first data record."""
    origin = None
    for data_record in data_records:
        origin = (onset(data_record) or 0.0) if origin is None else origin
        for time, duration, texts in _LIST.findall(data_record):
            for text in filter(None, texts.split(b"\x14")):
                length = float(duration) if duration else None
                words = decode_narrow(text)
                yield Annotation(float(time) - origin, length, words, words, "edf")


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
