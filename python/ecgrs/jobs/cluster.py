"""Runs tasks on a Dask cluster whose workers have this ecgrs and see the same paths."""

import asyncio
import logging
import os
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from ecgrs._core import __version__
from ecgrs.errors import EcgrsError, EcgrsWarning, InputError
from ecgrs.jobs.task import Outcome, Task, attempt_all, bundle, killed_its_worker
from ecgrs.support.extras import import_extra

_IN_FLIGHT_A_THREAD = 3
_CONNECT_SECONDS = 10
_RECOUNT_EVERY = 16  # bundles between looks at the size of the cluster
_POLL_SECONDS = 1.0
_WAIT_VARIABLE, _WAIT_SECONDS = "ECGRS_WORKER_WAIT", "60"


@contextmanager
def run_on_cluster(tasks: Iterable[Task], address: str) -> Iterator[Iterator[Outcome]]:
    """Connect, and give the outcomes as they end. Only a few bundles are in flight at once."""
    distributed = import_extra("distributed", "dask")
    patience = _patience()
    try:
        # Try a bare connection first: a client that fails to connect is slow to end, and noisy.
        asyncio.run(_try_connecting(distributed, address))
    except (OSError, ValueError) as error:
        raise EcgrsError(
            f"no Dask scheduler answers at {address}: start one with 'dask scheduler', "
            "and give the address that it prints"
        ) from error

    client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    with _without_reconnection_trace(), client:
        try:
            _check_workers(client)
            yield _drive(distributed, client, tasks, patience)
        except (CancelledError, OSError) as error:
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise EcgrsError(
                f"lost the Dask scheduler at {address}: run the same command to resume"
            ) from error


@contextmanager
def _without_reconnection_trace() -> Iterator[None]:
    """A client that is closed while it looks for a lost scheduler logs a long traceback."""

    def is_news(record: logging.LogRecord) -> bool:
        return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))

    logger = logging.getLogger("distributed.client")
    logger.addFilter(is_news)
    try:
        yield
    finally:
        logger.removeFilter(is_news)


async def _try_connecting(distributed: Any, address: str) -> None:
    security = distributed.Security().get_connection_args("client")
    connection = await distributed.comm.connect(address, timeout=_CONNECT_SECONDS, **security)
    await connection.close()


def _patience() -> float:
    """The seconds for which a cluster may have no worker."""
    given = os.environ.get(_WAIT_VARIABLE, _WAIT_SECONDS)
    with suppress(ValueError):
        if float(given) >= 0:
            return float(given)
    raise InputError(f"{_WAIT_VARIABLE} must be a number of seconds, not {given!r}")


class _Call:
    """Unpickling it does the work. So Dask carries only bytes, and its scheduler needs no ecgrs."""

    def __init__(self, work: list[Task]) -> None:
        self._work = work

    def __reduce__(self) -> tuple[Callable[[str, bytes], bytes], tuple[str, bytes]]:
        return _work_on, (__version__, pickle.dumps(self._work))


def _work_on(version: str, work: bytes) -> bytes:
    if version != __version__:
        raise ImportError(f"it has ecgrs {__version__}")
    return pickle.dumps(attempt_all(pickle.loads(work)))


def _unfit(worker: str, error: Exception) -> EcgrsError:
    return EcgrsError(
        f"{worker} cannot run ecgrs {__version__} ({error}): "
        "install that on every worker, and run the same command again"
    )


def _check_workers(client: Any) -> None:
    """Asks those that are there now, so that the job fails before it has begun."""
    replies = client.run(pickle.loads, pickle.dumps(_Call([])), on_error="return")
    for worker, reply in replies.items():
        # One that has just died is no obstacle.
        if isinstance(reply, Exception) and not isinstance(reply, OSError):
            raise _unfit(f"the Dask worker {worker}", reply)


def _next_finished(finished: "SimpleQueue[Any]", client: Any, patience: float) -> Any:
    """Waits for as long as there are workers. Meanwhile an adaptive cluster can start some."""
    deserted, start = None, f"start them with 'dask worker {client.scheduler.address}'"
    while True:
        with suppress(Empty):
            return finished.get(timeout=_POLL_SECONDS)
        if client.nthreads():
            deserted = None
        elif deserted is None:
            deserted = time.monotonic()
            warnings.warn(f"waiting for workers: {start}", EcgrsWarning, stacklevel=2)
        elif time.monotonic() - deserted > patience:
            raise EcgrsError(
                f"the Dask cluster has had no workers for {patience:g} s: {start}, and run the "
                f"same command again; {_WAIT_VARIABLE} sets the seconds to wait"
            )


def _drive(
    distributed: Any, client: Any, tasks: Iterable[Task], patience: float
) -> Iterator[Outcome]:
    bundles = bundle(tasks)
    retries: deque[list[Task]] = deque()
    in_flight: dict[Any, list[Task]] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    rounds = limit = 0
    while True:
        if rounds % _RECOUNT_EVERY == 0:
            limit = _IN_FLIGHT_A_THREAD * max(sum(client.nthreads().values()), 1)
        rounds += 1
        while len(in_flight) < limit:
            work = retries.popleft() if retries else next(bundles, None)
            if work is None:
                break
            future = client.submit(pickle.loads, pickle.dumps(_Call(work)), pure=False)
            in_flight[future] = work
            future.add_done_callback(finished.put)
        if not in_flight:
            return

        future = _next_finished(finished, client, patience)
        work = in_flight.pop(future)
        try:
            outcomes = pickle.loads(future.result())
        except distributed.KilledWorker:
            # Dask has already tried other workers. Sending the bundle's tasks again one by one
            # finds the one that kills them, and lets the rest through.
            outcomes = [killed_its_worker(work[0])] if len(work) == 1 else []
            retries.extend([task] for task in work if len(work) > 1)
        except (CancelledError, OSError):
            raise
        except Exception as error:
            # A task's own failure is an outcome, so this worker could not even load it.
            raise _unfit("a Dask worker", error) from error
        future.release()
        yield from outcomes
