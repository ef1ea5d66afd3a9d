"""The values in a record that are no samples. They are kept exactly, and count toward no bound."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.zarr.record import Mask, rows_before_padding

_HELD = 16  # equal samples in a row that may be filling
_LONGEST_REST = 0.25  # seconds for which a real lead may rest at zero
_SMALL_STEP = 0.03  # of a lead's standard deviation


def find_missing(record: NDArray[Any], fill: np.generic | None, fs: float) -> Mask:
    """Padding, NaN, infinities, every `fill`, and whatever looks like a fill value.

    To take a real sample for a missing one costs only bytes: each bound still holds with it.
    """
    missing: Mask = ~np.isfinite(record)
    missing[rows_before_padding(record) :] = True
    if fill is not None:
        missing |= record == fill
    if isinstance(fill, np.floating):
        # These stand in for lossy samples that came to equal `fill`, and must lose no more.
        missing |= np.nextafter(record, fill) == fill
    for lead, known in zip(np.ascontiguousarray(record.T), missing.T, strict=True):
        _add_filling(lead, known, fs)
    return missing


def _add_filling(lead: NDArray[Any], missing: Mask, fs: float) -> None:
    """Zero is Zarr's default fill value and a common sample too, so only its place can tell.

    Another value that the codec was not told of shows by being the lowest or the highest.
    """
    if missing.all():
        return
    edges = np.flatnonzero(np.r_[True, lead[1:] != lead[:-1], True])
    held = np.flatnonzero(np.diff(edges) >= _HELD)
    starts, stops = edges[held], edges[held + 1]
    limits = np.finfo(lead.dtype) if lead.dtype.kind == "f" else np.iinfo(lead.dtype)
    for extreme in (lead[~missing].min(), lead[~missing].max()):
        if extreme in (0, limits.min, limits.max) or extreme in lead[starts]:
            missing |= lead == extreme
    zeros = lead[starts] == 0
    if missing.all() or not zeros.any():
        return
    with np.errstate(all="ignore"):
        step = _SMALL_STEP * lead[~missing].std(dtype=np.float64)
    for start, stop in zip(starts[zeros], stops[zeros], strict=True):
        around = lead[max(start - 1, 0) : stop + 1].astype(np.float64)
        glides = 0 < start < stop < len(lead) and np.abs(around).max() <= step
        if not glides or stop - start > _LONGEST_REST * fs:
            missing[start:stop] = True
