"""Finding records, and the files that belong to each."""

import errno
import io
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from ecgrs.errors import InputError
from ecgrs.formats.base.format import Candidate, Listing, by_stem
from ecgrs.formats.registry import FORMATS, RECORD_SUFFIXES

# For each suffix of a main file that has companions, how to find them.
_COMPANIONS = {
    suffix: format.companions
    for format in FORMATS
    if format.companions
    for suffix in format.suffixes
}


class Found(NamedTuple):
    """A record's main file and all its files, or else a file that belongs to no record."""

    path: Path
    files: list[Path]
    is_record: bool


class MissingFileError(InputError, FileNotFoundError):
    """The input is not there."""


def locate(name: str | os.PathLike[str]) -> Path:
    """The main file of a record. One with companions may also be named by those, or by its stem."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(name).__name__}")
    path = Path(name)
    if not path.is_file():
        for main in _main_files(path.parent, path.name):
            return main
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it")
        if path.exists():
            raise InputError(f"{path} is not a regular file; save its contents to one first")
        raise MissingFileError(f"{path}: {os.strerror(errno.ENOENT).lower()}")
    suffix = path.suffix.lower()
    if suffix == ".ecgz":
        return path
    for main in _main_files(path.parent, path.stem):
        sure = suffix in _COMPANIONS[main.suffix.lower()].suffixes
        if sure or (suffix not in RECORD_SUFFIXES and path in record_files(main)):
            return main
    return path


def _main_files(folder: Path, stem: str) -> Iterator[Path]:
    """The files of this stem that may have companions."""
    paths = (folder / f"{stem}{s}" for suffix in _COMPANIONS for s in (suffix, suffix.upper()))
    return (path for path in paths if path.is_file())


def has_companions(path: Path) -> bool:
    """Whether `path` is named like the main file of a record that has several."""
    return path.suffix.lower() in _COMPANIONS


def record_files(path: Path, listing: Listing | None = None) -> list[Path]:
    """The files of the record whose main file is `path`, as far as they can be told."""
    if companions := _COMPANIONS.get(path.suffix.lower()):
        with suppress(InputError, OSError):
            return companions.record_files(path, listing)
    return [path]


def find_records(folder: str | os.PathLike[str]) -> Iterator[Found]:
    """Each record below `folder` once, and each file of none, in a fixed order.

    A companion, such as a WFDB segment, is part of its record and not one itself. Hidden files are
    taken for no records. Folders that are hidden, linked or unreadable are not entered, and are
    given like files of no record.
    """
    claimed: set[Path] = set()
    unreadable: list[OSError] = []
    for root, folders, names in os.walk(folder, onerror=unreadable.append):
        closed = {n for n in folders if n.startswith(".") or Path(root, n).is_symlink()}
        folders[:] = sorted(set(folders) - closed)
        hidden = {name for name in names if name.startswith(".")}
        others = (Path(root, name) for name in sorted(closed | hidden))
        yield from (Found(path, [path], False) for path in others)
        paths = [Path(root, name) for name in sorted(names) if name not in hidden]
        listing = by_stem(names)
        mains = {path: record_files(path, listing) for path in paths if has_companions(path)}
        claimed.update(file for path, files in mains.items() for file in files if file != path)
        for path in paths:
            if path in claimed:
                claimed.remove(path)
            else:
                yield Found(path, mains.get(path, [path]), _is_record(path))
    for error in unreadable:
        if (path := Path(error.filename)) == Path(folder):
            raise error
        yield Found(path, [path], False)


def _is_record(path: Path) -> bool:
    file = Candidate(path.suffix, lambda: _open_if_regular(path))
    if file.suffix in RECORD_SUFFIXES:
        return True
    if file.suffix == ".ecgz":
        return False
    try:
        return any((format.recognises_in_folder or format.recognises)(file) for format in FORMATS)
    except OSError:
        return True  # Compressing it will name the cause.


def _open_if_regular(path: Path) -> IO[bytes]:
    """Opening a pipe or a device could wait for ever, so it counts as empty."""
    return path.open("rb") if path.is_file() else io.BytesIO()
