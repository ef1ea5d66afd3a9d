"""`ecgrs verify`."""

from pathlib import Path
from typing import Annotated

import typer

from ecgrs.cli import jobs, options
from ecgrs.cli.output import say
from ecgrs.jobs.job import Workers
from ecgrs.jobs.task import Outcome
from ecgrs.jobs.verify import plan_verification
from ecgrs.storage import Damage


def verify(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="FILE", help=".ecgz files, folders or packs.")
    ],
    max_decoded_bytes: options.MaxDecodedBytes = None,
    cores: jobs.Jobs = None,
    scheduler: jobs.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Decode everything, and name the spans that are damaged."""
    job = plan_verification(inputs, Workers(cores, scheduler), max_decoded_bytes=max_decoded_bytes)
    named = {str(path) for path in inputs}

    def describe(outcome: Outcome) -> None:
        if as_json:
            return
        for damage in outcome.details.get("damage", ()):
            say(f"{outcome.name}: {Damage(**damage)}")
        if outcome.status == "done" and outcome.name in named:
            say(f"{outcome.name}: OK")

    summary = jobs.is_job(inputs, scheduler)
    jobs.JobPrinter(job, as_json).run("Verifying", "verified", each=describe, summary=summary)
