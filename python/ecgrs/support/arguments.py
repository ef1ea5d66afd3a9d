"""Checks of the arguments of the building blocks."""

import operator
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgrs.errors import InputError


def as_array(values: ArrayLike, name: str) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} is not an array: {error}") from None


def as_floats(
    values: ArrayLike, name: str, *, ndim: int = 1, empty: bool = False
) -> NDArray[np.float64]:
    """`values` in the layout that the core reads, copied only if need be."""
    array = as_array(values, name)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    if array.ndim != ndim:
        raise InputError(f"{name} must be {ndim}-D, not of shape {array.shape}")
    if array.size == 0 and not empty:
        raise InputError(f"{name} is empty")
    return np.require(array, np.float64, ["C", "A"])


def as_count(value: int, name: str, low: int, high: int = sys.maxsize) -> int:
    try:
        count = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {value!r}") from None
    if not low <= count <= high:
        allowed = (
            f"at least {low}" if count < low and high == sys.maxsize else f"from {low} to {high}"
        )
        raise InputError(f"{name} must be {allowed}, not {count}")
    return count
