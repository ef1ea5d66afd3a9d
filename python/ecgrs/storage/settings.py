"""How to compress: the bounds, the method and the threads."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.methods import Options, resolve
from ecgrs.support.arguments import as_integer, as_number

_WITH_UNIT = re.compile(r"(.*?)\s*([^\W\d]+)")


@dataclass(frozen=True)
class Settings:
    """The keywords of `ecgrs.compress`, checked. With no bound the default method is lossless.

    A new field also goes into `core_settings`, and into the signatures of `compress`,
    `compress_file` and `Writer`, which a test holds to this class.
    """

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
    def bounds(self) -> dict[str, Any]:
        """The bounds, or the ratio, that were given."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        return {name: given[name] for name in given if name not in ("effort", "method", "threads")}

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
        return core_settings(vars(self))


def core_settings(keywords: Mapping[str, Any]) -> _core.Settings:
    """The core's form of the fields of `Settings` among `keywords`.

    `ecgrs.compress` calls this itself: making a `Settings` first would show on a ten-second strip.
    """
    return _core.Settings(
        resolve(keywords["method"], keywords["effort"]),
        _number("prd", keywords["prd"]),
        _number("prdn", keywords["prdn"]),
        _amount("rms", keywords["rms"]),
        _amount("max_error", keywords["max_error"]),
        _number("ratio", keywords["ratio"]),
        thread_count(keywords["threads"]),
    )


def thread_count(threads: int | None) -> int:
    """The core's form of `threads`, in which 0 stands for all cores."""
    if threads is None:
        return 0
    if as_integer("threads", threads) < 1:
        raise InputError(f"threads must be at least 1, not {threads}; leave it out for all cores")
    return min(int(threads), 1 << 16)


def _number(name: str, value: float | None) -> float | None:
    return None if value is None else as_number(name, value)


def _amount(name: str, value: float | str | None) -> tuple[float, bool] | None:
    """An error bound, and whether it is in microvolts rather than the signal's own units."""
    if value is None:
        return None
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
