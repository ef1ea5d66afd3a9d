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
from ecgrs.records.annotations import Annotation
from ecgrs.records.record import Lead, Record

if TYPE_CHECKING:
    from ecgrs import device, plot
    from ecgrs.analysis.comparison import LeadComparison, compare
    from ecgrs.files.compress import compress_file
    from ecgrs.files.decompress import decompress_file
    from ecgrs.files.reading import OpenFile, open, read
    from ecgrs.files.report import Report
    from ecgrs.jobs.folders import (
        FolderReport,
        IncompleteError,
        compress_folder,
        decompress_folder,
        verify,
    )
    from ecgrs.packs.pack import Pack

# The file formats load on first use, which keeps `import ecgrs` quick.
_LATE = {
    "compress_file": "ecgrs.files.compress",
    "decompress_file": "ecgrs.files.decompress",
    **dict.fromkeys(("OpenFile", "open", "read"), "ecgrs.files.reading"),
    **dict.fromkeys(
        ("FolderReport", "IncompleteError", "compress_folder", "decompress_folder", "verify"),
        "ecgrs.jobs.folders",
    ),
    "Pack": "ecgrs.packs.pack",
    **dict.fromkeys(("LeadComparison", "compare"), "ecgrs.analysis.comparison"),
    "Report": "ecgrs.files.report",
}

__all__ = [
    "Annotation",
    "CorruptError",
    "EcgrsError",
    "EcgrsWarning",
    "FolderReport",
    "IncompleteError",
    "InputError",
    "Lead",
    "LeadComparison",
    "MismatchError",
    "OpenFile",
    "Pack",
    "Record",
    "Report",
    "UnsupportedError",
    "Writer",
    "coding",
    "compare",
    "compress",
    "compress_file",
    "compress_folder",
    "decompress",
    "decompress_file",
    "decompress_folder",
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
