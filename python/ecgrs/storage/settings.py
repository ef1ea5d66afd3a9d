"""How to compress: the bounds, the method and the threads."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.methods import Options, resolve
from ecgrs.support.arguments import as_integer, as_number

OFF = "off"
"""An infinite `wave_error` in words, for where JSON or a command line has no infinity."""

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
    wave_error: float | str | None = None
    quality: str | None = None
    ratio: float | None = None
    effort: str = "normal"
    method: str | Options = "adaptive"
    threads: int | None = None

    def __post_init__(self) -> None:
        self.to_core()
        if self.wave_error == OFF:
            object.__setattr__(self, "wave_error", math.inf)

    @property
    def amounts(self) -> dict[str, tuple[float, bool]]:
        """The bounds, or the ratio, that were given, each with whether it is in microvolts."""
        names = ("prd", "prdn", "rms", "max_error", "wave_error", "ratio")
        return {name: amount for name in names if (amount := _amount(name, getattr(self, name)))}

    @property
    def has_usual_wave_bound(self) -> bool:
        """Whether a wave bound holds that was not asked for, as an average brings one."""
        if self.wave_error is not None or self.quality is not None:
            return False
        return self.describe() != replace(self, wave_error=math.inf).describe()

    @property
    def lossless(self) -> bool:
        """Whether every sample is sure to come back as it was."""
        return self.to_core().lossless

    @property
    def in_volts(self) -> bool:
        """Whether a bound has a unit, as those of a quality do."""
        return self.to_core().in_volts

    def describe(self) -> str:
        """The bounds in a few words, such as "PRDN <= 5 %" or "lossless"."""
        return self.to_core().describe()

    def to_core(self, gain: float = 1.0) -> _core.Settings:
        """The form that the core takes; see `core_settings`."""
        return core_settings(vars(self), gain)


def core_settings(keywords: Mapping[str, Any], gain: float = 1.0) -> _core.Settings:
    """The core's form of the fields of `Settings` among `keywords`.

    The core takes plain numbers for physical values. Those of an array are in its own units, and
    `gain` of them make a physical one.

    `ecgrs.compress` calls this itself: making a `Settings` first would show on a ten-second strip.
    """
    if not (math.isfinite(gain) and gain):
        raise InputError(f"gain must be finite and not 0, but is {gain}")
    if not isinstance(quality := keywords["quality"], str | None):
        raise InputError(
            f"quality must be {' or '.join(map(repr, _core.QUALITIES))}, not {quality!r}"
        )
    return _core.Settings(
        resolve(keywords["method"], keywords["effort"]),
        _number("prd", keywords["prd"]),
        _number("prdn", keywords["prdn"]),
        _physical(_amount("rms", keywords["rms"]), gain),
        _physical(_amount("max_error", keywords["max_error"]), gain),
        _physical(_amount("wave_error", keywords["wave_error"]), gain),
        quality,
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


def _physical(amount: tuple[float, bool] | None, gain: float) -> tuple[float, bool] | None:
    """A bound that is a plain number, divided by `gain`. Its rounding never loosens it."""
    if gain == 1 or amount is None or amount[1] or not 0 < amount[0] < math.inf:
        return amount
    value = amount[0] / abs(gain)
    while value * abs(gain) > amount[0]:
        value = math.nextafter(value, 0)
    return value, False


def _amount(name: str, value: float | str | None) -> tuple[float, bool] | None:
    """An error bound, and whether it is in microvolts rather than the signal's own units."""
    if value is None:
        return None
    if not isinstance(value, str):
        return as_number(name, value), False
    may_be_off = name == "wave_error"
    if may_be_off and value == OFF:
        return math.inf, False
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
        f"{name} must be {f'{OFF!r} or ' if may_be_off else ''}a number, "
        f"alone or with V, mV, uV or nV, such as '10uV', not {value!r}"
    )
