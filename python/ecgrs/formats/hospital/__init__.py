"""The files of hospitals and devices. This module only recognises them."""

import struct
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from ecgrs.formats.base.document.format import document_format
from ecgrs.formats.base.format import Candidate, Export, Format
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.xml_root import xml_root
from ecgrs.records.lazy import LazyRecord

# The identifiers of all classes of DICOM's ECG objects begin so.
_ECG_CLASSES = b"1.2.840.10008.5.1.4.1.1.9.1."


def _is_dicom(file: Candidate) -> bool:
    """An old file may lack the preamble, and begin with its first element."""
    bare = file.head[:2] in (b"\2\0", b"\10\0") and _ECG_CLASSES in file.head
    return bare or (file.head[128:132] == b"DICM" and file.head[132:134] in (b"\2\0", b"\10\0"))


def _is_scp(file: Candidate) -> bool:
    """Not every writer sets the mark, but all begin with a section 0 that points to itself."""
    if len(file.head) < 32:
        return False
    section, size, mark, pointed, same_size, place = struct.unpack_from("<8xHI2x6sHII", file.head)
    points_to_itself = size == same_size > 16 and pointed == 0 and place in (6, 7)
    return section == 0 and (mark == b"SCPECG" or points_to_itself)


def _export_dicom(record: LazyRecord, outputs: Outputs) -> None:
    from ecgrs.formats.hospital.dicom.export import export

    export(record, outputs)


def _format(name: str, title: str, recognises: Callable[[Candidate], bool], **more: Any) -> Format:
    """The format that this package's module `name` reads."""
    module = partial(import_module, f"{__name__}.{name}")
    return document_format(name, title, recognises, module, **more)


_DICOM_EXPORT = Export(
    "dicom",
    _export_dicom,
    (".dcm",),
    passes=2,
    carries=("median", "measurements", "patient", "statements", "start", "annotations"),
    # An original may break the standard, and has the patient's name.
    always_new=True,
)
FORMATS = (
    _format(
        "dicom",
        "DICOM",
        _is_dicom,
        recognises_in_folder=lambda file: _is_dicom(file) and _ECG_CLASSES in file.head,
        exports=(_DICOM_EXPORT,),
    ),
    _format("scp", "SCP-ECG", _is_scp),
    _format("aecg", "HL7 aECG", lambda file: xml_root(file) == "AnnotatedECG"),
    _format("muse", "MUSE XML", lambda file: xml_root(file) == "RestingECG"),
    _format("sierra", "Sierra XML", lambda file: xml_root(file) == "restingecgdata"),
    _format("ishne", "ISHNE", lambda file: file.head.startswith(b"ISHNE1.")),
    _format("atc", "ATC", lambda file: file.head.startswith(b"ALIVE\0\0\0")),
)
