"""Checks of callers' arguments, with errors that name the argument."""

import math
import numbers
import operator
import sys
from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgrs.errors import InputError

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

_Dataclass = TypeVar("_Dataclass", bound="DataclassInstance")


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


def as_number(name: str, value: Any) -> float:
    """`value` as a float, or an error that names the argument."""
    if type(value) not in (int, float) and (
        isinstance(value, bool) or not isinstance(value, numbers.Real)
    ):
        raise InputError(f"{name} must be a number, not {value!r}")
    try:
        return float(value)
    except OverflowError:
        return math.inf


def as_integer(name: str, value: Any) -> int:
    """`value` as an int, or an error that names the argument."""
    if type(value) is int:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def as_rate(fs: Any) -> float:
    """`fs` as a float, if it is a sampling rate."""
    if not 0 < (rate := as_number("fs", fs)) < math.inf:
        raise InputError(f"fs must be a positive number of samples a second, not {fs}")
    return rate


def gather(kind: type[_Dataclass], arguments: Mapping[str, Any]) -> _Dataclass:
    """A dataclass made of the `arguments` that are named like its fields.

    A public function spells out its keywords for `help()` and for type checkers, and passes its
    `locals()` here rather than list them a second time.
    """
    return kind(**{field.name: arguments[field.name] for field in fields(kind)})
