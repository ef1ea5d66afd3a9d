"""Calling pydicom, and the codes that DICOM's ECGs use."""

import hashlib
import io
import threading
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pydicom import Dataset, dcmread
from pydicom.dataset import FileMetaDataset
from pydicom.filereader import read_dataset, read_preamble
from pydicom.multival import MultiValue
from pydicom.uid import DeflatedExplicitVRLittleEndian

from ecgrs.errors import EcgrsError, InputError

# Each measurement's code in ISO 11073 (MDC) or LOINC, with its meaning; then other codes.
MEASUREMENT_CODES = {
    "heart_rate": ("8867-4", "Heart rate", "5.10.2.5-1", "2:16016", "2:16770"),
    "rr": ("2:16168", "RR interval global", "5.10.2.1-3"),
    "pr": ("2:15872", "PR interval global", "5.13.5-7"),
    "qrs": ("2:16156", "QRS duration global", "5.13.5-9"),
    "qt": ("2:16160", "QT interval global", "5.13.5-11"),
    "qtc": ("2:15876", "QTc interval global", "5.10.2.5-5", "2:15880"),
    "p_axis": ("2:16128", "P Axis", "5.10.3-11"),
    "qrs_axis": ("2:16132", "QRS axis", "5.10.3-13"),
    "t_axis": ("2:16136", "T axis", "5.10.3-15"),
}
# The standard requires a date, so a file made from a record that has none gets this one.
NO_DATE = "19000101"
# Python's filters of warnings are those of the whole process.
_QUIET = threading.RLock()


@contextmanager
def quietly() -> Iterator[None]:
    """pydicom's warnings and errors quote values, which may be a patient's, so none gets out."""
    with _QUIET, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pydicom")
        try:
            yield
        except (EcgrsError, MemoryError):
            raise
        except Exception as error:  # pydicom raises many kinds for a malformed file.
            kind = type(error).__name__
            raise InputError(f"the DICOM file is cut short or malformed ({kind})") from None


def read_meta(data: bytes) -> tuple[Dataset, int]:
    """The elements that describe the file, and where the others begin."""
    file = io.BytesIO(data)
    read_preamble(file, force=True)
    meta = read_dataset(file, False, True, stop_when=lambda tag, *_: tag >> 16 != 2)
    return meta, file.tell()


def is_deflated(meta: Dataset) -> bool:
    return bool(meta.get("TransferSyntaxUID") == DeflatedExplicitVRLittleEndian)


def read_inflated(data: bytes) -> Dataset:
    """A file that is not deflated, even if it says so."""
    meta, start = read_meta(data)
    if not is_deflated(meta):
        return dcmread(io.BytesIO(data), force=True)
    dataset = read_dataset(io.BytesIO(data[start:]), False, True)
    dataset.file_meta, dataset.preamble = FileMetaDataset(meta), bytes(128)
    return dataset


def listed(value: Any) -> list[Any]:
    """The values of an element that may have none, one or several."""
    if value is None or value == "":
        return []
    return list(value) if isinstance(value, MultiValue | list) else [value]


def number(dataset: Dataset, keyword: str, default: float | None = None) -> float | None:
    values = listed(dataset.get(keyword))
    return float(values[0]) if values else default


def code(dataset: Dataset, keyword: str) -> tuple[str, str]:
    """The value and the meaning of a coded element; both empty if it is absent."""
    item = next(iter(dataset.get(keyword) or ()), Dataset())
    return str(item.get("CodeValue") or "").strip(), str(item.get("CodeMeaning") or "").strip()


def uid(*seeds: bytes) -> str:
    """An identifier that the same seeds give again, so that a conversion can be repeated."""
    digest = hashlib.sha256(b"\0".join(seeds)).digest()
    return f"2.25.{uuid.UUID(bytes=digest[:16], version=4).int}"
