"""NumPy's .npy files: one array of samples, or of samples by leads."""

import io
from pathlib import PurePosixPath
from typing import IO

import numpy as np

from ecgrs.errors import CorruptError, InputError
from ecgrs.formats.base.described import describe
from ecgrs.formats.base.format import Candidate, Export, Format, by_suffix_alone
from ecgrs.formats.base.original import Hints, Original
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.scaling import by_rate
from ecgrs.formats.base.stored import Stored
from ecgrs.records.lazy import LazyRecord, describe_jumps, plain_leads
from ecgrs.records.samples import ArraySamples
from ecgrs.sources.input_file import InputFile
from ecgrs.storage import Signal
from ecgrs.storage.samples import looks_transposed
from ecgrs.support.paths import storable


def recognises(file: Candidate) -> bool:
    """By the mark that NumPy writes."""
    return file.head.startswith(np.lib.format.MAGIC_PREFIX)


def open_original(file: InputFile, hints: Hints) -> Original:
    """The array in `file`, which is mapped rather than loaded if it is plain on a disk."""
    source = file.disk_path or io.BytesIO(file.read_bytes())
    try:
        array = np.load(source, mmap_mode="r" if file.disk_path else None, allow_pickle=False)
    except Exception as error:  # NumPy raises many kinds for a malformed header.
        raise InputError(f"NumPy cannot read the file as an array of numbers: {error}") from error
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(f"expected (samples,) or (samples, leads), not the shape {array.shape}")
    table = array.reshape(len(array), -1)
    if looks_transposed(table):
        raise InputError(f"the shape {array.shape} is not (samples, leads); transpose the array")
    if hints.fs is None:
        raise InputError("a .npy file has no sampling rate; give it in Hz with --fs (fs=...)")
    dtype = table.dtype.newbyteorder("=")
    signals = [
        Signal("", float(hints.fs), len(table), hints.plain_units, dtype=dtype) for _ in table.T
    ]
    name = storable(file.name)
    record = LazyRecord(
        PurePosixPath(name).stem, "npy", ArraySamples(signals, list(table.T)), plain_leads(signals)
    )
    attachments = {"npy": name.encode(), "array": f"{array.dtype.str[0]}{array.ndim}".encode()}
    return Original(record, lambda: [file], lambda lossless: attachments)


def restore(stored: Stored, outputs: Outputs) -> None:
    """Write the array with its shape and type."""
    form, signals = stored.attachment("array").decode("latin-1"), stored.signals
    if (
        form not in ("<1", "<2", ">1", ">2", "|1", "|2")
        or len({(s.fs, s.length, s.dtype) for s in signals}) != 1
        or (form[1] == "1" and len(signals) > 1)
    ):
        raise CorruptError("the stored form of the array does not describe the stored signals")
    with outputs.create(stored.file_name("npy")) as file:
        _write(describe(stored), file, bool(stored.damage), form)


def export(record: LazyRecord, outputs: Outputs) -> None:
    """Write the physical values, one file for each sampling rate."""
    if record.inner_jumps:
        outputs.warn(describe_jumps(record.inner_jumps))
    for name, part in by_rate(record).items():
        with outputs.create(f"{name}.npy") as file:
            gaps = not _is_plain(part) or _has_gaps(part)
            _write(part, file, gaps, "=1" if len(part.leads) == 1 and _is_plain(part) else "=2")


def _is_plain(record: LazyRecord) -> bool:
    """Whether the leads are an array's columns: their values need no scale, and have one type."""
    leads = record.leads
    return record.format in ("npy", "array") and all(
        (lead.gain, lead.baseline, lead.dtype, lead.length)
        == (1, 0, leads[0].dtype, leads[0].length)
        for lead in leads
    )


def _has_gaps(record: LazyRecord) -> bool:
    leads = (lead for block in record.blocks([1] * len(record.leads)) for lead in block)
    return record.leads[0].dtype.kind != "f" and any(lead.gaps is not None for lead in leads)


def _write(record: LazyRecord, file: IO[bytes], physical: bool, form: str) -> None:
    """As float64 with NaN in gaps if `physical`. `form` is byte order and dimensions."""
    leads = record.leads
    dtype = np.dtype(np.float64 if physical else form[0] + leads[0].dtype.str[1:])
    shape = (max(lead.length for lead in leads), len(leads))[: int(form[1])]
    np.lib.format.write_array_header_1_0(
        file, {"descr": dtype.str, "fortran_order": False, "shape": shape}
    )
    if physical:
        file.writelines(table.tobytes() for table in record.tables())
        return
    for block in record.blocks([1] * len(leads)):
        file.write(np.stack([lead.digital for lead in block], axis=1).astype(dtype).tobytes())


FORMAT = Format(
    name="npy",
    titles=(".npy",),
    recognises=recognises,
    open_original=open_original,
    restore=restore,
    suffixes=(".npy",),
    recognises_in_folder=by_suffix_alone,
    hints=("fs", "units"),
    exports=(Export("npy", export, (".npy",), bare=True),),
)
