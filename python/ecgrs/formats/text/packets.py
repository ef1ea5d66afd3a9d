"""Rows that hold several samples of one lead, one after another."""

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ecgrs.formats.text.remarks import Remarks
from ecgrs.formats.text.settings import Heading
from ecgrs.formats.text.table import TRANSPOSE
from ecgrs.formats.text.timing import Values

_FEWEST_ROWS, _FEWEST_COLUMNS = 8, 3
# Neighbours among this many leads are never nearer than the samples of one of them are.
_MANY_COLUMNS = 16


def stem(name: str) -> str:
    """A column's name without the number that ends it."""
    return re.sub(r"[\s_\[(#-]*\d+[\])]?$", "", name)


def packet_columns(
    heading: Heading, rows: Values, leads: Sequence[int], told: Remarks
) -> list[int] | None:
    """Those of `leads` that continue one another, along each row and from its end to the next."""
    runs = groupby(leads, lambda column: (stem(heading.names[column]), heading.units[column]))
    columns = max((list(run) for _, run in runs), key=len, default=[])
    values = rows[:, columns]
    values = values[(np.abs(values) < 1e30).all(axis=1)]
    if len(columns) < _FEWEST_COLUMNS or len(values) < _FEWEST_ROWS:
        return None
    down, along = (float(np.abs(np.diff(values, axis=axis)).mean()) for axis in (0, 1))
    around = float(np.abs(values[1:, 0] - values[:-1, -1]).mean())
    if max(along, around) < 0.6 * down and around < 3 * along:
        return columns
    if len(columns) >= _MANY_COLUMNS and 0 < along < down / 2:
        told.doubts.append(
            f"each row seems to be a stretch of signal, but {TRANSPOSE}, or name the leads with "
            "--columns (columns=...)"
        )
    return None
