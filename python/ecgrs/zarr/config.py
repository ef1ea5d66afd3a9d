"""The codecs' settings, to and from the JSON that an array's metadata holds."""

from dataclasses import asdict, dataclass, fields
from typing import Any, cast

from ecgrs import methods
from ecgrs.errors import InputError
from ecgrs.storage import Settings
from ecgrs.support.arguments import as_rate


@dataclass(frozen=True)
class Config:
    """`fs` only tells the codec where to look for beats; a wrong one costs size, not accuracy."""

    fs: float
    settings: Settings

    @classmethod
    def parse(cls, fs: float = 500.0, **keywords: Any) -> "Config":
        """From the keywords of `ecgrs.compress`, or from the result of `to_json`."""
        fs = as_rate(fs)
        if (options := keywords.pop("options", None)) is not None:
            keywords["method"] = _options_class(keywords.get("method"))(**options)
        if unknown := set(keywords) - {field.name for field in fields(Settings)}:
            raise InputError(f"the ecgrs codec has no setting {', '.join(sorted(unknown))}")
        settings = Settings(**keywords)
        if settings.in_volts:
            raise InputError("an array has no units: give rms and max_error as plain numbers")
        return cls(fs, settings)

    def to_json(self) -> dict[str, Any]:
        """All but the threads, which belong to the machine and not to the array."""
        settings = self.settings
        bounds = {name: float(bound) for name, bound in settings.bounds.items()}
        json = {"fs": self.fs, **bounds, "effort": settings.effort}
        if isinstance(settings.method, str):
            return json | {"method": settings.method}
        return json | {"method": settings.method.name, "options": asdict(settings.method)}


def _options_class(name: object) -> type[methods.Options]:
    for found in vars(methods).values():
        is_options = isinstance(found, type) and issubclass(found, methods.Options)
        if is_options and found.name == name:
            return cast(type[methods.Options], found)
    raise InputError(f"the method {name!r} takes no options")
