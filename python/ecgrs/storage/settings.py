"""How to compress: the bounds, the method and the threads."""

import math
import numbers
import re
from dataclasses import dataclass
from typing import Any

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.methods import Options, resolve

_WITH_UNIT = re.compile(r"(.*?)\s*([^\W\d]+)")


@dataclass(frozen=True)
class Settings:
    """The keywords of `ecgrs.compress`, checked. With no bound the default method is lossless."""

    prd: float | None = None
    prdn: float | None = None
    rms: float | str | None = None
    max_error: float | str | None = None
    ratio: float | None = None
    effort: str = "normal"
    method: str | Options = "adaptive"
    threads: int | None = None

    def __post_init__(self) -> None:
        self.to_core()

    @property
    def lossless(self) -> bool:
        """Whether every sample is sure to come back as it was."""
        return self.to_core().lossless

    @property
    def in_volts(self) -> bool:
        """Whether a bound has a unit."""
        return self.to_core().in_volts

    def describe(self) -> str:
        """The bounds in a few words, such as "PRDN <= 5 %" or "lossless"."""
        return self.to_core().describe()

    def to_core(self) -> _core.Settings:
        """The form that the core takes."""
        return core_settings(**vars(self))


def core_settings(
    prd: float | None,
    prdn: float | None,
    rms: float | str | None,
    max_error: float | str | None,
    ratio: float | None,
    effort: str,
    method: str | Options,
    threads: int | None,
) -> _core.Settings:
    """`Settings(...).to_core()` in half the time, which counts for a ten-second strip."""
    return _core.Settings(
        resolve(method, effort),
        None if prd is None else as_number("prd", prd),
        None if prdn is None else as_number("prdn", prdn),
        None if rms is None else _amount("rms", rms),
        None if max_error is None else _amount("max_error", max_error),
        None if ratio is None else as_number("ratio", ratio),
        thread_count(threads),
    )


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


def thread_count(threads: int | None) -> int:
    """The core's form of `threads`, in which 0 stands for all cores."""
    if threads is None:
        return 0
    if as_integer("threads", threads) < 1:
        raise InputError(f"threads must be at least 1, not {threads}; leave it out for all cores")
    return min(int(threads), 1 << 16)


def _amount(name: str, value: float | str) -> tuple[float, bool]:
    """An error bound, and whether it is in microvolts rather than the signal's own units."""
    if not isinstance(value, str):
        return as_number(name, value), False
    match = _WITH_UNIT.fullmatch(value.strip())
    digits, unit = match.groups() if match else (value, "")
    microvolts = _core.microvolts(unit) if unit else 1.0
    try:
        if microvolts is not None:
            # Through decimal text, so that 0.07 mV is 70 uV and not 70.00000000000001.
            return float(f"{float(digits) * microvolts:.15g}"), bool(unit)
    except ValueError:
        pass
    raise InputError(
        f"{name} must be a number, alone or with V, mV, uV or nV, such as '10uV', not {value!r}"
    )
