"""Telling a record's annotation files from whatever else shares its name."""

import os
import time
from collections.abc import Iterable
from pathlib import Path

from ecgrs.formats.base.format import Listing, by_stem
from ecgrs.formats.base.frames import file_pieces
from ecgrs.formats.base.paths import storable
from ecgrs.formats.wfdb import annotations

# Annotators that PhysioNet's databases and the WFDB programs use, and WFDB's own side files.
_KNOWN = (
    *("atr", "ari", "qrs", "qrsc", "wqrs", "sqrs", "gqrs", "xqrs", "ecg", "man", "pu", "pu0"),
    *("pu1", "q1c", "q2c", "qt1", "qt2", "apn", "st", "ann", "xws", "info"),
)
_NEVER = ("hea", "dat", "mat", "ecgz", "edf", "bdf", "npy", "npz", "csv", "txt", "zip", "gz")
_MAX_BYTES = 1 << 27
_LARGE_FOLDER = 2000

_recent: tuple[Path, float, Listing] | None = None


def annotation_files(header: Path, listing: Listing | None = None) -> list[Path]:
    """The annotation files of the record `header`. `listing` is of its folder, if at hand."""
    endings = _endings(header) if listing is None else listing.get(header.stem, ())
    paths = (
        header.with_name(f"{header.stem}.{ending}")
        for ending in sorted(endings)
        if ending.lower() not in _NEVER and storable(ending) == ending
    )
    return [p for p in paths if p.is_file() and (p.suffix[1:].lower() in _KNOWN or _is_mit(p))]


def _endings(header: Path) -> Iterable[str]:
    """The endings that files named like `header` may have.

    Listing a large folder for each of its records would take quadratic time. So its listing is
    reused for fifty times as long as it took to make, and the usual endings are added to it, in
    case such a file has appeared since.
    """
    global _recent
    folder, now, recent = header.parent.absolute(), time.monotonic(), _recent
    if recent and recent[0] == folder and now < recent[1]:
        listed = recent[2].get(header.stem, ())
        return {*listed, *set(_KNOWN).difference(ending.lower() for ending in listed)}
    names = os.listdir(folder)
    if len(names) > _LARGE_FOLDER:
        listing = by_stem(names)
        _recent = folder, now + 50 * (time.monotonic() - now), listing
    else:
        stem = header.stem
        listing = by_stem(name for name in names if name.startswith(stem))
    return listing.get(header.stem, ())


def _is_mit(path: Path) -> bool:
    size = path.stat().st_size
    if size % 2 or not 0 < size <= _MAX_BYTES or any(b"".join(file_pieces(path, size - 2))):
        return False
    return annotations.decode(path.read_bytes(), "") is not None
