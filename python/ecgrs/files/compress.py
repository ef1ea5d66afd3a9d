"""File to file, in flat memory: `compress_file` and `decompress_file`."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO

from ecgrs import storage
from ecgrs.errors import InputError
from ecgrs.files.reading import StrPath, is_compressed, naming, record_name
from ecgrs.files.report import LeadReport, Report
from ecgrs.formats import locate, registry
from ecgrs.formats.base.original import Hints, Original
from ecgrs.formats.base.outputs import (
    Outputs,
    Proof,
    folder_outputs,
    made_folders,
    refuse_overwriting,
)
from ecgrs.formats.base.stored import Stored
from ecgrs.methods import Options
from ecgrs.records.lazy import LazyRecord, LeadInfo, LeadKeys
from ecgrs.storage import Reader, Settings, Summary
from ecgrs.support.atomic import atomic_output
from ecgrs.support.display import counted, printable

Progress = Callable[[float], None]
# The part of a lossless job that comes before the comparison with the original.
_WRITING_SHARE = 0.6
# The core limits what it decodes, but not gaps, and a header may claim a gap of any length.
_FILE_LIMIT = 256 << 30


def default_output(source: StrPath) -> Path:
    """The .ecgz beside a record."""
    return locate(source).with_suffix(".ecgz")


def compress_file(
    source: StrPath,
    output: StrPath | None = None,
    *,
    prd: float | None = None,
    prdn: float | None = None,
    rms: float | str | None = None,
    max_error: float | str | None = None,
    ratio: float | None = None,
    effort: str = "normal",
    method: str | Options = "adaptive",
    threads: int | None = None,
    fs: float | None = None,
    units: str | None = None,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Report:
    """Compress a record into one .ecgz, by default beside it. Without a bound this is lossless.

    The bounds are those of `compress`, on physical values, and `rms` and `max_error` may have a
    unit: "10uV". `fs`, `units`, `columns` and `decimal` are those of `read`. The output is decoded
    and checked before it gets its name. `progress` is called with the fraction done.
    """
    settings = Settings(prd, prdn, rms, max_error, ratio, effort, method, threads)
    hints = Hints(fs, units, columns, decimal)
    path = locate(source)
    target = default_output(path) if output is None else Path(output)
    if target.is_dir() or str(output).endswith(("/", os.sep)):
        target /= default_output(path).name
    with naming(path):
        if is_compressed(path):
            raise InputError("this is compressed already; decompress it first to change its bound")
        original = registry.open_original(path, hints)
        record, files = original.record, original.files()
        refuse_overwriting(target, files)
        with made_folders() as make:
            make(target.parent)
            with atomic_output(target, force) as file:
                summary = _write(file, original, settings, progress or _ignore)
    return Report(
        source=path,
        output=target,
        input_bytes=sum(file.stat().st_size for file in files),
        output_bytes=summary.bytes_written,
        samples=summary.samples,
        ratio=summary.ratio,
        bits_per_sample=summary.bits_per_sample,
        lossless=settings.lossless,
        bounds=settings.describe(),
        leads=[_lead_report(lead, summary) for lead in record.leads],
        warnings=[printable(w) for w in (*record.alerts, *record.notes, *original.findings())],
    )


def _ignore(fraction: float) -> None:
    """Progress that nobody asked for."""


def _write(file: IO[bytes], original: Original, settings: Settings, progress: Progress) -> Summary:
    samples = original.record.samples
    # Restoring the files checks every sample too, so the storage's own check would be a second.
    prove = settings.lossless and original.same_bytes
    share = _WRITING_SHARE if prove else 1.0
    summary = storage.write(
        file,
        samples.signals,
        samples.read,
        settings,
        attachments=original.attachments(settings.lossless),
        verify=not prove,
        progress=lambda fraction: progress(fraction * share),
    )
    if prove:
        file.flush()
        _prove(file, original, settings.threads, lambda f: progress(share + f * (1 - share)))
    progress(1.0)
    return summary


def _prove(file: IO[bytes], original: Original, threads: int | None, progress: Progress) -> None:
    """Restore the original from what was written, and compare it byte for byte."""
    proof = Proof(original.files())
    file.seek(0)
    with Reader(file, threads=threads) as reader:
        stored = Stored(reader)
        stored.on_read = _meter(sum(signal.length for signal in reader.signals), progress)
        if format := registry.stored_format(stored):
            format.restore(stored, proof)
    proof.finish()


def _meter(total: int, progress: Progress) -> Callable[[int], None]:
    done = 0

    def advance(samples: int) -> None:
        nonlocal done
        done += samples
        progress(min(done / max(total, 1), 1.0))

    return advance


def _lead_report(lead: LeadInfo, summary: Summary) -> LeadReport:
    parts = [summary.errors[index] for index in {excerpt.signal for excerpt in lead.excerpts}]
    measures = ("prd", "prdn", "rms", "max_error")
    worst = (max((getattr(part, name) for part in parts), default=0.0) for name in measures)
    return LeadReport(lead.name, lead.units, *worst)


def decompress_file(
    source: StrPath,
    folder: StrPath = ".",
    *,
    to: str | None = None,
    start: float | None = None,
    stop: float | None = None,
    leads: LeadKeys = None,
    salvage: bool = False,
    force: bool = False,
    progress: Progress | None = None,
    max_decoded_bytes: int | None = None,
    threads: int | None = None,
) -> list[Path]:
    """Write the files of an .ecgz into `folder`, and return their paths, the main one first.

    They are the original files, unless `to` names another format ("wfdb", "edf", "bdf", "csv" or
    "npy"), or `start`, `stop` (seconds) or `leads` choose a part. With `salvage`, what is damaged
    becomes gaps. The files appear together or not at all.
    """
    to = to.lower() if isinstance(to, str) else to
    if to is not None and to not in registry.EXPORTS:
        raise InputError(f"cannot convert to {to!r}; the formats are {', '.join(registry.EXPORTS)}")
    path, progress = locate(source), progress or _ignore
    with naming(path):
        if not is_compressed(path):
            raise InputError("this is not an .ecgz file, so there is nothing to decompress")
        with (
            Reader(
                path, salvage=salvage, max_decoded_bytes=max_decoded_bytes, threads=threads
            ) as reader,
            folder_outputs(Path(folder), force, [path]) as outputs,
        ):
            stored = Stored(reader, salvage)
            record, format = registry.describe(stored, record_name(path))
            _warn_of_damage(stored, outputs)
            whole = start is None and stop is None and leads is None
            if format and whole and to in (None, record.format):
                stored.on_read = _meter(sum(signal.length for signal in reader.signals), progress)
                format.restore(stored, outputs)
            else:
                part = record.select(start, stop, leads)
                part.check_size(_FILE_LIMIT if max_decoded_bytes is None else max_decoded_bytes)
                export = registry.EXPORTS[to or _nearest_export(record)]
                if not (samples := sum(lead.length for lead in part.leads)):
                    raise InputError("there are no samples to write")
                stored.on_read = _meter(export.passes * samples, progress)
                export.write(part, outputs)
    progress(1.0)
    return sorted(
        outputs.paths, key=lambda path: path != outputs.paths[-1] or path.suffix != ".hea"
    )


def _warn_of_damage(stored: Stored, outputs: Outputs) -> None:
    if damage := stored.damage:
        listed = "; ".join(map(str, damage[:3])) + ("; ..." if len(damage) > 3 else "")
        outputs.warn(f"salvaged, with gaps for {counted(len(damage), 'damaged part')}: {listed}")


def _nearest_export(record: LazyRecord) -> str:
    """The format for a part of a record, or for one that was never a file."""
    if record.format in registry.EXPORTS:
        return record.format
    signals = record.samples.signals
    if not all(signal.name for signal in signals):
        return "npy"
    # A recorder's leads keep their names and rate: counts in WFDB, floats in CSV.
    floats = any(signal.dtype.kind == "f" for signal in signals)
    return "csv" if floats or record.format == "text" else "wfdb"
