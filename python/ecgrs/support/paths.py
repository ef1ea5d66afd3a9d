"""File names that come from a file, and so are not trusted."""

import os
import re
from pathlib import Path

from ecgrs.errors import InputError

_FORBIDDEN = re.compile(r"[\x00-\x1f\x7f-\x9f\\]|^[A-Za-z]:")


def refusal(name: str, folder: object) -> InputError:
    """The error for a name that is not safe below `folder`."""
    return InputError(f"refused the file name {name!r}: it could lead outside {folder}")


def check_name(name: str, folder: object) -> None:
    """Raise unless `name`, links aside, is below `folder` on every system."""
    parts = name.split("/")
    if parts[-1] == "." or any(
        _FORBIDDEN.search(part) or part.rstrip(" ") in ("", "..") for part in parts
    ):
        raise refusal(name, folder)


def inside(folder: Path, name: str) -> Path:
    """`folder / name`, provided that this is below `folder` on every system."""
    check_name(name, folder)
    return _joined(folder, name)


def inside_here(folder: Path, name: str) -> Path:
    """As `inside`, but it takes any name that is safe on this system, however odd."""
    if os.name != "posix":
        return inside(folder, name)
    if "\0" in name or not {"", ".", ".."}.isdisjoint(name.split("/")):
        raise refusal(name, folder)
    return _joined(folder, name)


def _joined(folder: Path, name: str) -> Path:
    path = folder.joinpath(*name.split("/"))
    if "/" in name and not path.parent.resolve().is_relative_to(folder.resolve()):
        raise refusal(name, folder)
    return path


def storable(name: str) -> str:
    """A file's own name, changed if need be so that `inside` takes it."""
    return _FORBIDDEN.sub("_", name.encode(errors="replace").decode())
