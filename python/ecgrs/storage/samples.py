"""Arrays, in the form in which the core takes them."""

import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ecgrs import _core
from ecgrs.errors import InputError

DTYPES = [np.dtype(name) for name in _core.DTYPES]
_NUMBERS = {dtype: number for number, dtype in enumerate(DTYPES)}
# More leads than this, and several times as many as samples, is taken for a transposed array.
_PLAUSIBLE_LEADS = 480


def dtype_number(dtype: DTypeLike) -> int:
    """The number by which the core knows `dtype`, in either byte order."""
    try:
        return _NUMBERS[np.dtype(dtype).newbyteorder("=")]
    except (KeyError, TypeError):
        raise InputError(
            f"samples must be integers, float32 or float64, not {dtype}; convert them with astype"
        ) from None


def as_samples(x: ArrayLike) -> NDArray[Any]:
    """`x` as an array, with NaN for the values that a mask or pandas marks as missing."""
    if type(x) is np.ndarray:
        return x
    if isinstance(x, np.ndarray) and hasattr(x, "mask"):
        if np.any(x.mask) and x.dtype.kind in "iuf":
            exact = x.dtype if x.dtype.kind == "f" else np.float64
            return np.asarray(np.ma.filled(x.astype(exact), np.nan))
    elif (pandas := sys.modules.get("pandas")) and isinstance(x, pandas.DataFrame):
        columns = [np.asarray(column) for _, column in x.items()]
        if columns and all(column.dtype.kind in "iuf" for column in columns):
            return np.array(columns).T
    try:
        return np.asarray(x)
    except ValueError as error:
        raise InputError(f"the samples do not make an array: {error}") from None


def looks_transposed(table: NDArray[Any]) -> bool:
    """Whether a 2-D array is more likely `(leads, samples)` than `(samples, leads)`."""
    return bool(table.shape[1] > max(_PLAUSIBLE_LEADS, 4 * len(table)))


def flatten(array: NDArray[Any]) -> tuple[NDArray[np.uint8], int]:
    """The bytes of `array` row by row in native order, and the number of its type."""
    number = _NUMBERS.get(array.dtype)
    if number is None or not (array.flags.c_contiguous and array.flags.aligned):
        number = dtype_number(array.dtype)
        array = np.array(array, DTYPES[number], order="C")
    return as_bytes(array), number


def as_bytes(array: NDArray[Any]) -> NDArray[np.uint8]:
    """A view of a C-contiguous array's memory."""
    return array.ravel().view(np.uint8)
