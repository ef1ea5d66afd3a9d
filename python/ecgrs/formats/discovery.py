"""Finding records, and the files that belong to each."""

import errno
import os
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from ecgrs.errors import InputError
from ecgrs.formats.base.format import Candidate
from ecgrs.formats.registry import FORMATS, RECORD_SUFFIXES
from ecgrs.sources.input_file import GZIP_SUFFIX, InputFile, without_gzip
from ecgrs.sources.tree import Entries, Listing, Tree, join

# For each suffix of a main file that has companions, how to find them.
_COMPANIONS = {
    suffix: format.companions
    for format in FORMATS
    if format.companions
    for suffix in format.suffixes
}


class Found(NamedTuple):
    """Something in a folder, by its path in the tree.

    It is a record's main file, with its `companions`; any other regular file; a folder that is
    empty, or cannot be read for `error`; or something other, such as a link.
    """

    path: str
    kind: Literal["record", "file", "folder", "other"]
    companions: tuple[str, ...] = ()
    hidden: bool = False
    error: OSError | None = None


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
    stem, suffix = os.path.splitext(without_gzip(path.name))
    if (suffix := suffix.lower()) == ".ecgz" or has_companions(path.name):
        return path
    for main in _main_files(path.parent, stem):
        file = InputFile.on_disk(main)
        if suffix in _COMPANIONS[file.suffix.lower()].suffixes or (
            suffix not in RECORD_SUFFIXES and path.as_posix() in companions(file)
        ):
            return main
    return path


def _main_files(folder: Path, stem: str) -> Iterator[Path]:
    """The files of this stem that may have companions."""
    suffixes = [s for suffix in _COMPANIONS for s in (suffix, suffix.upper())]
    paths = (folder / f"{stem}{s}{gzip}" for gzip in ("", GZIP_SUFFIX) for s in suffixes)
    return (path for path in paths if path.is_file())


def has_companions(name: str) -> bool:
    """Whether a file is named like the main file of a record that has several."""
    return os.path.splitext(without_gzip(name))[1].lower() in _COMPANIONS


def companions(main: InputFile) -> tuple[str, ...]:
    """The paths of a record's other files, as far as they can be told."""
    if known := _COMPANIONS.get(main.suffix.lower()):
        with suppress(InputError, OSError):
            return tuple(file.path for file in known.record_files(main)[1:])
    return ()


def find_records(tree: Tree, root: str, skip: str | None = None) -> Iterator[Found]:
    """Each record below the folder `root` once, and all else there, in a fixed order.

    A companion, such as a WFDB segment, is part of its record and not one itself. Nothing hidden is
    taken for a record. Links to folders are not entered, nor is the folder `skip`.
    """
    claimed: set[str] = set()  # by records in folders above their own
    waiting = [(root, False)]
    while waiting:
        folder, hidden = waiting.pop()
        try:
            entries = tree.entries(folder)
        except OSError as error:
            if folder == root:
                raise
            yield Found(folder, "folder", hidden=hidden, error=error)
            continue
        below = [(join(folder, name), name) for name in reversed(entries.folders)]
        waiting += [(path, hidden or name[0] == ".") for path, name in below if path != skip]
        if folder != root and not any(entries):
            yield Found(folder, "folder", hidden=hidden)
        yield from (Found(join(folder, name), "other", hidden=hidden) for name in entries.others)
        if hidden:
            yield from (Found(join(folder, name), "file", hidden=True) for name in entries.files)
        else:
            yield from _group(tree, folder, entries, claimed)


def _group(tree: Tree, folder: str, entries: Entries, claimed: set[str]) -> Iterator[Found]:
    """The files of one folder. It may hold a million, so little is kept for each."""
    names, listing, start = entries.files, Listing(entries.files), join(folder, "")

    def place(name: str) -> int | None:
        index = bisect_left(names, name)
        return index if index < len(names) and names[index] == name else None

    def could_be_record(name: str) -> bool:
        # Beside `a.edf`, `a.edf.gz` is only another file.
        return name[0] != "." and ((plain := without_gzip(name)) == name or place(plain) is None)

    mains: dict[int, str] = {}
    taken = bytearray(len(names))
    for index, name in enumerate(names):
        if has_companions(name) and could_be_record(name):
            others = companions(InputFile.at(tree, start + name, listing))
            mains[index] = "\0".join(path.removeprefix(start) for path in others)
            for path in others:
                if (at := place(path.removeprefix(start))) is None:
                    claimed.add(path)
                else:
                    taken[at] = True
    for index, name in enumerate(names):
        path, joined = start + name, mains.pop(index, "")
        if path in claimed:
            claimed.remove(path)
        elif taken[index]:
            continue
        elif could_be_record(name) and _is_record(InputFile.at(tree, path)):
            yield Found(path, "record", tuple(start + n for n in joined.split("\0") if n))
        else:
            yield Found(path, "file", hidden=name[0] == ".")


def _is_record(file: InputFile) -> bool:
    candidate = Candidate(file)
    if candidate.suffix in RECORD_SUFFIXES:
        return True
    if candidate.suffix == ".ecgz":
        return False
    try:
        return any((f.recognises_in_folder or f.recognises)(candidate) for f in FORMATS)
    except InputError:
        return False
    except OSError:
        return True  # Compressing it will name the cause.
