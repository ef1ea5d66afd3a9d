"""The plain containers that researchers keep ECGs in. This module only recognises them."""

import struct
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from ecgrs.formats.base.document.format import document_format
from ecgrs.formats.base.format import Candidate

_HDF5_MARK = b"\x89HDF\r\n\x1a\n"


def _matlab() -> ModuleType:
    return import_module("ecgrs.formats.containers.matlab")


def _hdf5() -> ModuleType:
    return import_module("ecgrs.formats.containers.hdf5")


def _wav() -> ModuleType:
    return import_module("ecgrs.formats.containers.wav")


def _is_matlab(file: Candidate) -> bool:
    """Version 4 has no mark, but begins with five numbers that few other files would."""
    head = file.head
    if head[124:128] in (b"\0\1IM", b"\1\0MI"):
        return True
    for order, kinds in (("<", range(53)), (">", range(1000, 1053))):
        kind, _, _, is_complex, size = struct.unpack(f"{order}5I", head[:20].ljust(20, b"\xff"))
        name = head[20 : 20 + size] if 1 < size < 100 else b""
        if kind in kinds and is_complex < 2 and name[:1].isalpha() and name.endswith(b"\0"):
            return True
    return False


def _is_hdf5(file: Candidate) -> bool:
    """A block of the user's may come first, as in MATLAB's version 7.3."""
    return any(file.head.startswith(_HDF5_MARK, start) for start in (0, 512, 1024, 2048))


FORMATS = (
    document_format(
        "hdf5",
        "HDF5",
        _is_hdf5,
        _hdf5,
        recognises_in_folder=lambda file: _is_hdf5(file) and find_spec("h5py") is not None,
        is_other_data=lambda file, hints: _hdf5().is_other_data(file.file),
        hints=("fs", "units", "columns"),
    ),
    document_format(
        "mat",
        "MATLAB",
        _is_matlab,
        _matlab,
        is_other_data=lambda file, hints: _matlab().is_other_data(file.file),
        hints=("fs", "units", "columns"),
    ),
    document_format(
        "wav",
        "WAV",
        lambda file: file.head[:4] in (b"RIFF", b"RF64") and file.head[8:12] == b"WAVE",
        _wav,
        is_other_data=lambda file, hints: _wav().is_other_data(file.file),
        hints=("units",),
    ),
)
