"""The codecs' settings, to and from the JSON that an array's metadata holds."""

import math
import numbers
from dataclasses import asdict, dataclass, fields
from typing import Any, cast

from ecgrs import methods
from ecgrs._core import microvolts
from ecgrs.errors import InputError
from ecgrs.storage import Settings
from ecgrs.storage.settings import OFF
from ecgrs.storage.signal import as_text
from ecgrs.support.arguments import as_number, as_rate


@dataclass(frozen=True)
class Config:
    """`fs` tells the codec where to look for beats, and how long the wave error's window is.

    `fill_value` marks missing samples. `exact_because` says why no bound would hold in the array.
    """

    fs: float
    units: str
    gain: float
    settings: Settings
    fill_value: float | None = None
    exact_because: str = ""

    @classmethod
    def parse(
        cls, fs: float = 500.0, *, units: str = "", gain: float = 1.0, **keywords: Any
    ) -> "Config":
        """From the keywords of `ecgrs.compress`, or from the result of `to_json`."""
        fs, units, gain = as_rate(fs), as_text("units", units), as_number("gain", gain)
        fill_value = _as_fill_value(keywords.pop("fill_value", None))
        exact_because = as_text("exact_because", keywords.pop("exact_because", ""))
        if (options := keywords.pop("options", None)) is not None:
            keywords["method"] = _options_class(keywords.get("method"))(**options)
        if unknown := set(keywords) - {field.name for field in fields(Settings)}:
            raise InputError(f"the ecgrs codec has no setting {', '.join(sorted(unknown))}")
        settings = Settings(**keywords)
        if settings.to_core(gain).in_volts and not microvolts(units):
            raise InputError(
                'a quality or a bound in volts needs to know the volts: give units, such as "mV", '
                "and for counts the gain; or give plain numbers, in the array's own units"
            )
        return cls(fs, units, gain, settings, fill_value, exact_because)

    @property
    def bounds_a_mean(self) -> bool:
        """Whether a bound is on several samples together, and not on each by itself."""
        amounts = self.settings.amounts.items()
        stated = {name for name, (value, _) in amounts if math.isfinite(value)}
        return bool(self.settings.quality or stated - {"max_error", "ratio"})

    def to_json(self) -> dict[str, Any]:
        """All but the threads, which belong to the machine and not to the array."""
        settings = self.settings
        # What was not given is left out, so that a release that does not know it opens the array.
        given = {
            "units": self.units,
            "gain": self.gain != 1 and self.gain,
            "quality": settings.quality,
            "exact_because": self.exact_because,
        }
        json: dict[str, Any] = {"fs": self.fs, **{key: given[key] for key in given if given[key]}}
        if self.fill_value is not None:
            json["fill_value"] = self.fill_value
        for name, (value, in_volts) in settings.amounts.items():
            json[name] = (
                OFF if math.isinf(value) else getattr(settings, name) if in_volts else value
            )
        json["effort"] = settings.effort
        if isinstance(settings.method, str):
            return json | {"method": settings.method}
        return json | {"method": settings.method.name, "options": asdict(settings.method)}


def _as_fill_value(value: Any) -> float | None:
    """None for NaN and the infinities too, which are gaps anyway. An integer keeps all its bits."""
    if value is None or not math.isfinite(as_number("fill_value", value)):
        return None
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _options_class(name: object) -> type[methods.Options]:
    for found in vars(methods).values():
        is_options = isinstance(found, type) and issubclass(found, methods.Options)
        if is_options and found.name == name:
            return cast(type[methods.Options], found)
    raise InputError(f"the method {name!r} takes no options")
