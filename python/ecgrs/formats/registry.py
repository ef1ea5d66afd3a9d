"""The tables of formats, and the choice among them."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Protocol

from ecgrs.errors import CorruptError, InputError
from ecgrs.formats import edf, npy, text, wfdb
from ecgrs.formats.base.original import Hints, Original
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.stored import Stored
from ecgrs.records.lazy import LazyRecord, describe_jumps, plain_leads

_HEAD_BYTES = 4096


class Format(Protocol):
    """A module for one kind of original. An attachment of the format's name marks its .ecgz."""

    def recognises(self, path: Path, head: bytes) -> bool: ...

    def open_original(self, path: Path, hints: Hints) -> Original: ...

    def describe(self, stored: Stored) -> LazyRecord: ...

    def restore(self, stored: Stored, outputs: Outputs) -> None: ...


class Export(NamedTuple):
    """A writer of new files, and how often it reads the samples."""

    write: Callable[[LazyRecord, Outputs], None]
    passes: int


# In the order in which they are asked whether a file is theirs.
FORMATS: dict[str, Format] = {"wfdb": wfdb, "edf": edf, "npy": npy, "text": text}
EXPORTS = {
    "wfdb": Export(wfdb.export, 2),
    "edf": Export(edf.export, 2),
    "bdf": Export(edf.export_bdf, 2),
    "csv": Export(text.export, 1),
    "npy": Export(npy.export, 1),
}


def open_original(path: Path, hints: Hints) -> Original:
    """The record whose main file is `path`."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError("the file is empty")
    format = next((format for format in FORMATS.values() if format.recognises(path, head)), None)
    if format is None:
        raise InputError(
            "this is not WFDB, EDF, BDF, .npy or text. A WFDB signal file needs its .hea beside "
            "it, a spreadsheet must be saved as CSV, and an archive must be unpacked"
        )
    original = format.open_original(path, hints)
    if hints.columns is not None and original.record.format != "text":
        raise InputError("--columns (columns=...) is for text files; leave it out")
    return replace(original, record=_with_alerts(original.record, hints))


def stored_format(stored: Stored) -> Format | None:
    """The format that an .ecgz was made from; None if it was made from arrays."""
    return next((format for name, format in FORMATS.items() if name in stored.names), None)


def describe(stored: Stored, name: str) -> tuple[LazyRecord, Format | None]:
    """The leads of an .ecgz called `name`, and the format that can restore it."""
    format, alerts = stored_format(stored), []
    try:
        record = format and format.describe(stored)
    except CorruptError:
        if not stored.damage:
            raise
        format = record = None
        alerts = ["the original's headers are lost, so the signals are given as they were stored"]
    record = record or LazyRecord(name, "array", stored, plain_leads(stored.signals))
    record = replace(record, lossy=stored.lossy, alerts=alerts)
    return _with_alerts(record, Hints()), format


def _with_alerts(record: LazyRecord, hints: Hints) -> LazyRecord:
    alerts, leads = list(record.alerts), record.leads
    if record.jumps:
        alerts.append(describe_jumps(record.jumps))
    if leads and hints.fs and all(abs(lead.fs / hints.fs - 1) > 1e-6 for lead in leads):
        alerts.append(f"the file gives {leads[0].fs:g} Hz, so fs={hints.fs:g} is not used")
    if leads and hints.units and all(lead.units != hints.plain_units for lead in leads):
        alerts.append(f"the file gives its own units, so units={hints.units!r} is not used")
    return replace(record, alerts=alerts)
