"""What compress, decompress and verify share when they are given many records."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, closing
from pathlib import Path
from typing import Annotated, Any

import typer

from ecgrs.cli.output import note, progress_bar, say, say_json
from ecgrs.errors import InputError
from ecgrs.formats.registry import EXPORT_SUFFIXES
from ecgrs.jobs.task import Item, Outcome, Task
from ecgrs.support.display import counted, format_size, printable

_FILE_SUFFIXES = (".ecgz", *EXPORT_SUFFIXES)
_NAMES_SHOWN = 5
_WARNINGS_SHOWN = 20

Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, metavar="N", help="Cores to use.  [default: all]"),
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="URL", help="Run on this Dask cluster: tcp://host:8786."),
]


def is_job(inputs: Sequence[Path], scheduler: str | None) -> bool:
    """Whether the inputs are more than one file to be handled on the spot."""
    return len(inputs) > 1 or inputs[0].is_dir() or scheduler is not None


def default_folder(inputs: Sequence[Path], ending: str) -> Path:
    """The output of a folder job without -o: the folder's name and `ending`, here."""
    if len(inputs) > 1:
        raise typer.BadParameter("several inputs with a folder among them need -o FOLDER")
    return Path(f"{Path(os.path.abspath(inputs[0])).name}-{ending}")


def check_folder(output: Path) -> None:
    """Refuse an output that is a file, or is named like one."""
    if not output.is_dir() and (output.exists() or output.suffix.lower() in _FILE_SUFFIXES):
        raise typer.BadParameter(
            printable(f"-o must name a folder here, not a file such as {output}")
        )


class Job:
    """Runs tasks, reports failures as they come, and sums up."""

    def __init__(
        self, items: Sequence[Item], jobs: int | None, scheduler: str | None, as_json: bool
    ) -> None:
        from ecgrs.jobs.local import usable_cores

        self._items, self._scheduler, self._as_json = items, scheduler, as_json
        self._cores = jobs or usable_cores()
        self._counts: Counter[str] = Counter()
        self._ignored: list[str] = []
        self._rows: list[dict[str, Any]] = []

    @property
    def threads(self) -> int:
        """For each task. A few long records share out the cores that they would leave idle."""
        return 1 if self._scheduler else max(self._cores // max(len(self._items), 1), 1)

    def start(self, tasks: Iterable[Task]) -> AbstractContextManager[Iterable[Outcome]]:
        """The outcomes, in the order in which they end. Leaving the block stops the workers."""
        if self._scheduler:
            from ecgrs.jobs.cluster import run_on_cluster

            return run_on_cluster(tasks, self._scheduler)
        from ecgrs.jobs.local import run_locally

        return closing(run_locally(tasks, self._cores))

    def follow(
        self,
        label: str,
        outcomes: Iterable[Outcome],
        each: Callable[[Outcome], None] | None = None,
    ) -> None:
        """Take in every outcome, under a progress bar."""
        sizes = {item.name: item.size + 1 for item in self._items}
        total, done = max(sum(sizes.values()), 1), 0
        with progress_bar(f"{label} {counted(len(self._items), 'record')}") as progress:
            for outcome in outcomes:
                if each:
                    each(outcome)
                self._count(outcome)
                done += sizes.pop(outcome.name, 0)
                progress(done / total)

    def _count(self, outcome: Outcome) -> None:
        self._counts[outcome.status] += 1
        if self._as_json:
            self._rows.append(outcome.as_dict())
        if outcome.status == "ignored":
            self._ignored.append(outcome.name)
        elif outcome.status == "failed":
            note(f"error: {printable(_named(outcome))}")
        else:
            for key in ("input_bytes", "output_bytes"):
                self._counts[key] += outcome.details.get(key, 0)
        for warning in outcome.details.get("warnings", ()) if outcome.status == "done" else ():
            self._counts["warnings"] += 1
            if self._counts["warnings"] <= _WARNINGS_SHOWN:
                note(f"warning: {printable(f'{outcome.name}: {warning}')}")

    def finish(
        self,
        verb: str,
        output: Path | None = None,
        manifest: Path | None = None,
        *,
        summary: bool = True,
    ) -> None:
        """Print the summary, and fail if any record did."""
        counts = self._counts
        if (hidden := counts["warnings"] - _WARNINGS_SHOWN) > 0:
            note(f"warning: and {hidden:,} more, which {manifest or '--json'} lists")
        if self._as_json:
            keys = ("done", "skipped", "failed", "ignored", "input_bytes", "output_bytes")
            rows = sorted(self._rows, key=lambda row: row["input"])
            places = {"output": output, "manifest": manifest}
            totals = {key: counts[key] for key in keys}
            say_json({"ok": not counts["failed"], **totals, **places, "records": rows})
        elif summary:
            self._say_summary(verb, output, manifest)
        if counts["failed"]:
            raise typer.Exit(1)

    def _say_summary(self, verb: str, output: Path | None, manifest: Path | None) -> None:
        counts = self._counts
        already = f", {counts['skipped']:,} already done" if counts["skipped"] else ""
        say(f"{counted(counts['done'], 'record')} {verb}{already}, {counts['failed']:,} failed")
        if counts["output_bytes"]:
            before, after = (format_size(counts[key]) for key in ("input_bytes", "output_bytes"))
            say(f"{before} -> {after}" + (f" in {output}" if output else ""))
        if self._ignored:
            names = ", ".join(self._ignored[:_NAMES_SHOWN])
            more = ", ..." if len(self._ignored) > _NAMES_SHOWN else ""
            say(f"{counted(len(self._ignored), 'other file')} not {verb}: {names}{more}")
        if manifest:
            say(f"manifest: {manifest}")


def require_work(
    items: Sequence[Item], rest: Sequence[Outcome], inputs: Sequence[Path], what: str
) -> None:
    """A folder with nothing to do in it is most likely the wrong folder."""
    if not items and all(outcome.status == "ignored" for outcome in rest):
        raise InputError(f"{', '.join(map(str, inputs))}: there are no {what} in it")


def _named(outcome: Outcome) -> str:
    """The error, beginning with the record's short name rather than its absolute path."""
    error = outcome.error or ""
    head, colon, tail = error.partition(": ")
    if colon and Path(head).name == Path(outcome.name).name:
        error = tail
    return f"{outcome.name}: {error}"
