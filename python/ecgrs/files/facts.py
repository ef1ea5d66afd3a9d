"""What `info` says of a file."""

from typing import Any

from ecgrs.formats.base.marks import earlier_remark
from ecgrs.formats.base.original import Original
from ecgrs.formats.base.stored import Stored
from ecgrs.records.lazy import LazyRecord
from ecgrs.storage import Reader

_LEAD_FIELDS = ("name", "fs", "length", "units", "gain", "baseline", "bits")


def facts_of(record: LazyRecord, source: Stored | Original, patient: bool) -> dict[str, Any]:
    """In types that JSON has. `patient` adds what is personal."""
    found = record.examination
    about = {
        "name": record.name,
        "format": record.format,
        "duration": record.duration,
        "recorded": record.recorded and record.recorded.isoformat(),
        "time_of_day": record.began_at and record.began_at.isoformat(),
        "lossy_before": earlier_remark(record),
        "leads": [{key: getattr(lead, key) for key in _LEAD_FIELDS} for lead in record.leads],
        "read_as": source.read_as if isinstance(source, Original) else _read_as(source),
        "comments": list(record.comments),
        "jumps": [jump._asdict() for jump in record.jumps],
        "notes": [*record.alerts, *record.notes],
        "derivable": record.derivable,
        "series": {name: [lead.name for lead in own] for name, own in record.series.items()},
        "measurements": dict(found.measurements),
    }
    if patient:
        about |= {"patient": dict(found.patient), "statements": list(found.statements)}
    if isinstance(source, Original):
        files = source.files()
        names = [file.path.rpartition("/")[2] for file in files]
        return about | {"files": names, "size": sum(file.raw.size for file in files)}
    reader = source.reader
    samples = sum(signal.length for signal in reader.signals)
    bits = sum(s.length * s.stated_bits for s in reader.signals)
    return about | {
        "files": list(record.files),
        "size": reader.size,
        "samples": samples,
        "ratio": bits / (8 * reader.size),
        "bits_per_sample": 8 * reader.size / samples if samples else None,
        "methods": list(reader.methods),
        "lossless": reader.lossless,
        "bounds": reader.bounds,
        "quality": reader.quality,
        "wave_bound": _wave_bound(reader),
        "version": reader.version,
        "complete": reader.complete,
        "live": reader.live,
    }


def _read_as(stored: Stored) -> str:
    return b"".join(stored.pieces("read_as")).decode(errors="replace")


def _wave_bound(reader: Reader) -> dict[str, Any] | None:
    """The tightest bound that a file states on its wave error. No mean exceeds `max_error`."""
    if reader.lossless:
        return {"value": 0.0, "units": "units"}
    if not (stated := [bound for bound in (reader.wave_bound, reader.max_error) if bound]):
        return None
    value, units = min(bound for bound in stated if bound[1] == stated[0][1])
    return {"value": value, "units": units}
