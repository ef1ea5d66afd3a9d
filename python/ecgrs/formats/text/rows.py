"""What the columns of a table hold, and which of its lines are rows of samples."""

import re
from collections import Counter
from collections.abc import Sequence

from ecgrs.errors import InputError
from ecgrs.formats.text import labels
from ecgrs.formats.text.cells import BLANKS, EMPTY, bare, clock, is_comment, is_gap
from ecgrs.formats.text.dialect import Dialect
from ecgrs.formats.text.settings import is_setting

_MAX_FOOTER_LINES = 10
NUMERIC_START = re.compile(r"""[\s"'\[,;|]*[-+\u2212]?[.,]?\d""")
# A number with brackets, a trailing minus or a unit: (1.5), 1.5- or 1.5 mV.
_DECORATED_NUMBER = re.compile(r"\(?[-+]?\d+[.,]?\d*(\)|-| ?[mnuµ]?[Vs])")
WORD = re.compile(r"[^\W\d]{2}")


def _kind(cell: str, dialect: Dialect) -> str:
    if is_gap(cell):
        return "gap"
    if dialect.numerals.parse(cell) is not None:
        return "number"
    return "clock" if clock(cell) else "text"


def column_kinds(rows: Sequence[Sequence[str]], dialect: Dialect, heading: str) -> list[str]:
    """For each column, what most of its cells are."""
    lengths = Counter(map(len, rows))
    count = max(lengths, key=lambda length: (lengths[length], length))
    # Named last columns that are seldom filled, such as a heart rate, may be left off a row.
    names = dialect.split(heading)
    is_borne_out = max(lengths) > count or any(
        labels.is_lead_name(labels.split_label(bare(name))[0]) for name in names[:count]
    )
    named = len(names) > count and is_borne_out and labels.names_columns(names, len(names))
    seldom = len(names) - count if named and dialect.separator != BLANKS else 0
    kinds = []
    for column in range(count):
        cells = [row[column] for row in rows if column < len(row)]
        found = [_kind(cell, dialect) for cell in cells]
        votes = Counter(kind for kind in found if kind != "gap")
        # Better an error for each cell that is no number than a lead that is passed over as text.
        texts = (cell for cell, kind in zip(cells, found, strict=True) if kind == "text")
        decorated = sum(bool(_DECORATED_NUMBER.fullmatch(bare(cell))) for cell in texts)
        votes["number"] = 3 * (votes["number"] + decorated)
        votes = +votes
        kinds.append(max(votes, key=lambda k: (votes[k], k == "number"), default="gap"))
    return kinds + ["gap"] * seldom


def is_row(line: str, dialect: Dialect, kinds: Sequence[str]) -> bool:
    if is_comment(line) or not line.strip(EMPTY):
        return False
    cells = _fitted(dialect.split(line), dialect, kinds)
    if cells is None:
        return False
    found = [(_kind(c, dialect), k) for c, k in zip(cells, kinds, strict=True) if k != "text"]
    if all(kind == "gap" for kind, _ in found):
        # Dashes alone are a rule under the heading, and words beside gaps are a title.
        return all(map(is_gap, cells)) and not any("-" in cell for cell in cells)
    fits = all(kind in (expected, "gap") or expected == "gap" for kind, expected in found)
    return fits and not is_setting(line)


def first_row(head: Sequence[str], dialect: Dialect, kinds: Sequence[str]) -> int:
    """Where the samples begin. A first row with a bad cell must not pass for a heading."""
    start = next((i for i, line in enumerate(head) if is_row(line, dialect, kinds)), None)
    if start is None:
        start = next((i for i, line in enumerate(head) if NUMERIC_START.match(line)), None)
    if start is None:
        raise InputError("the table has no rows of numbers")
    while start and not is_comment(line := head[start - 1]) and not is_setting(line):
        cells = [bare(cell) for cell in dialect.split(line)]
        good = [cell for cell in cells if _kind(cell, dialect) in ("number", "clock")]
        numbered = any(good == [str(n + i) for i in range(len(good))] for n in (0, 1))
        wanted = sum(kind in ("number", "clock") for kind in kinds)
        headed = any(labels.names_columns(dialect.split(x), len(kinds)) for x in head[: start - 1])
        decorated = any(map(_DECORATED_NUMBER.fullmatch, cells))
        damaged = decorated or (not numbered and 2 * len(good) + headed > wanted)
        # A serial log may begin in mid-row, but a short row further down is a damaged one.
        ragged = start > 1 and not numbered and len(good) == len(cells) > 1
        if not (damaged if len(cells) == len(kinds) else ragged):
            break
        start -= 1
    return start


def _fitted(cells: list[str], dialect: Dialect, kinds: Sequence[str]) -> list[str] | None:
    """One cell for each column, if the row lacks nothing that matters."""
    if len(cells) == 1 and bare(cells[0]) == "!":
        return cells * len(kinds)
    if any(kind in ("number", "clock") for kind in kinds[len(cells) :]):
        return None
    surplus = max(len(cells) - len(kinds), 0)
    if surplus and not any(map(bare, cells[:surplus])):
        return cells[surplus:]
    # A number with something after it may be a title, such as "2 channels". A few numbers are not.
    is_surely_a_row = dialect.separator != BLANKS and sum(kind != "text" for kind in kinds) > 1
    extra = next(filter(bare, cells[len(kinds) :]), "#")
    if not (is_surely_a_row or is_comment(extra)):
        return None
    return (cells + [""] * len(kinds))[: len(kinds)]


def is_numbered_heading(lines: Sequence[str], dialect: Dialect) -> bool:
    """Whether the first line is 0, 1, 2..., as pandas names the columns of an array."""
    first, *rows = ([bare(cell) for cell in dialect.split(line)] for line in lines[:3])
    names = first[1:] if first[:1] == [""] else first
    if not rows or not names or names != [str(number) for number in range(len(names))]:
        return False
    if names is not first:
        return rows[0][:1] == ["0"]
    fractions = all(dialect.numerals.decimal in cell for row in rows for cell in row)
    return len(names) > 1 and fractions


def footer_length(tail: Sequence[str], dialect: Dialect, kinds: Sequence[str]) -> int:
    """The lines after the last row, if there are few."""
    others = 0
    for count, line in enumerate(reversed(tail)):
        if is_row(line, dialect, kinds):
            return count
        others += bool(line.strip(EMPTY)) and not is_comment(line)
        if others > _MAX_FOOTER_LINES:
            break
    return 0
