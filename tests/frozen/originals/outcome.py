"""What a user gets from an .ecgz, asked through the public interface only.

Only what must never change is recorded. A lossy file's remark is such a thing, for it names the
bounds and no version or date.
"""

import hashlib
import json
import tempfile
import warnings
from pathlib import Path
from typing import Any

import ecgrs
import edfio
import numpy as np
import soundfile
import wfdb
from numpy.typing import NDArray

# As shares of the duration. Odd ones, so that a window begins inside a frame or a data record.
WINDOW = 0.37, 0.83
INFO_FIELDS = ("format", "files", "lossless", "bounds")


def outcome(path: Path) -> dict[str, Any]:
    """The restored files, the record, a window, and a part. A damaged file is salvaged."""
    salvage = bool(ecgrs.verify(path))
    with (
        warnings.catch_warnings(action="ignore", category=ecgrs.EcgrsWarning),
        tempfile.TemporaryDirectory() as folder,
        ecgrs.open(path, salvage=salvage) as file,
    ):
        record, info = ecgrs.read(path, salvage=salvage), file.info()
        found = {key: info[key] for key in INFO_FIELDS} | {
            "damaged": salvage,
            "record": describe_record(record),
            "restored": _restored(path, Path(folder, "whole"), salvage, info["format"]),
        }
        if record.series or record.measurements or record.patient:
            found["examination"] = _examination(record)
        if record.duration:
            start, stop = (share * record.duration for share in WINDOW)
            found["window"] = _window(file.read(start, stop))
            if info["format"] in ("wfdb", "edf", "bdf"):
                found["part"] = _part(path, Path(folder, "part"), salvage)
    # Tuples become lists, so that this equals what is read back from JSON.
    return json.loads(json.dumps(found, allow_nan=False))


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _little_endian(array: NDArray[Any]) -> bytes:
    return array.astype(array.dtype.newbyteorder("<")).tobytes()


def _samples(*leads: ecgrs.Lead) -> str:
    """A short hash of the digital samples, and of where the gaps are."""
    parts = []
    for lead in leads:
        gaps = np.flatnonzero(np.isnan(lead.physical)).astype(np.int64)
        parts += _little_endian(lead.digital), _little_endian(gaps)
    return _sha256(b"".join(parts))[:16]


def describe_record(record: ecgrs.Record) -> dict[str, Any]:
    return {
        "name": record.name,
        "start": record.start,
        "recorded": record.recorded and record.recorded.isoformat(),
        "comments": record.comments,
        "jumps": record.jumps,
        # Notes are advice, whose wording may improve.
        "notes": len(record.notes),
        "leads": list(map(_lead, record.leads)),
    }


def _examination(record: ecgrs.Record) -> dict[str, Any]:
    return {
        "series": {name: _samples(*series.leads) for name, series in record.series.items()},
        "annotations": [(a.time, a.duration, a.label, a.text) for a in record.annotations],
        **{name: getattr(record, name) for name in ("measurements", "patient", "statements")},
    }


def _lead(lead: ecgrs.Lead) -> dict[str, Any]:
    fields = ("name", "fs", "units", "gain", "baseline", "bits", "length")
    about = {name: getattr(lead, name) for name in fields}
    return about | {"type": lead.digital.dtype.name, "samples": _samples(lead)}


def _window(record: ecgrs.Record) -> dict[str, Any]:
    return {"start": record.start, "jumps": record.jumps, "samples": _samples(*record.leads)}


def _restored(path: Path, folder: Path, salvage: bool, format: str) -> dict[str, str]:
    paths = ecgrs.decompress_file(path, folder, salvage=salvage)
    # A salvage that cannot keep the original's layout converts, and converters may improve.
    converted = salvage and format not in ("wfdb", "text", "npy")
    # These files are written by pydicom, h5py or zlib, which choose their bytes.
    with ecgrs.open(path, salvage=salvage) as file:
        converted |= format == "hdf5" or (
            format in ("dicom", "mat") and not file.info()["lossless"]
        )
    return {
        file.relative_to(folder).as_posix(): (
            _samples(*ecgrs.read(file).leads) if converted else _contents(file)
        )
        for file in paths
    }


def _contents(path: Path) -> str:
    """SHA-256 of a file; or of its values, where another library chooses the bytes."""
    data = path.read_bytes()
    if data.startswith(b"fLaC"):
        # Each version of libFLAC codes in its own way, and writes its number into the stream.
        with soundfile.SoundFile(path) as stream:
            values = _little_endian(stream.read(dtype="int32"))
            return f"FLAC {stream.subtype} x{stream.channels} {_sha256(values)}"
    if data.startswith(b"\x93NUMPY"):
        # NumPy has changed how it pads the header.
        array = np.load(path)
        return f"{array.dtype.str} {array.shape} {_sha256(array.tobytes('A'))}"
    return _sha256(data)


def _part(path: Path, folder: Path, salvage: bool) -> dict[str, Any]:
    """What a restore copies unread, but a new file must understand: annotations and sensors.

    The new file's layout is free to change, so another library says what it holds.
    """
    main, *others = ecgrs.decompress_file(path, folder, start=0, salvage=salvage)
    if main.suffix == ".hea":
        return {file.suffix: _marks(file) for file in others if file.suffix in (".atr", ".qrs")}
    edf = (edfio.read_bdf if main.suffix == ".bdf" else edfio.read_edf)(main.read_bytes())
    return {
        # Those about gaps and padding are the converter's own.
        "annotations": [
            (round(onset, 6), duration, text)
            for onset, duration, text in edf.annotations
            if not text.startswith(("No signal", "Padding"))
        ],
        "sensors": [_own_text(signal.transducer_type) for signal in edf.signals],
        "filters": [_own_text(signal.prefiltering) for signal in edf.signals],
    }


def _own_text(field: str) -> str:
    """An EDF field without the remarks that the converter adds."""
    return field.partition("ecgrs")[0].strip()


def _marks(path: Path) -> list[str]:

    marks = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    fields = marks.symbol, marks.subtype, marks.chan, marks.num, marks.aux_note
    rows = zip(marks.sample / marks.fs, *fields, strict=True)
    return [" ".join([f"{time:.6f}", *map(str, rest)]).rstrip("\0 ") for time, *rest in rows]
