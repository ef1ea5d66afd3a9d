"""Runs tasks in worker processes on this machine.

Processes rather than threads, since much of a small record's time is spent parsing in Python.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from multiprocessing.connection import Connection, wait

from ecgrs.jobs.task import Outcome, Task, attempt, bundle, killed_its_worker


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_locally(tasks: Iterable[Task], jobs: int) -> Generator[Outcome, None, None]:
    """Yield each task's outcome as it ends, with at most `jobs` bundles under way."""
    bundles = bundle(tasks)
    first = list(islice(bundles, jobs))
    if len(first) < 2:
        yield from map(attempt, chain.from_iterable(chain(first, bundles)))
        return

    workers: list[_Worker] = []
    try:
        for work in first:
            workers.append(_Worker())
            workers[-1].give(work)
        while busy := [worker for worker in workers if worker.owed]:
            ready = wait([worker.pipe for worker in busy])
            for worker in busy:
                if worker.pipe in ready:
                    yield from worker.collect()
                    if not worker.owed:
                        worker.give(next(bundles, []))
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    """A process that reports task by task, so that a death is pinned on the right record.

    A `ProcessPoolExecutor` would fail the work of every process when one dies.
    """

    def __init__(self) -> None:
        self.owed: list[Task] = []
        self._suspect: Task | None = None
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        theirs.close()

    def give(self, tasks: list[Task]) -> None:
        self.owed = tasks
        with suppress(OSError):  # `collect` notices a dead process.
            self.pipe.send(tasks)

    def collect(self) -> Iterator[Outcome]:
        """The next outcome. A task that its worker died on gets one more try."""
        try:
            outcome: Outcome = self.pipe.recv()
        except (EOFError, OSError):
            self.stop()
            self._start()
            if self.owed[0] is self._suspect:
                yield killed_its_worker(self.owed.pop(0))
            else:
                self._suspect = self.owed[0]
            self.give(self.owed)
        else:
            self.owed.pop(0)
            yield outcome

    def stop(self) -> None:
        self.pipe.close()
        if self.owed:
            self._process.terminate()
        self._process.join()


def _serve(pipe: Connection) -> None:
    # Ctrl-C is the parent's to handle. Its SIGTERM unwinds, which removes temporary files.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(EOFError, OSError, KeyboardInterrupt):
        try:
            # If the parent is gone already, this thread's signal arrives at once.
            threading.Thread(target=_end_with_parent, daemon=True).start()
            while True:
                for task in pipe.recv():
                    pipe.send(attempt(task))
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)
