"""Finding a text file's separator and decimal mark."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ecgrs.formats.base.likeness import FEWEST_SAMPLES, is_wave
from ecgrs.formats.text import labels, settings
from ecgrs.formats.text.cells import BLANKS, Numerals, bare, clock, split
from ecgrs.formats.text.remarks import Remarks

SEPARATORS = ("\t", ";", "|", ",", BLANKS)
_COMMA_NUMBER = re.compile(r"[-+\u2212]?\d+(,\d+)?([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}[.,]\d{3}")
_NAME_THE_MARK = "name the decimal mark with --decimal , or --decimal . (decimal=...)"


@dataclass(frozen=True)
class Dialect:
    separator: str
    numerals: Numerals

    def split(self, line: str) -> list[str]:
        return split(line, self.separator)


def detect(
    rows: Sequence[str], above: Sequence[str], decimal: str | None, told: Remarks
) -> Dialect:
    """The dialect of `rows`, which hold samples. `above` are the lines before them."""
    unquoted = [re.sub(r'"[^"]*"', "", row) for row in rows]
    separator = next(
        (s for s in SEPARATORS[:-1] if 2 * sum(s in row for row in unquoted) > len(rows)), BLANKS
    )
    if separator == "," and _commas_are_decimal(unquoted, above, decimal, told):
        grouped = bool(decimal) or any("." in row and "," in row for row in rows)
        return Dialect(BLANKS, Numerals(",", grouped))
    if separator == "," and not decimal and settings.shows_decimal_comma(above):
        told.doubts.append(
            "the sampling rate has a decimal comma, yet commas seem to separate the columns; "
            f"{_NAME_THE_MARK}"
        )
    if decimal:
        return Dialect(separator, Numerals(decimal, grouped=True))
    table = [[bare(cell) for cell in split(row, separator)] for row in rows]
    return Dialect(separator, _numerals(table, separator, above, told))


def _commas_are_decimal(
    rows: Sequence[str], above: Sequence[str], decimal: str | None, told: Remarks
) -> bool:
    words = [row.split() for row in rows]
    numbers = [word for row in words for word in row if not clock(word)]
    fitting = [word for word in numbers if _COMMA_NUMBER.fullmatch(word)]
    # A few words that are no such number may be a title or a footer. Many, as when rows have two
    # commas or a point, show that commas separate cells.
    if len(fitting) <= 0.9 * len(numbers) or decimal == ".":
        return False
    if decimal == "," or 2 * sum(len(row) > 1 for row in words) > len(rows):
        return True
    if (sample := next((word for word in fitting if "," in word), None)) is None:
        return True  # No number has a comma, so none can be read in two ways.
    if settings.shows_decimal_comma(above):
        return True
    pairs = [word.replace("\N{MINUS SIGN}", "-").partition(",")[::2] for word in fitting]
    if (verdict := _are_one_number(pairs, above)) is None:
        told.doubts.append(
            f"{sample!r} may be one number with a decimal comma, or two columns; "
            "give --decimal , (decimal=',') for one, or --decimal . for two"
        )
    return verdict is not False


def _are_one_number(pairs: Sequence[tuple[str, str]], above: Sequence[str]) -> bool | None:
    """Whether the digits after each comma are a fraction; None if that cannot be told."""
    left, right = (np.array([_integer(pair[side]) for pair in pairs], float) for side in (0, 1))
    steps = Counter(b - a for a, b in pairwise(left))
    step, count = steps.most_common(1)[0] if steps else (0, 0)
    # Times rise, however evenly. The whole part of a lead does not.
    counts_up = step > 0 and count > 0.9 * len(pairs) - 2 and count > 3
    if counts_up or (len(pairs) >= FEWEST_SAMPLES and np.mean(np.diff(left) > 0) > 0.9):
        return False
    # The fraction of a wave jumps about. A second lead is a wave itself, and a marker stands still.
    jumps_about = len(set(right)) > 8 and np.var(np.diff(right)) > 1.5 * np.var(right)
    if above and settings.ends_a_list(above[-1]) and (jumps_about or settings.state_a_rate(above)):
        return True
    named = bool(above) and labels.names_columns(split(above[-1].lstrip("#"), ","), 2)
    padded = any(re.match(r"[-+]?0\d", whole) for whole, _ in pairs)
    if not padded and any(re.match(r"0\d", part) or whole == "-0" for whole, part in pairs):
        return not named or bool(jumps_about) or any(whole == "-0" for whole, _ in pairs)
    return False if named or (is_wave(left) and is_wave(right)) else None


def _integer(text: str) -> int:
    return int(text) if re.fullmatch(r"[-+]?\d{1,30}", text) else 0


def _numerals(
    table: Sequence[Sequence[str]], separator: str, above: Sequence[str], told: Remarks
) -> Numerals:
    readings = Numerals(".", grouped=True), Numerals(",", grouped=True)
    marked = [
        (column, cell)
        for row in table
        for column, cell in enumerate(row)
        if ("." in cell or "," in cell) and any(r.parse(cell) is not None for r in readings)
    ]
    for _, cell in marked:
        if "." in cell and "," in cell:
            return Numerals("." if cell.rfind(".") > cell.rfind(",") else ",", grouped=True)
    if telling := [cell for _, cell in marked if not _THOUSANDS.fullmatch(cell)]:
        votes = Counter("." if readings[0].parse(cell) is not None else "," for cell in telling)
        return Numerals(votes.most_common(1)[0][0])
    if not marked:
        return Numerals()
    column, cell = marked[0]
    mark = "," if "," in cell else "."
    # Among values such as 1,234, a plain 987 suggests that the mark groups thousands.
    mixed = any(re.fullmatch(r"-?\d{3}", "".join(row[column : column + 1])) for row in table)
    if mark == ",":
        doubtful = (mixed or separator != ";") and not settings.shows_decimal_comma(above)
    else:
        doubtful = mixed and separator == ";"
    if doubtful:
        told.doubts.append(
            f"in {cell!r} the {mark!r} may be a decimal mark or may group thousands; "
            f"{_NAME_THE_MARK}"
        )
    return Numerals(mark)
