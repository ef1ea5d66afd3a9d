"""`ecgrs decompress`."""

from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

from ecgrs.cli import common, jobs
from ecgrs.cli.output import progress_bar, say, say_json
from ecgrs.files.decompress import decompress_file
from ecgrs.formats.registry import EXPORTS


def decompress(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="INPUT", help=".ecgz files, or folders of them.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help="A folder.  [default: this one; FOLDER-restored for a folder]",
        ),
    ] = None,
    to: Annotated[
        str | None, typer.Option("--to", metavar="FORMAT", help=f"One of {', '.join(EXPORTS)}.")
    ] = None,
    start: common.Start = None,
    stop: common.Stop = None,
    leads: common.Leads = None,
    salvage: common.Salvage = False,
    max_decoded_bytes: common.MaxDecodedBytes = None,
    cores: jobs.Jobs = None,
    scheduler: jobs.Scheduler = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Restore the original files, or convert them."""
    if to is not None and to.lower() not in EXPORTS:
        raise typer.BadParameter(f"--to takes one of {', '.join(EXPORTS)}, not {to!r}")
    if output:
        jobs.check_folder(output)
    common.check_stretch(start, stop)
    keywords: dict[str, Any] = {
        "to": to,
        "start": start,
        "stop": stop,
        "leads": common.split_commas(leads),
        "salvage": salvage,
        "max_decoded_bytes": max_decoded_bytes,
    }
    if jobs.is_job(inputs, scheduler):
        _decompress_many(inputs, output, keywords, cores, scheduler, force, as_json)
        return

    with progress_bar(inputs[0].name) as progress:
        paths = decompress_file(
            inputs[0], output or ".", force=force, progress=progress, threads=cores, **keywords
        )
    if as_json:
        say_json({"source": inputs[0], "files": paths})
    else:
        for path in paths:
            say(str(path))


def _decompress_many(
    inputs: list[Path],
    output: Path | None,
    keywords: dict[str, Any],
    cores: int | None,
    scheduler: str | None,
    force: bool,
    as_json: bool,
) -> None:
    from ecgrs.jobs.decompress import DecompressTask, with_clashes_failed
    from ecgrs.jobs.inputs import find_inputs

    if output is None:
        folders = any(path.is_dir() for path in inputs)
        output = jobs.default_folder(inputs, "restored") if folders else Path()
    items, rest = find_inputs(inputs, compressed=True, output=output)
    jobs.require_work(items, rest, inputs, ".ecgz files")

    job = jobs.Job(items, cores, scheduler, as_json)
    root, keywords = output.absolute(), keywords | {"threads": job.threads}
    with job.start(DecompressTask(item, root, keywords, force) for item in items) as outcomes:
        job.follow("Decompressing", chain(rest, with_clashes_failed(outcomes)))
    job.finish("decompressed", output)
