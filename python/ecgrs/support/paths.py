"""File names that come from a file, and so are not trusted."""

import os
import re
import sys
from pathlib import Path

from ecgrs.errors import InputError

_FORBIDDEN = re.compile(r"[\x00-\x1f\x7f-\x9f\\]|^[A-Za-z]:")
# Windows refuses these characters, drops a dot or a space at the end, and takes a colon for a
# hidden stream and AUX or the like, with any suffix, for a device.
_NOT_ON_WINDOWS = re.compile(
    r'[\x00-\x1f<>:"|?*\\]|[. ]$'
    r"|^(?=(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³]) *(?:\.|$)).",
    re.IGNORECASE,
)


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
    """`folder / name` as spelt here, provided that this is below `folder` on every system."""
    check_name(name, folder)
    return _joined(folder, name)


def inside_here(folder: Path, name: str) -> Path:
    """As `inside`, but it takes any name that is safe on this system, however odd."""
    if "\0" in name or not {"", ".", ".."}.isdisjoint(name.split("/")):
        raise refusal(name, folder)
    return _joined(folder, name)


def on_windows() -> bool:
    return sys.platform == "win32"


def spelt_here(name: str) -> str:
    """A relative path, with what this system cannot hold escaped as in a URL: `12%3A30.csv`."""
    if not on_windows():
        return name
    parts = (_NOT_ON_WINDOWS.sub(lambda odd: f"%{ord(odd[0]):02X}", p) for p in name.split("/"))
    return "/".join(parts)


def renaming(name: str) -> list[str]:
    """The one warning, or none, that `name` is spelt otherwise here."""
    if (spelt := spelt_here(name)) == name:
        return []
    return [f"Windows cannot hold the name {name!r}, so it is {spelt!r} here"]


def refuse_namesake(folder: Path, path: Path) -> None:
    """Raise if the file at `path` has another name, which the file system takes for this one.

    It may have come from the same archive a moment ago, so not even `force` replaces it.
    """
    for part in path.relative_to(folder).parts if os.path.lexists(path) else ():
        # Listing a folder is slow, and needless where it tells capitals from small letters.
        twin = part.swapcase()
        may_differ = not part.isascii() or (twin != part and os.path.lexists(folder / twin))
        if may_differ and part not in os.listdir(folder):
            raise InputError(
                f"this file system takes {path} for another file that is there, whose name "
                "differs only in case or accents; remove that, or choose another folder"
            )
        folder /= part


def _joined(folder: Path, name: str) -> Path:
    path = folder.joinpath(*spelt_here(name).split("/"))
    if "/" in name and not path.parent.resolve().is_relative_to(folder.resolve()):
        raise refusal(name, folder)
    return path


def storable(name: str) -> str:
    """A file's own name, changed if need be so that `inside` takes it."""
    return _FORBIDDEN.sub("_", name.encode(errors="replace").decode())
