"""Telling a record's annotation files from whatever else shares its name."""

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.sources.input_file import InputFile
from ecgrs.support.paths import storable

# Annotators that PhysioNet's databases and the WFDB programs use, and WFDB's own side files.
_KNOWN = (
    *("atr", "ari", "qrs", "qrsc", "wqrs", "sqrs", "gqrs", "xqrs", "ecg", "man", "pu", "pu0"),
    *("pu1", "q1c", "q2c", "qt1", "qt2", "apn", "st", "ann", "xws", "info"),
)
_NEVER = ("hea", "dat", "mat", "ecgz", "edf", "bdf", "npy", "npz", "csv", "txt", "zip", "gz")
MAX_ANNOTATION_BYTES = 1 << 27


def annotation_files(header: InputFile) -> list[InputFile]:
    """The annotation files of the record `header`."""
    stem = header.relative.removesuffix(header.suffix)
    files = (
        header.beside(f"{stem}.{ending}")
        for ending in sorted(header.endings(_KNOWN))
        if ending.lower() not in _NEVER and storable(ending) == ending
    )
    return [f for f in files if f.exists and (f.suffix[1:].lower() in _KNOWN or _is_mit(f))]


def _is_mit(file: InputFile) -> bool:
    try:
        if (
            file.raw.size > MAX_ANNOTATION_BYTES
            or (size := file.size) % 2
            or not 0 < size <= MAX_ANNOTATION_BYTES
        ):
            return False
        ends_well = not any(b"".join(file.pieces(size - 2)))
        return ends_well and _core.is_wfdb_annotation_file(file.read_bytes())
    except InputError:  # Whatever it is, it is damaged.
        return False
