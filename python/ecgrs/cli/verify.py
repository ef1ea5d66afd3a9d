"""`ecgrs verify`."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from ecgrs.cli import common, jobs
from ecgrs.cli.output import say
from ecgrs.jobs.task import Outcome
from ecgrs.storage import Damage


def verify(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="FILE", help=".ecgz files, or folders of them.")
    ],
    max_decoded_bytes: common.MaxDecodedBytes = None,
    cores: jobs.Jobs = None,
    scheduler: jobs.Scheduler = None,
    as_json: common.Json = False,
) -> None:
    """Decode everything, and name the spans that are damaged."""
    from ecgrs.jobs.inputs import find_inputs
    from ecgrs.jobs.verify import VerifyTask

    items, rest = find_inputs(inputs, compressed=True)
    rest = [outcome for outcome in rest if outcome.status == "failed"]
    rest += _missing(inputs)
    jobs.require_work(items, rest, inputs, ".ecgz files")
    named = {str(path) for path in inputs}

    def describe(outcome: Outcome) -> None:
        for damage in outcome.details.get("damage", ()):
            say(f"{outcome.name}: {Damage(**damage)}")
        if outcome.status == "done" and outcome.name in named:
            say(f"{outcome.name}: OK")

    job = jobs.Job(items, cores, scheduler, as_json)
    with job.start(VerifyTask(item, job.threads, max_decoded_bytes) for item in items) as outcomes:
        job.follow("Verifying", chain(rest, outcomes), None if as_json else describe)
    job.finish("verified", summary=jobs.is_job(inputs, scheduler))


def _missing(inputs: Sequence[Path]) -> Iterator[Outcome]:
    """A file that has gone from an archive is damage too."""
    from ecgrs.jobs.manifest import MANIFEST_NAME, finished_rows

    for folder in filter(Path.is_dir, inputs):
        for name in dict.fromkeys(row["output"] for row, _ in finished_rows(folder)):
            if not (folder / name).is_file():
                error = (
                    f"missing, though {MANIFEST_NAME} lists it; if that is meant, remove its line"
                )
                yield Outcome(str(folder / name), "failed", error)
