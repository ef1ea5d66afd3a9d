"""Finding records, and the files that belong to each."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ecgrs.errors import InputError
from ecgrs.formats.base import charset
from ecgrs.formats.base.paths import inside
from ecgrs.formats.wfdb.companions import Listing, by_stem
from ecgrs.formats.wfdb.read import Headers

_RECORD_SUFFIXES = (".edf", ".bdf", ".rec", ".npy", ".csv", ".tsv")
# These are as often notes as samples, so their contents decide.
_TEXT_SUFFIXES = (".txt", ".log", ".asc")


class Found(NamedTuple):
    """A record's main file and all its files, or else a file that belongs to no record."""

    path: Path
    files: list[Path]
    is_record: bool


class MissingFileError(InputError, FileNotFoundError):
    """The input is not there."""


def locate(name: str | os.PathLike[str]) -> Path:
    """The main file of a record. A WFDB record may be named by a signal file, or with no suffix."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(name).__name__}")
    path = Path(name)
    if not path.is_file():
        for header in _headers(path.parent, path.name):
            return header
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it")
        if path.exists():
            raise InputError(f"{path} is not a regular file; save its contents to one first")
        raise MissingFileError(f"{path}: {os.strerror(errno.ENOENT).lower()}")
    if path.suffix.lower() not in (".hea", ".ecgz", *_RECORD_SUFFIXES):
        for header in _headers(path.parent, path.stem):
            if path.suffix.lower() in (".dat", ".mat") or path in record_files(header):
                return header
    return path


def _headers(folder: Path, record: str) -> Iterator[Path]:
    paths = (folder / f"{record}{suffix}" for suffix in (".hea", ".HEA"))
    return (path for path in paths if path.is_file())


def record_files(path: Path, listing: Listing | None = None) -> list[Path]:
    """The files of the record whose main file is `path`, as far as they can be told."""
    if path.suffix.lower() == ".hea":
        with suppress(InputError, OSError):
            named, annotations = Headers(path).names(listing)
            files = (inside(path.parent, name) for name in (*named, *annotations))
            return [file for file in files if file.is_file()]
    return [path]


def find_records(folder: str | os.PathLike[str]) -> Iterator[Found]:
    """Each record below `folder` once, and each file of none, in a fixed order.

    A segment is part of its record, not one itself. Hidden files are taken for no records. Folders
    that are hidden, linked or unreadable are not entered, and are given like files of no record.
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
        headers = {p: record_files(p, listing) for p in paths if p.suffix.lower() == ".hea"}
        claimed.update(file for path, files in headers.items() for file in files if file != path)
        for path in paths:
            if path in claimed:
                claimed.remove(path)
            else:
                yield Found(path, headers.get(path, [path]), path in headers or _is_record(path))
    for error in unreadable:
        if (path := Path(error.filename)) == Path(folder):
            raise error
        yield Found(path, [path], False)


def _is_record(path: Path) -> bool:
    if path.suffix.lower() not in _TEXT_SUFFIXES or not path.is_file():
        return path.suffix.lower() in _RECORD_SUFFIXES
    try:
        with path.open("rb") as file:
            text = charset.decode(file.read(1 << 14))
    except OSError:
        return True  # Compressing it will name the cause.
    end = text[len(text) // 2 :]
    return len(re.findall(r"[\d!]", end)) > 4 * len(re.findall(r"[^\W\d]", end))
