"""What lies among and after a table's rows: empty lines, further headings, remarks, stray cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from ecgrs.formats.text.cells import EMPTY, is_comment
from ecgrs.formats.text.programs import KEYED
from ecgrs.formats.text.rows import NUMERIC_START
from ecgrs.formats.text.settings import Heading, is_setting
from ecgrs.formats.text.study import Finding, Study
from ecgrs.support.display import counted

# LabChart begins a remark with the number of its channel, or a star for all.
_REMARK_START = re.compile(r"(?:^|\s)#(?:\*|\d+) ")


@dataclass
class Asides:
    """`remarks` and `headings` each have the rows before them. `others` counts other lines."""

    others: int
    remarks: list[tuple[int, str]] = field(default_factory=list)
    headings: list[tuple[int, Heading]] = field(default_factory=list)


def judge(found: Study, are_chosen: bool) -> Asides:
    """Tell the user of each kind of oddity. The leads `are_chosen` if the user has named them."""
    empty, comments, words, short, extra, remarks = found.oddities
    told, asides = (
        found.told,
        Asides(comments[0] + sum(bool(x.strip(EMPTY)) for x in found.table.below)),
    )
    if 0 < empty[0] < found.blocks.rows - 1:
        told.notes.append(f"passed over {counted(empty[0], 'empty row')}; write ! or NaN for a gap")
    told.doubts += [_miscounted(found, row) for row in short[1]]
    for row in extra[1]:
        # Two rows that ran together look the same, unless a heading or a clock speaks for the row.
        if are_chosen or found.clocks or any(found.heading.names):
            told.alerts.append(
                f"passed over the numbers after the last column in {counted(extra[0], 'row')}, "
                f"first in line {row.line}: {row.text[:60]!r}"
            )
        else:
            told.doubts.append(f"{_miscounted(found, row)}, or name the leads with --columns")
    for remark in remarks[1]:
        texts = _REMARK_START.split(remark.text.strip(EMPTY + '"'))
        asides.remarks += [(remark.row, text.strip(EMPTY)) for text in texts if text.strip(EMPTY)]
    if remarks[0]:
        listed = f"the first {len(remarks[1]):,} of " * (remarks[0] > len(remarks[1]))
        rows = counted(remarks[0], "row")
        told.notes.append(f"the remarks that end {listed}{rows} are read as annotations")
    _judge_words(found, *words, asides)
    for number, line in enumerate(found.table.below, found.last_line + 1):
        if line.strip(EMPTY) and not is_comment(line):
            (told.alerts if NUMERIC_START.match(line) else told.notes).append(
                f"line {number} is taken for a footer: {line[:40]!r}"
            )
    return asides


def _miscounted(found: Study, row: Finding) -> str:
    cells = counted(len(found.table.dialect.split(row.text)), "cell")
    return (
        f"line {row.line} has {cells} where the table has {len(found.table.kinds)}: "
        f"{row.text[:60]!r}; correct it, or put # before it"
    )


def _judge_words(found: Study, count: int, lines: Sequence[Finding], asides: Asides) -> None:
    table, told, others = found.table, found.told, []
    again = {line.strip() for line in table.above}
    for row, group in groupby(lines, lambda line: line.row):
        between = list(group)
        texts = [line.text for line in between]
        if all(
            text.strip() in again or KEYED.fullmatch(text) or is_setting(text) for text in texts
        ):
            heading = table.heading(texts)
            asides.headings.append((row, heading))
        else:
            others += between
    if changed := next((row for row, own in asides.headings if _differs(found, own)), None):
        told.doubts.append(
            f"a heading after {counted(changed, 'row')} states another rate, other channels or "
            "other units; save each block in a file of its own"
        )
    elif asides.headings:
        told.notes.append(
            f"{len(asides.headings) + 1} blocks, each with a heading, are read end to end"
        )
    # A word in each column may stand for a sample that was lost.
    columns = len(table.kinds)
    doubtful = (line for line in others if len(table.dialect.split(line.text)) == columns)
    if line := next(doubtful, lines[-1] if count > len(lines) else None):
        told.doubts.append(
            f"line {line.line} has {line.text[:40]!r} in place of a number; write ! there for a "
            "gap, or put # before it"
        )
    elif others:
        asides.remarks += [(line.row, line.text.strip(EMPTY + '"')) for line in others]
        told.alerts.append(
            f"took {counted(len(others), 'line')} among the rows for remarks, not for gaps, first "
            f"line {others[0].line}: {others[0].text[:40]!r}"
        )


def _differs(found: Study, later: Heading) -> bool:
    first = found.heading
    said = [(first.fs, later.fs), (first.lead_units, later.lead_units)]
    for column in found.leads:
        said += (
            (first.names[column], later.names[column]),
            (first.units[column], later.units[column]),
        )
    return any(one and other and one != other for one, other in said)
