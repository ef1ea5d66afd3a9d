"""Runs tasks in worker processes on this machine.

Processes rather than threads, since much of a small record's time is spent parsing in Python.
They are not those of `multiprocessing`, which would run the caller's script again in each.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from _thread import interrupt_main
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from queue import SimpleQueue
from typing import IO

from ecgrs.jobs.task import BUNDLE_BYTES, Outcome, Task, attempt, bundle, killed_its_worker

_START = """
import pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
try:
    sys.path[:] = pickle.load(sys.stdin.buffer)
except EOFError:
    sys.exit()
from ecgrs.jobs.local import serve
serve()
"""
# A worker gets its next bundle before it runs dry, unless what it still owes may take long.
_FEW_TASKS = 8


def usable_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_locally(tasks: Iterable[Task], jobs: int) -> Generator[Outcome, None, None]:
    """Yield each task's outcome as it ends, with at most `jobs` of them under way."""
    bundles = bundle(tasks)
    first = list(islice(bundles, jobs))
    if len(first) < 2:
        yield from map(attempt, chain.from_iterable(chain(first, bundles)))
        return

    workers: list[_Worker] = []
    reports: SimpleQueue[tuple[_Worker, Outcome | None]] = SimpleQueue()
    try:
        # All start before any is given work, which may have to wait until its worker is up.
        workers.extend(_Worker(reports) for _ in first)
        for worker, work in zip(workers, first, strict=True):
            worker.give(work)
        while any(worker.owed for worker in workers):
            worker, outcome = reports.get()
            finished = list(worker.collect(outcome))
            if worker.wants_work:
                worker.give(next(bundles, []))
            yield from finished
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    """A process that reports task by task, so that a death is pinned on the right record.

    A `ProcessPoolExecutor` would fail the work of every process when one dies.
    """

    def __init__(self, reports: "SimpleQueue[tuple[_Worker, Outcome | None]]") -> None:
        self.owed: deque[Task] = deque()
        self._suspect: Task | None = None
        self._reports = reports
        self._start()

    def _start(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # NumPy would start a thread for each core in each worker, and no task needs them.
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            # Ctrl-C is the parent's to handle.
            start_new_session=True,
        )
        self._send([os.path.abspath(folder) for folder in sys.path])
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()

    def _listen(self, pipe: IO[bytes]) -> None:
        """Passes on each outcome, and then None for the end of the process."""
        try:
            with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    self._reports.put((self, pickle.load(pipe)))
        finally:
            self._reports.put((self, None))

    def _send(self, message: object) -> None:
        with suppress(OSError):  # `collect` notices a dead process.
            if pipe := self._process.stdin:
                pipe.write(pickle.dumps(message))
                pipe.flush()

    @property
    def wants_work(self) -> bool:
        few = len(self.owed) <= _FEW_TASKS
        return few and sum(task.item.size for task in self.owed) <= BUNDLE_BYTES // 2

    def give(self, tasks: list[Task]) -> None:
        if tasks:
            self.owed.extend(tasks)
            self._send(tasks)

    def collect(self, outcome: Outcome | None) -> Iterator[Outcome]:
        """What a report comes to. A task that its worker died on gets one more try."""
        if outcome:
            self.owed.popleft()
            yield outcome
        elif self.owed:
            self.stop()
            self._start()
            if self.owed[0] is self._suspect:
                yield killed_its_worker(self.owed.popleft())
            else:
                self._suspect = self.owed[0]
            self._send(list(self.owed))

    def stop(self) -> None:
        with suppress(OSError):
            if self._process.stdin:
                self._process.stdin.close()
        self._process.wait()


def serve() -> None:
    """Be a worker: run the tasks that come on stdin, until that ends."""
    outcomes = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    waiting: SimpleQueue[Task | None] = SimpleQueue()
    # This unwinds, which removes temporary files.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(OSError, KeyboardInterrupt):
        try:
            threading.Thread(target=_receive, args=(waiting,), daemon=True).start()
            while task := waiting.get():
                outcomes.write(pickle.dumps(attempt(task)))
                outcomes.flush()
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # Nothing is left to tidy, and the other thread may hold stdin, which would trouble a slow exit.
    os._exit(0)


def _receive(waiting: "SimpleQueue[Task | None]") -> None:
    """The end of stdin means that the parent is done, has given up, or is dead."""
    try:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                for task in pickle.load(sys.stdin.buffer):
                    waiting.put(task)
    finally:
        interrupt_main(signal.SIGTERM)
        waiting.put(None)
