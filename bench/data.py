"""Public recordings for the benchmarks, read from a folder that `databases` can fill."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from bench.databases import download, location
from bench.databases.catalogue import DATABASES


@dataclass(frozen=True)
class DatabaseRecord:
    """One record. `digital` is `(samples, leads)`; `bits` is the ADC's stated resolution."""

    name: str
    fs: float
    bits: int
    digital: NDArray[np.int32]
    gain: NDArray[np.float64]
    baseline: NDArray[np.int32]


def common_gain(recordings: Sequence[DatabaseRecord]) -> float:
    """The counts a millivolt of every lead of `recordings`."""
    gains = {float(gain) for recording in recordings for gain in recording.gain}
    if len(gains) != 1:
        raise SystemExit(f"expected one gain from {recordings[0].name} on, not {sorted(gains)}")
    return gains.pop()


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    """A command line with the optional FOLDER that every benchmark takes."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=location.recordings_folder(),
        help="holds one folder a database (mitdb, ludb, ...); default: %(default)s, which "
        f"{location.VARIABLE} moves",
    )
    return parser


def database_folder(database: str, folder: Path) -> Path:
    """Where `database` is. Only the checkout's own folder of recordings is filled unasked."""
    if (root := folder / database).is_dir():
        return root
    if folder != location.IN_CHECKOUT:
        mistake = location.mistake_in_variable() if folder == location.recordings_folder() else None
        advice = f"scripts/fetch-recordings {database} --folder {folder}"
        raise SystemExit(mistake or f"{folder} has no {database}; to fetch it, run {advice}")
    try:
        download.fetch(
            DATABASES[database], root, download.PHYSIONET, partial(print, file=sys.stderr)
        )
    except download.DownloadError as error:
        raise SystemExit(f"cannot fetch {database}: {error}") from None
    return root


def record_names(database: str, folder: Path) -> list[str]:
    """The names of the records of `database`."""
    root = database_folder(database, folder)
    names = sorted(str(path.relative_to(root).with_suffix("")) for path in root.rglob("*.hea"))
    if not names:
        raise SystemExit(f"{root} holds no WFDB records")
    return names


def load(database: str, name: str, folder: Path) -> DatabaseRecord:
    """One record of `database`."""
    root = database_folder(database, folder)
    if not (root / f"{name}.hea").is_file():
        raise SystemExit(f"{root} has no record {name}")
    record = wfdb.rdrecord(str(root / name), physical=False)
    return DatabaseRecord(
        name=name,
        fs=float(record.fs),
        bits=record.adc_res[0] or 12,  # WFDB's default, where a header states none.
        digital=record.d_signal.astype(np.int32),
        gain=np.array(record.adc_gain, dtype=np.float64),
        baseline=np.array(record.baseline, dtype=np.int32),
    )


def records(
    database: str, folder: Path, names: Sequence[str] | None = None
) -> Iterator[DatabaseRecord]:
    """The records of `database`, one at a time: all of them, or those in `names`."""
    for name in names or record_names(database, folder):
        yield load(database, name, folder)
