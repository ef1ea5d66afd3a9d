"""From a record's files to one .ecgz, in flat memory."""

import io
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import IO

from ecgrs import storage
from ecgrs.errors import EcgrsError, InputError
from ecgrs.files import wrapping
from ecgrs.files.proof import not_restored
from ecgrs.files.reading import StrPath, is_compressed, naming
from ecgrs.files.report import LeadReport, Report
from ecgrs.files.seams import has_seams, seam_errors, tighter_settings
from ecgrs.formats import dispatch
from ecgrs.formats.base.original import Hints, Original
from ecgrs.formats.base.outputs import made_folders, refuse_overwriting
from ecgrs.formats.discovery import locate
from ecgrs.methods import Options
from ecgrs.metrics.waves import wave_warnings
from ecgrs.records.lazy import LeadInfo
from ecgrs.sources.content import OnDisk
from ecgrs.sources.input_file import InputFile, without_gzip
from ecgrs.storage import Held, Reader, Settings, Summary
from ecgrs.support.arguments import gather
from ecgrs.support.atomic import atomic_output
from ecgrs.support.display import printable
from ecgrs.support.progress import Progress, no_progress

# The part of a lossless job that comes before the comparison with the original.
_WRITING_SHARE = 0.6
_MEASURES = [measure.name for measure in fields(storage.Errors)]


def default_output(source: StrPath) -> Path:
    """The .ecgz beside a record."""
    path = locate(source)
    return path.with_name(without_gzip(path.name)).with_suffix(".ecgz")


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
        file = InputFile.on_disk(path)
        return compress_to(target, file, settings, hints, force, progress or no_progress)


def compress_to(
    target: Path,
    main: InputFile,
    settings: Settings,
    hints: Hints,
    force: bool = False,
    progress: Progress = no_progress,
) -> Report:
    """`compress_file` for a record that may be in a zip."""
    original = dispatch.open_original(main, hints)
    refuse_overwriting(
        target, [Path(f.path) for f in original.files() if isinstance(f.raw, OnDisk)]
    )
    with made_folders() as make:
        make(target.parent)
        with atomic_output(target, force) as file:
            return replace(write_record(file, original, settings, progress), output=target)


def write_record(
    file: IO[bytes],
    original: Original,
    settings: Settings,
    progress: Progress = no_progress,
    *,
    exact: bool = False,
) -> Report:
    """Write and check the .ecgz of a record. The report's `output` is left to the caller.

    Under `exact`, lossless files come back byte for byte even if their format does not promise it.
    """
    if not settings.lossless:
        original.stop_at_doubts()
    record, files = original.record, original.files()
    writer = _Writer(file, original, files, progress, exact or original.whole_if_need_be)
    settings, summary, at_seams = writer.write_across_seams(settings)
    leads = [
        _lead_report(lead, summary, error)
        for lead, error in zip(record.leads, at_seams, strict=True)
    ]
    warnings = [
        *wave_warnings((lead.wave_error, lead.units) for lead in leads),
        *record.alerts,
        *record.notes,
        *original.findings(),
        *(
            f"{name} is also stored whole, since its samples alone would not give the same bytes"
            for name in sorted(writer.verbatim)
        ),
    ]
    return Report(
        source=Path(files[0].title),
        output=Path(),
        input_bytes=sum(file.raw.size for file in files),
        output_bytes=summary.bytes_written,
        samples=summary.samples,
        ratio=summary.ratio,
        bits_per_sample=summary.bits_per_sample,
        lossless=settings.lossless,
        bounds=settings.describe(),
        leads=leads,
        warnings=list(map(printable, warnings)),
        read_as=printable(original.read_as),
    )


@dataclass
class _Writer:
    """Writes a record, and again if what was written does not keep a promise."""

    file: IO[bytes]
    original: Original
    files: Sequence[InputFile]
    progress: Progress
    exact: bool
    verbatim: set[str] = field(default_factory=set)

    def write_across_seams(self, settings: Settings) -> tuple[Settings, Summary, list[float]]:
        """Write under tighter and tighter settings until the wave bound holds at every seam.

        Returns the settings used, what was written, and each lead's wave error at its seams.
        """
        record = self.original.record
        while not settings.lossless:
            summary = self._write(settings, 1.0)
            if not has_seams(record):
                return settings, summary, [0.0] * len(record.leads)
            with self._read_back(settings) as reader:
                errors = seam_errors(record, reader)
            tighter = tighter_settings(record.leads, errors, settings, summary, reader.wave_bound)
            if tighter is None:
                return settings, summary, errors
            settings = tighter
        return settings, self._write_lossless(settings), [0.0] * len(record.leads)

    def _write_lossless(self, settings: Settings) -> Summary:
        gzipped = any(file.gzipped for file in self.files)
        if not (self.original.same_bytes or self.exact or gzipped):
            return self._write(settings, 1.0)
        while True:
            # Restoring the files checks every sample too, unless a verbatim copy stands in.
            summary = self._write(settings, _WRITING_SHARE, verify=bool(self.verbatim))
            with self._read_back(settings) as reader:
                failed = not_restored(
                    reader,
                    self.files,
                    lambda done: self.progress(_WRITING_SHARE + done * (1 - _WRITING_SHARE)),
                )
            if not failed:
                self.progress(1.0)
                return summary
            if self.verbatim or (self.original.same_bytes and not gzipped):
                raise EcgrsError(
                    f"{min(failed)} would not come back byte for byte, so nothing was written. "
                    "If it did not change while being compressed, please report this"
                )
            self.verbatim = failed

    def _write(self, settings: Settings, share: float, verify: bool = True) -> Summary:
        """`share` is the part of the whole work that this is."""
        samples, lossless = self.original.record.samples, settings.lossless
        wrappings = wrapping.attachments(self.files, lossless, self.verbatim)
        self.file.seek(0)
        self.file.truncate()
        return storage.write(
            self.file,
            samples.signals,
            samples.read,
            settings,
            attachments={**self.original.attachments(lossless), **wrappings},
            verify=verify,
            is_new_syntax=self.original.is_new_syntax or bool(wrappings),
            progress=lambda fraction: self.progress(fraction * share),
        )

    def _read_back(self, settings: Settings) -> Reader:
        self.file.flush()
        held = Held(self.file.getvalue()) if isinstance(self.file, io.BytesIO) else None
        return Reader(held or self.file, threads=settings.threads)


def _lead_report(lead: LeadInfo, summary: Summary, at_seams: float) -> LeadReport:
    parts = [summary.errors[index] for index in {excerpt.signal for excerpt in lead.excerpts}]
    if len(parts) == 1:
        worst = dict(vars(parts[0]))
    else:
        worst = {name: max((getattr(p, name) for p in parts), default=0.0) for name in _MEASURES}
    worst["wave_error"] = max(worst["wave_error"], at_seams)
    return LeadReport(lead.name, lead.units, **worst)
