"""From a record's files to one .ecgz, in flat memory."""

import os
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import IO

from ecgrs import storage
from ecgrs.errors import InputError
from ecgrs.files.reading import StrPath, is_compressed, naming
from ecgrs.files.report import LeadReport, Report
from ecgrs.files.seams import has_seams, seam_errors, tighter_settings
from ecgrs.formats import dispatch
from ecgrs.formats.base.original import Hints, Original
from ecgrs.formats.base.outputs import Proof, made_folders, refuse_overwriting
from ecgrs.formats.base.stored import Stored
from ecgrs.formats.discovery import locate
from ecgrs.methods import Options
from ecgrs.metrics.waves import wave_warnings
from ecgrs.records.lazy import LeadInfo
from ecgrs.storage import Reader, Settings, Summary
from ecgrs.support.arguments import gather
from ecgrs.support.atomic import atomic_output
from ecgrs.support.display import printable
from ecgrs.support.progress import Progress, meter, no_progress

# The part of a lossless job that comes before the comparison with the original.
_WRITING_SHARE = 0.6


def default_output(source: StrPath) -> Path:
    """The .ecgz beside a record."""
    return locate(source).with_suffix(".ecgz")


def writable_output(source: StrPath) -> Path:
    """The .ecgz beside a record, or in the current folder: databases are often read-only."""
    beside = default_output(source)
    return beside if os.access(beside.parent, os.W_OK) else Path(beside.name)


def compress_file(
    source: StrPath,
    output: StrPath | None = None,
    *,
    prd: float | None = None,
    prdn: float | None = None,
    rms: float | str | None = None,
    max_error: float | str | None = None,
    wave_error: float | str | None = None,
    quality: str | None = None,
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

    The bounds are those of `compress`, on physical values, and `rms`, `max_error` and
    `wave_error` may have a unit: "10uV". `fs`, `units`, `columns` and `decimal` are those of
    `read`. The output is decoded and checked before it gets its name. `progress` is called with
    the fraction done.
    """
    settings = gather(Settings, locals())
    hints = gather(Hints, locals())
    path = locate(source)
    target = default_output(path) if output is None else Path(output)
    if target.is_dir() or str(output).endswith(("/", os.sep)):
        target /= default_output(path).name
    with naming(path):
        if is_compressed(path):
            raise InputError("this is compressed already; decompress it first to change its bound")
        original = dispatch.open_original(path, hints)
        record, files = original.record, original.files()
        refuse_overwriting(target, files)
        with made_folders() as make:
            make(target.parent)
            with atomic_output(target, force) as file:
                settings, summary, at_seams = _write_across_seams(
                    file, original, settings, progress or no_progress
                )
    leads = [
        _lead_report(lead, summary, error)
        for lead, error in zip(record.leads, at_seams, strict=True)
    ]
    waves = wave_warnings((lead.wave_error, lead.units) for lead in leads)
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
        leads=leads,
        warnings=[
            printable(w) for w in (*waves, *record.alerts, *record.notes, *original.findings())
        ],
    )


def _write_across_seams(
    file: IO[bytes], original: Original, settings: Settings, progress: Progress
) -> tuple[Settings, Summary, list[float]]:
    """Write, and again under tighter settings until the wave bound also holds at every seam.

    Returns the settings used, what was written, and each lead's wave error at its seams.
    """
    record = original.record
    while True:
        summary = _write(file, original, settings, progress)
        if settings.lossless or not has_seams(record):
            return settings, summary, [0.0] * len(record.leads)
        file.flush()
        file.seek(0)
        with Reader(file, threads=settings.threads) as reader:
            errors = seam_errors(record, reader)
        tighter = tighter_settings(record.leads, errors, settings, summary, reader.wave_bound)
        if tighter is None:
            return settings, summary, errors
        settings = tighter
        file.seek(0)
        file.truncate()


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
        stored.on_read = meter(sum(signal.length for signal in reader.signals), progress)
        if format := dispatch.stored_format(stored):
            format.restore(stored, proof)
    proof.finish()


def _lead_report(lead: LeadInfo, summary: Summary, at_seams: float) -> LeadReport:
    parts = [summary.errors[index] for index in {excerpt.signal for excerpt in lead.excerpts}]
    worst = {
        measure.name: max((getattr(part, measure.name) for part in parts), default=0.0)
        for measure in fields(storage.Errors)
    }
    worst["wave_error"] = max(worst["wave_error"], at_seams)
    return LeadReport(lead.name, lead.units, **worst)
