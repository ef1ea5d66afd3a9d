"""Handing a file, or an .ecgz that was made from one, to its format."""

from contextlib import suppress
from dataclasses import replace

from ecgrs.errors import InputError
from ecgrs.formats.base import described
from ecgrs.formats.base.format import Candidate, Export, Format
from ecgrs.formats.base.marks import earlier_remark
from ecgrs.formats.base.original import SELECTING_HINTS, Hints, Original
from ecgrs.formats.base.stored import Stored
from ecgrs.formats.base.xml_root import refuse_other_xml
from ecgrs.formats.registry import EXPORTS, FORMATS, IN_ASKING_ORDER, titles
from ecgrs.records.lazy import LazyRecord, describe_jumps
from ecgrs.sources.input_file import InputFile


def open_original(file: InputFile, hints: Hints) -> Original:
    """The record whose main file is `file`."""
    format = _recognise(Candidate(file))
    original = format.open_original(
        file, type(hints)(**{h: getattr(hints, h) for h in format.hints})
    )
    for hint in SELECTING_HINTS:
        if getattr(hints, hint) is not None and hint not in format.hints:
            takers = titles([other for other in FORMATS if hint in other.hints])
            raise InputError(f"--{hint} ({hint}=...) is for {takers} files; leave it out")
    return replace(original, record=_with_past(_with_alerts(original.record, hints)))


def is_other_data(file: InputFile, hints: Hints) -> bool:
    """Whether a file that is named like a record holds something else, such as labels."""
    candidate = Candidate(file)
    with suppress(InputError):
        format = _recognise(candidate) if candidate.head else IN_ASKING_ORDER[-1]
        return bool(format.is_other_data and format.is_other_data(candidate, hints))
    return False


def _recognise(file: Candidate) -> Format:
    if not file.head:
        raise InputError("the file is empty")
    for format in IN_ASKING_ORDER:
        if format.last_resort:
            refuse_other_xml(file)
        if format.recognises(file):
            return format
    advice = ", ".join(format.advice for format in IN_ASKING_ORDER if format.advice)
    raise InputError(
        f"this is not {titles(IN_ASKING_ORDER)}. "
        f"{advice[:1].upper()}{advice[1:]}, and a .zip is compressed as a folder is"
    )


def stored_format(stored: Stored) -> Format | None:
    """The format that an .ecgz was made from; None if it was made from arrays."""
    return next((format for format in IN_ASKING_ORDER if format.name in stored.names), None)


def describe(stored: Stored, name: str) -> tuple[LazyRecord, Format | None]:
    """The leads of an .ecgz called `name`, and the format that can restore it."""
    format = stored_format(stored)
    record = format.describe(stored) if format else described.describe(stored)
    if record.format == "array":
        # So is a record whose headers a salvage has lost.
        format, record = None, replace(record, name=name)
    if stored.lossy or record.jumps:
        alerts = [describe_jumps(record.jumps)] if record.jumps else []
        record = replace(record, lossy=stored.lossy, alerts=[*record.alerts, *alerts])
    return _with_past(record), format


def nearest_export(record: LazyRecord, format: Format | None) -> Export:
    """The export for a part of a record, or for one that was never a file or cannot be restored."""
    if record.format in EXPORTS and not EXPORTS[record.format].always_new:
        return EXPORTS[record.format]
    signals = record.samples.signals
    if not all(signal.name for signal in signals):
        return EXPORTS["npy"]
    if format and format.export_for_parts:
        return EXPORTS[format.export_for_parts]
    # Named leads keep their names and rate: counts in WFDB, floats in CSV.
    return EXPORTS["csv" if any(signal.dtype.kind == "f" for signal in signals) else "wfdb"]


def _with_past(record: LazyRecord) -> LazyRecord:
    if (earlier := earlier_remark(record)) is None:
        return record
    note = (
        f"the original is marked as {earlier}: its samples are not those that were recorded, "
        "and any further error adds to that"
    )
    return replace(record, notes=[*record.notes, note])


def _with_alerts(record: LazyRecord, hints: Hints) -> LazyRecord:
    alerts, leads = list(record.alerts), record.leads
    if record.jumps:
        alerts.append(describe_jumps(record.jumps))
    if leads and hints.fs and all(abs(lead.fs / hints.fs - 1) > 1e-6 for lead in leads):
        alerts.append(f"the file gives {leads[0].fs:g} Hz, so fs={hints.fs:g} is not used")
    if leads and hints.units and all(lead.units != hints.plain_units for lead in leads):
        alerts.append(f"the file gives its own units, so units={hints.units!r} is not used")
    return replace(record, alerts=alerts)
