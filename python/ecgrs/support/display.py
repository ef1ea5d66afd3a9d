"""Text for people: sizes, times, errors, and stored names made safe to show."""

import json
import math
import os
from collections.abc import Sequence


def printable(text: object) -> str:
    """`text` with control codes, line breaks and direction marks shown as escapes."""
    return "".join(
        character if character.isprintable() else character.encode("unicode_escape").decode()
        for character in str(text)
    )


def format_size(count: float) -> str:
    """A number of bytes in decimal units, such as `1.95 MB`."""
    for unit in ("B", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.2f} TB"


def format_time(seconds: float) -> str:
    """A time as `H:MM:SS.mmm` without trailing zeros, which `--start` takes back."""
    minutes, milliseconds = divmod(round(seconds * 1000), 60_000)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{milliseconds / 1000:06.3f}".rstrip("0").rstrip(".")


def first_of(names: Sequence[str], most: int = 12) -> str:
    """Such as "a, b and 3 more"."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    """`1 lead` or `12 leads`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def explain(error: BaseException) -> str:
    """What went wrong, without the error numbers and quotes that Python adds."""
    if isinstance(error, OSError) and error.strerror:
        path = error.filename2 or error.filename
        named = isinstance(path, str | bytes | os.PathLike)
        return f"{os.fsdecode(path)}: {error.strerror}" if named else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory"
    return str(error) or type(error).__name__


def without_path(error: str, name: str) -> str:
    """An error about the file `name`, less the long path that it may begin with."""
    head, colon, tail = error.partition(": ")
    return tail if colon and os.path.basename(head) == os.path.basename(name) else error


def strict_json(value: object, indent: int | None = None) -> str:
    """JSON in ASCII that any parser takes: NaN and infinities become null, and paths strings."""
    return json.dumps(_finite(value), indent=indent, default=str)


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
