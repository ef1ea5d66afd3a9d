"""Runs tasks on a Dask cluster whose workers have ecgrs and see the same paths."""

import asyncio
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from ecgrs.errors import EcgrsError, EcgrsWarning
from ecgrs.jobs.task import Outcome, Task, attempt_all, bundle, killed_its_worker
from ecgrs.support.extras import import_extra

_IN_FLIGHT_A_THREAD = 3
_CONNECT_SECONDS = 10
_RECOUNT_EVERY = 16  # bundles between looks at the size of the cluster


@contextmanager
def run_on_cluster(tasks: Iterable[Task], address: str) -> Iterator[Iterator[Outcome]]:
    """Connect, and give the outcomes as they end. Only a few bundles are in flight at once."""
    distributed = import_extra("distributed", "dask")
    try:
        # Try a bare connection first: a client that fails to connect is slow to end, and noisy.
        asyncio.run(_try_connecting(distributed, address))
    except (OSError, ValueError) as error:
        raise EcgrsError(
            f"no Dask scheduler answers at {address}: start one with 'dask scheduler', "
            "and give the address that it prints"
        ) from error

    client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    with client:
        if not client.nthreads():
            message = f"waiting for workers: start them with 'dask worker {address}'"
            warnings.warn(message, EcgrsWarning, stacklevel=2)
        try:
            yield _drive(distributed, client, tasks)
        except (CancelledError, OSError) as error:
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise EcgrsError(
                f"lost the Dask scheduler at {address}: run the same command to resume"
            ) from error


async def _try_connecting(distributed: Any, address: str) -> None:
    security = distributed.Security().get_connection_args("client")
    connection = await distributed.comm.connect(address, timeout=_CONNECT_SECONDS, **security)
    await connection.close()


def _drive(distributed: Any, client: Any, tasks: Iterable[Task]) -> Iterator[Outcome]:
    bundles = bundle(tasks)
    retries: deque[list[Task]] = deque()
    in_flight: dict[Any, list[Task]] = {}
    finished = distributed.as_completed(loop=client.loop)
    rounds = limit = 0
    while True:
        if rounds % _RECOUNT_EVERY == 0:
            limit = _IN_FLIGHT_A_THREAD * max(sum(client.nthreads().values()), 1)
        rounds += 1
        while len(in_flight) < limit:
            work = retries.popleft() if retries else next(bundles, None)
            if work is None:
                break
            future = client.submit(attempt_all, tuple(work), pure=False)
            in_flight[future] = work
            finished.add(future)
        if not in_flight:
            return

        future = next(finished)
        work = in_flight.pop(future)
        try:
            outcomes = future.result()
        except distributed.KilledWorker:
            # Dask has already tried other workers. Sending the bundle's tasks again one by one
            # finds the one that kills them, and lets the rest through.
            outcomes = [killed_its_worker(work[0])] if len(work) == 1 else []
            retries.extend([task] for task in work if len(work) > 1)
        future.release()
        yield from outcomes
