"""The codecs' settings, to and from the JSON that an array's metadata holds."""

import math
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
    """`fs` tells the codec where to look for beats, and how long the wave error's window is."""

    fs: float
    units: str
    gain: float
    settings: Settings

    @classmethod
    def parse(
        cls, fs: float = 500.0, *, units: str = "", gain: float = 1.0, **keywords: Any
    ) -> "Config":
        """From the keywords of `ecgrs.compress`, or from the result of `to_json`."""
        fs, units, gain = as_rate(fs), as_text("units", units), as_number("gain", gain)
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
        return cls(fs, units, gain, settings)

    def to_json(self) -> dict[str, Any]:
        """All but the threads, which belong to the machine and not to the array."""
        settings = self.settings
        # What was not given is left out, so that a release that does not know it opens the array.
        given = {
            "units": self.units,
            "gain": self.gain != 1 and self.gain,
            "quality": settings.quality,
        }
        json: dict[str, Any] = {"fs": self.fs, **{key: given[key] for key in given if given[key]}}
        for name, (value, in_volts) in settings.amounts.items():
            json[name] = (
                OFF if math.isinf(value) else getattr(settings, name) if in_volts else value
            )
        json["effort"] = settings.effort
        if isinstance(settings.method, str):
            return json | {"method": settings.method}
        return json | {"method": settings.method.name, "options": asdict(settings.method)}


def _options_class(name: object) -> type[methods.Options]:
    for found in vars(methods).values():
        is_options = isinstance(found, type) and issubclass(found, methods.Options)
        if is_options and found.name == name:
            return cast(type[methods.Options], found)
    raise InputError(f"the method {name!r} takes no options")
