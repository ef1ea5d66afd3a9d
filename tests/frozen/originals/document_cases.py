"""Hospital files and containers, which are stored as their samples and the rest."""

import sys
from importlib import import_module
from pathlib import Path

from .original import Original, Originals

# The folder of tests is no package, so a script cannot import from it otherwise.
sys.path.append(str(Path(__file__).parents[2] / "formats"))
build = import_module("document_builders")
# One for each way of mending a file.
_ALSO_LOSSY = (
    *("muse", "aecg", "sierra-utf-16", "scp-subtracted", "scp-plain-second", "atc", "ishne"),
    *("dicom", "dicom-deflated", "mat-deflated", "mat-4", "hdf5-chunks", "hdf5-gzip", "wav-32"),
)


def originals() -> Originals:
    for name, data, *_ in (*build.hospital_files(150), *build.container_files(300)):
        original = Original(f"document-{name.replace('.', '')}", {"rec.bin": data})
        yield original
        if name in _ALSO_LOSSY:
            yield original.lossy(prdn=10)
