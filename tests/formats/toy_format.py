"""A whole file format in one module, which `test_new_format.py` adds to a copy of the package.

A file is a mark, then 16-bit samples of one lead. It states no rate, and has no suffix of its own.
"""

from pathlib import PurePosixPath

import numpy as np
from ecgrs.errors import InputError
from ecgrs.formats.base.format import Export, Format
from ecgrs.formats.base.original import Hints, Original
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.stored import Stored
from ecgrs.records.lazy import LazyRecord, plain_leads
from ecgrs.records.samples import ArraySamples, Samples
from ecgrs.sources.input_file import InputFile
from ecgrs.storage import Signal
from ecgrs.support.paths import storable

MARK = b"TOY!"


def open_original(file: InputFile, hints: Hints) -> Original:
    if hints.fs is None:
        raise InputError("a toy file has no sampling rate; give it with --fs")
    counts, name = np.frombuffer(file.read_bytes(), "<i2", offset=len(MARK)), storable(file.name)
    signal = Signal("II", hints.fs, len(counts), "mV", gain=200, dtype=counts.dtype)
    record = _record(name, ArraySamples([signal], [counts]))
    return Original(record, lambda: [file], lambda _: {"toy": name.encode()}, same_bytes=True)


def describe(stored: Stored) -> LazyRecord:
    return _record(stored.file_name("toy"), stored)


def restore(stored: Stored, outputs: Outputs) -> None:
    _write(describe(stored), outputs, stored.file_name("toy"))


def export(record: LazyRecord, outputs: Outputs) -> None:
    _write(record, outputs, f"{record.name}.toy")


def _record(name: str, samples: Samples) -> LazyRecord:
    leads = plain_leads(samples.signals)
    return LazyRecord(PurePosixPath(name).stem, "toy", samples, leads, files=[name])


def _write(record: LazyRecord, outputs: Outputs, name: str) -> None:
    with outputs.create(name) as file:
        file.write(MARK)
        for (lead,) in record.blocks([1]):
            file.write(lead.digital.astype("<i2").tobytes())


FORMAT = Format(
    name="toy",
    titles=("Toy",),
    recognises=lambda file: file.head.startswith(MARK),
    open_original=open_original,
    describe=describe,
    restore=restore,
    hints=("fs",),
    exports=(Export("toy", export, (".toy",)),),
    advice="a toy must be wound up",
)
