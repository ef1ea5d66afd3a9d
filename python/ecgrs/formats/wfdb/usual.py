"""A short cut for reading a database, whose headers differ only in names, totals and comments.

Parsing a header and laying out its signals takes about as long as decoding a short record. The
layout of a usual header, with one signal file and every field given, is worked out once for all.
"""

import re
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from ecgrs.errors import InputError
from ecgrs.formats.wfdb.dates import parse_start
from ecgrs.formats.wfdb.header import NOTHING, parse_header, split_lines
from ecgrs.formats.wfdb.layout import Layout

_RECORD = re.compile(r"[^\s/#]+( \d+ \S+ [1-9]\d*)( [^\r]*)?\r?")
# The file, the fields before the first sample and the checksum, and those after them.
_SIGNAL = re.compile(r"^(\S+)( \S+ \S+ \d+ -?\d+) -?\d{1,12} -?\d{1,12}( [^\r\n]*)\r?\n", re.M)
_LONGEST = 1 << 14


class Usual(NamedTuple):
    """A layout under other names than the record's, and what is the record's own."""

    layout: Layout
    signal_file: str
    recorded: datetime | None
    comments: list[str]


def as_usual(text: str) -> Usual | None:
    """None for any header that is not usual, or is wrong."""
    first, _, rest = text.partition("\n")
    rows, mark, after = rest.partition("#")
    if len(rows) > _LONGEST or not rows.endswith("\n") or not (record := _RECORD.fullmatch(first)):
        return None
    signals, comments = _SIGNAL.findall(rows), list(filter(None, split_lines(mark + after)))
    if len(signals) != rows.count("\n") or not all(line[0] == "#" for line in comments):
        return None
    files, before, behind = zip(*signals, strict=True)
    if len(set(files)) > 1 or files[0] == NOTHING:
        return None
    if not (layout := _layout(record[1], before, behind)):
        return None
    recorded = parse_start(record[2]) if record[2] else None
    return Usual(layout, files[0], recorded, [line[1:].strip() for line in comments])


@lru_cache(maxsize=64)
def _layout(record: str, before: tuple[str, ...], behind: tuple[str, ...]) -> Layout | None:
    lines = (f"r.dat{early} 1 2{late}\n" for early, late in zip(before, behind, strict=True))
    try:
        header = parse_header(f"r{record}\n{''.join(lines)}", "r.hea")
        layout = Layout({"r.hea": header}, 0)
    except InputError:
        return None
    # After a word in the place of a number, the parser takes the rest of the line for a name.
    in_place = all((line.initial, line.checksum) == (1, 2) for line in header.signals)
    return layout if in_place and layout.files and not header.ignored else None
