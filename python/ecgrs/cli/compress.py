"""`ecgrs compress`."""

import os
from contextlib import nullcontext
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

from ecgrs.cli import common, jobs
from ecgrs.cli.output import figure, note, progress_bar, say, say_json, say_table, with_unit
from ecgrs.files.compress import compress_file, default_output
from ecgrs.files.report import Report
from ecgrs.formats.discovery import locate
from ecgrs.formats.registry import titles
from ecgrs.support.display import format_size


def compress(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT", help=f"{titles()} files, or folders."),
    ],
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="A file or folder.  [default: beside a file; FOLDER-ecgz for a folder]",
        ),
    ] = None,
    prdn: common.Prdn = None,
    prd: common.Prd = None,
    rms: common.Rms = None,
    max_error: common.MaxError = None,
    ratio: common.Ratio = None,
    method: common.Method = "adaptive",
    options: common.MethodOptions = None,
    effort: common.Effort = "normal",
    fs: common.Fs = None,
    units: common.Units = None,
    columns: common.Columns = None,
    decimal: common.DecimalMark = None,
    cores: jobs.Jobs = None,
    scheduler: jobs.Scheduler = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Compress records or folders into .ecgz files.

    The default method is lossless unless given a bound, and every bound holds for each lead.
    A folder is mirrored, and the same command resumes it.
    """
    settings = common.make_settings(
        prd=prd,
        prdn=prdn,
        rms=rms,
        max_error=max_error,
        ratio=ratio,
        effort=effort,
        method=method,
        options=options,
        threads=cores,
    )
    for flag, amount in (("--rms", settings.rms), ("--max-error", settings.max_error)):
        if isinstance(amount, float) and amount >= 1:
            note(
                f"warning: {flag} {amount:g} is in the file's own unit, which is often mV; "
                f"for microvolts, write {amount:g}uV"
            )
    keywords = vars(settings) | common.reading_hints(fs, units, columns, decimal)
    if output in ("-", ""):
        raise typer.BadParameter("-o needs the name of a file or folder, and cannot be stdout")
    if jobs.is_job(inputs, scheduler):
        _compress_many(inputs, output, keywords, cores, scheduler, force, as_json)
        return

    source = locate(inputs[0])
    with progress_bar(source.name) as progress:
        target = _target(source, output)
        report = compress_file(source, target, force=force, progress=progress, **keywords)
    for warning in report.warnings:
        note(f"warning: {report.source}: {warning}")
    if as_json:
        say_json(report.as_dict())
    else:
        _say_report(report)


def _target(source: Path, output: str | None) -> Path:
    beside = default_output(source)
    if output is None:
        # Databases are often read-only.
        return beside if os.access(beside.parent, os.W_OK) else Path(beside.name)
    return Path(output, beside.name) if output.endswith(("/", os.sep)) else Path(output)


def _say_report(report: Report) -> None:
    say(f"{report.source} -> {report.output}")
    say(
        f"{format_size(report.input_bytes)} -> {format_size(report.output_bytes)}, "
        f"ratio {report.ratio:.2f}, {figure(report.bits_per_sample)} bits a sample, {report.bounds}"
    )
    if not report.lossless:
        rows = (
            [
                lead.name,
                figure(lead.prd),
                figure(lead.prdn),
                with_unit(lead.rms, lead.units),
                with_unit(lead.max_error, lead.units),
            ]
            for lead in report.leads
        )
        say_table(["lead", "PRD %", "PRDN %", "RMS", "peak"], rows)


def _compress_many(
    inputs: list[Path],
    output: str | None,
    keywords: dict[str, Any],
    cores: int | None,
    scheduler: str | None,
    force: bool,
    as_json: bool,
) -> None:
    from ecgrs.jobs.compress import CompressTask, name_outputs, remove_unfinished
    from ecgrs.jobs.inputs import find_inputs
    from ecgrs.jobs.manifest import Manifest

    folder = None if output is None else Path(output)
    if folder is None and any(path.is_dir() for path in inputs):
        folder = jobs.default_folder(inputs, "ecgz")
    if folder:
        jobs.check_folder(folder)
    items, rest = find_inputs(inputs, compressed=False, output=folder)
    jobs.require_work(items, rest, inputs, "records to compress")
    if folder is None:
        beside = (_target(Path(item.path), None).parent.absolute() for item in items)
        items = [replace(i, below=path.as_posix()) for i, path in zip(items, beside, strict=True)]

    job = jobs.Job(items, cores, scheduler, as_json)
    keywords = keywords | {"threads": job.threads}
    root = (folder or Path()).absolute()
    manifest = Manifest(folder) if folder and items else None
    outputs = name_outputs(items, manifest.outputs() if manifest else {})
    earlier = manifest.earlier if manifest else lambda name: None
    tasks = (
        CompressTask(item, root, name, keywords, force, earlier(item.name))
        for item, name in zip(items, outputs, strict=True)
    )
    with job.start(tasks) as outcomes, manifest or nullcontext():
        job.follow("Compressing", chain(rest, outcomes), manifest.add if manifest else None)
    remove_unfinished(root, outputs)
    job.finish("compressed", folder, manifest.path if manifest else None)
