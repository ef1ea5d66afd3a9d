"""A planned job: its tasks, where they run, and the sum of what came of them."""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from pathlib import Path

from ecgrs.jobs.task import Item, Outcome, Task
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
    """How many inputs had each status, and the sizes of those that were done or skipped."""

    done: int = 0
    skipped: int = 0
    failed: int = 0
    ignored: int = 0
    input_bytes: int = 0
    output_bytes: int = 0

    def add(self, outcome: Outcome) -> None:
        setattr(self, outcome.status, getattr(self, outcome.status) + 1)
        if outcome.status in ("done", "skipped"):
            self.input_bytes += outcome.details.get("input_bytes", 0)
            self.output_bytes += outcome.details.get("output_bytes", 0)


@dataclass(frozen=True)
class Job:
    """Work that has been planned and checked, but has written nothing yet.

    `outcomes` does the work as it is iterated, and also gives those of the files that are no
    `items`. `output` and `manifest` are where the results will be, if the job has such.
    """

    items: Sequence[Item]
    outcomes: Generator[Outcome, None, None]
    output: Path | None = None
    manifest: Path | None = None

    def run(self, each: Callable[[Outcome], None], progress: Progress = no_progress) -> Totals:
        """Do the work, once. Outcomes go to `each` and are not kept: there may be millions."""
        # One more byte each, so that empty files move the progress too.
        sizes = {item.name: item.size + 1 for item in self.items}
        totals, advance = Totals(), meter(sum(sizes.values()), progress)
        with closing(self.outcomes):
            for outcome in self.outcomes:
                totals.add(outcome)
                each(outcome)
                advance(sizes.pop(outcome.name, 0))
        return totals
