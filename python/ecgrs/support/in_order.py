"""Pieces of a stream that the core can make on several threads at once."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

# Each piece holds megabytes, and more threads would only wait for the reading.
_MOST_THREADS = 2
Job = Callable[[], bytes]


@dataclass(frozen=True)
class InOrder(Iterable[bytes]):
    """The results of `jobs`, which release the GIL."""

    jobs: Iterable[Job]

    def __iter__(self) -> Iterator[bytes]:
        return (job() for job in self.jobs)

    def on(self, threads: int | None) -> Iterator[bytes]:
        """The same on at most so many threads. None sets no limit."""
        if (count := min(threads or _MOST_THREADS, _MOST_THREADS)) == 1:
            yield from self
            return
        # Every command loads this module, and few need the pool.
        from concurrent.futures import Future, ThreadPoolExecutor

        begun: deque[Future[bytes]] = deque()
        with ThreadPoolExecutor(count) as pool:
            for job in self.jobs:
                begun.append(pool.submit(job))
                if len(begun) > count:
                    yield begun.popleft().result()
            yield from (future.result() for future in begun)
