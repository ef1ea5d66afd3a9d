"""Where the folder of recordings is."""

import os
from pathlib import Path

from bench.databases.catalogue import DATABASES, NOT_FROM_PHYSIONET

VARIABLE = "ECGRS_DATA"
_CHECKOUT = Path(__file__).resolve().parents[2]
BESIDE_CHECKOUT = _CHECKOUT.parent / "shared" / "data"
IN_CHECKOUT = _CHECKOUT / "recordings"


def recordings_folder() -> Path:
    """`$ECGRS_DATA`, or else `../shared/data` if there is one, or else `recordings`."""
    if named := os.environ.get(VARIABLE):
        return Path(named).expanduser().absolute()
    return BESIDE_CHECKOUT if BESIDE_CHECKOUT.is_dir() else IN_CHECKOUT


def mistake_in_variable() -> str | None:
    """What is wrong with `$ECGRS_DATA`, if it is set and names no folder of recordings."""
    if not os.environ.get(VARIABLE):
        return None
    folder = recordings_folder()
    if any((folder / name).is_dir() for name in (*DATABASES, *NOT_FROM_PHYSIONET)):
        return None
    problem = "holds no database, such as mitdb" if folder.is_dir() else "is not a folder"
    return (
        f"{VARIABLE} names {folder}, which {problem}: correct it, or run scripts/fetch-recordings"
    )
