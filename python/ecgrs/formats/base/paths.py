"""File names that come from a file, and so are not trusted."""

import re
from pathlib import Path

from ecgrs.errors import InputError

_FORBIDDEN = re.compile(r"[\x00-\x1f\x7f-\x9f\\]|^[A-Za-z]:")


def inside(folder: Path, name: str) -> Path:
    """`folder / name`, provided that this is below `folder` on every system."""
    parts = name.split("/")
    path = folder.joinpath(*parts)
    if (
        any(_FORBIDDEN.search(part) or part.rstrip(" ") in ("", "..") for part in parts)
        or parts[-1] == "."
        or (len(parts) > 1 and not path.parent.resolve().is_relative_to(folder.resolve()))
    ):
        raise InputError(f"refused the file name {name!r}: it could lead outside {folder}")
    return path


def storable(name: str) -> str:
    """A file's own name, changed if need be so that `inside` takes it."""
    return _FORBIDDEN.sub("_", name.encode(errors="replace").decode())
