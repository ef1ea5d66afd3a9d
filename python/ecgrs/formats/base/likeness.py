"""What a column of numbers looks like, whatever it is called."""

import numpy as np
from numpy.typing import NDArray

FEWEST_SAMPLES = 50


def is_wave(values: NDArray[np.float64]) -> bool:
    """Whether each value is near the one before, and they keep going both up and down.

    Labels jump about, or, where the table is sorted by them, stand still or only rise.
    """
    if len(values) < FEWEST_SAMPLES:
        return False
    steps = np.diff(values)
    turns = min(np.mean(steps > 0), np.mean(steps < 0)) > 0.05
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(turns and len(np.unique(values)) > 10 and np.var(steps) < np.var(values))


def only_rises(values: NDArray[np.float64]) -> bool:
    """Whether these are times or a counter, which no lead is like."""
    return len(values) > 1 and bool((values[1:] > values[:-1]).all())
