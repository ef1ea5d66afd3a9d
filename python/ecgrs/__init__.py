"""ECG compression: lossless, or lossy with a guaranteed error."""

from importlib import import_module
from typing import TYPE_CHECKING

from ecgrs import coding, methods, metrics, transforms
from ecgrs.arrays.whole import compress, decompress
from ecgrs.arrays.writer import Writer
from ecgrs.errors import (
    CorruptError,
    EcgrsError,
    EcgrsWarning,
    InputError,
    MismatchError,
    UnsupportedError,
)
from ecgrs.records.record import Lead, Record

if TYPE_CHECKING:
    from ecgrs import device, plot
    from ecgrs.analysis.comparison import LeadComparison, compare
    from ecgrs.files.compress import compress_file
    from ecgrs.files.decompress import decompress_file
    from ecgrs.files.reading import OpenFile, open, read, verify
    from ecgrs.files.report import Report

# The file formats load on first use, which keeps `import ecgrs` quick.
_LATE = {
    "compress_file": "ecgrs.files.compress",
    "decompress_file": "ecgrs.files.decompress",
    **dict.fromkeys(("OpenFile", "open", "read", "verify"), "ecgrs.files.reading"),
    **dict.fromkeys(("LeadComparison", "compare"), "ecgrs.analysis.comparison"),
    "Report": "ecgrs.files.report",
}

__all__ = [
    "CorruptError",
    "EcgrsError",
    "EcgrsWarning",
    "InputError",
    "Lead",
    "LeadComparison",
    "MismatchError",
    "OpenFile",
    "Record",
    "Report",
    "UnsupportedError",
    "Writer",
    "coding",
    "compare",
    "compress",
    "compress_file",
    "decompress",
    "decompress_file",
    "device",
    "methods",
    "metrics",
    "open",
    "plot",
    "read",
    "transforms",
    "verify",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("device", "plot"):
            return import_module(f"ecgrs.{name}")
        if name not in _LATE:
            raise AttributeError(f"module 'ecgrs' has no attribute {name!r}")
        return getattr(import_module(_LATE[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
