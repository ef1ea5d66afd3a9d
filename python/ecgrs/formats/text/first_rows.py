"""First rows that are numbers, but no samples: counts, a start time, a rate, or half a line."""

import numpy as np

from ecgrs.formats.base.likeness import FEWEST_SAMPLES
from ecgrs.formats.text.remarks import Remarks
from ecgrs.formats.text.settings import Heading
from ecgrs.formats.text.table import Table
from ecgrs.formats.text.timing import Values, moves

# A value is far outside the rest if it is this many times their whole range away from them.
_FAR = 4


def set_aside(
    table: Table, heading: Heading, rows: Values, is_all: bool, fs: float | None, told: Remarks
) -> int:
    """Move such rows above the table, and count them. `rows` are the first, or if `is_all`, all."""
    columns = [column for column, kind in enumerate(table.kinds) if kind in ("number", "clock")]
    rows, number = rows[:, columns], len(table.above) + 1
    if table.one_line or len(rows) < 3:
        return 0
    if _counts_the_rest(rows, heading.has_row_of_counts, is_all):
        line = table.move_first_row_above()
        told.notes += [f"line {number} counts the samples: {line[:40]!r}"] * (
            not heading.has_row_of_counts
        )
        return 1
    count = _far_rows(rows) if len(rows) >= FEWEST_SAMPLES else 0
    if count and _keeps_time(rows):
        told.notes.append(f"line {number} is far outside the rest, but its time makes it a sample")
        return 0
    if count and _is_one_value(rows[0]) and 1e9 < rows[0, 0] < 2.2e9 and _is_a_rate(rows, fs):
        count, heading.fs = 2, heading.fs or float(rows[1, 0])
        table.move_first_row_above()
        table.move_first_row_above()
        told.notes.append(f"lines {number} and {number + 1} are taken for a start time and a rate")
        return count
    for _ in range(count):
        number, line = len(table.above) + 1, table.move_first_row_above()
        told.alerts.append(
            f"line {number} is taken for a heading, since it is far outside the samples: "
            f"{line[:40]!r}"
        )
    return count


def _is_one_value(row: Values) -> bool:
    return len(set(row[~np.isnan(row)])) == 1


def _counts_the_rest(rows: Values, is_expected: bool, is_all: bool) -> bool:
    first = rows[0][~np.isnan(rows[0])]
    if not len(first) or not np.all((first >= 1) & (first == np.rint(first))):
        return False
    is_their_count = is_all and first.max() == len(rows) - 1
    if is_expected:
        # A row of samples has its time, and is like the next.
        return bool(
            is_their_count or len(first) < rows.shape[1] or _outliers(rows[0], rows[1:], 0).any()
        )
    is_unlike = _outliers(rows[0], rows[1:], 0).any() or len(first) < rows.shape[1]
    return bool(
        is_their_count and _is_one_value(first) and len(rows) >= FEWEST_SAMPLES and is_unlike
    )


def _outliers(row: Values, rest: Values, far: float) -> Values:
    """For each column that varies, whether the row's value is `far` ranges outside the rest."""
    low, high = np.fmin.reduce(rest), np.fmax.reduce(rest)
    with np.errstate(invalid="ignore", over="ignore"):
        outside = np.fmax(low - row, row - high) > far * (high - low)
        return np.asarray(outside[(high > low) & ~np.isnan(row)])


def _far_rows(rows: Values) -> int:
    """How many of the first two rows lie far outside all after them."""

    def is_far(row: Values, rest: Values) -> bool:
        far = _outliers(row, rest, _FAR)
        return bool(far.any() and (2 * far.sum() >= len(far) or _is_one_value(row)))

    if is_far(rows[0], rows[2:]) and is_far(rows[1], rows[2:]):
        return 2
    return int(is_far(rows[0], rows[1:]))


def _keeps_time(rows: Values) -> bool:
    """Whether a column that only rises has the first row in step with the next."""
    for column in rows.T:
        ups, downs = moves(column[1:])
        if ups > 0.9 * len(column) and not downs:
            usual = np.nanmedian(np.diff(column[1:]))
            if abs(column[1] - column[0] - usual) <= usual / 2:
                return True
    return False


def _is_a_rate(rows: Values, given: float | None) -> bool:
    """Whether the second row is a rate: the one given, or a step from the third as no sample is."""
    rate = rows[1, 0]
    if not (_is_one_value(rows[1]) and 1 <= rate <= 1e5):
        return False
    usual = np.nanpercentile(np.abs(np.diff(rows[2:, 0])), 95)
    return bool(rate == given or rows.shape[1] > 1 or abs(rows[2, 0] - rate) > usual)
