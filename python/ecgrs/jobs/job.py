"""A planned job: its tasks, where they run, and the sum of what came of them."""

from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from pathlib import Path

from ecgrs.jobs.task import Item, Outcome, Task, weight
from ecgrs.support.progress import Progress, meter, no_progress


@dataclass(frozen=True)
class Workers:
    """Where tasks run: on `cores` of this machine (by default all), or under a Dask `scheduler`.

    The runners are imported late, since they are slow to load and most commands need neither.
    """

    cores: int | None = None
    scheduler: str | None = None

    def threads(self, tasks: int) -> int:
        """The threads for each task. A few long records share out the cores that would be idle."""
        return 1 if self.scheduler else max(self._usable_cores() // max(tasks, 1), 1)

    def start(self, tasks: Iterable[Task]) -> AbstractContextManager[Iterable[Outcome]]:
        """The outcomes, in the order in which they end. Leaving the block stops the workers."""
        if self.scheduler:
            from ecgrs.jobs.cluster import run_on_cluster

            return run_on_cluster(tasks, self.scheduler)
        from ecgrs.jobs.local import run_locally

        return closing(run_locally(tasks, self._usable_cores()))

    def _usable_cores(self) -> int:
        from ecgrs.jobs.local import usable_cores

        return self.cores or usable_cores()


@dataclass
class Totals:
    """How many inputs had each status, how many files were kept as they are, and their sizes."""

    done: int = 0
    skipped: int = 0
    failed: int = 0
    ignored: int = 0
    kept: int = 0
    input_bytes: int = 0
    output_bytes: int = 0

    def add(self, outcome: Outcome) -> None:
        setattr(self, outcome.status, getattr(self, outcome.status) + 1)
        self.kept += len(outcome.details.get("kept", ()))
        if outcome.status in ("done", "skipped") or "kept" in outcome.details:
            self.input_bytes += outcome.details.get("input_bytes", 0)
            self.output_bytes += outcome.details.get("output_bytes", 0)


@dataclass(frozen=True)
class Job:
    """Work that has been planned and checked, but has written nothing yet.

    `outcomes` does the work as it is iterated, and `size` gives the sum of their sizes. `output`
    and `manifest` are where the results will be, if the job has such.
    """

    size: Callable[[], int]
    outcomes: Generator[Outcome, None, None]
    output: Path | None = None
    manifest: Path | None = None

    def run(self, each: Callable[[Outcome], None], progress: Progress = no_progress) -> Totals:
        """Do the work, once. Outcomes go to `each` and are not kept: there may be millions."""
        totals, advance = Totals(), meter(0 if progress is no_progress else self.size(), progress)
        with closing(self.outcomes):
            for outcome in self.outcomes:
                totals.add(outcome)
                each(outcome)
                advance(outcome.size)
        progress(1.0)
        if self.output and self.output.is_file():
            totals.output_bytes = self.output.stat().st_size
        return totals


def size_of(items: Iterable[Item]) -> int:
    """The `size` of a job on `items`."""
    return sum(weight(item.size) for item in items)
