"""One record's worth of work, and what came of it."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol

from ecgrs.errors import EcgrsError
from ecgrs.support.display import explain

# Small records travel together, since handing one to a worker costs about as much as coding it.
_BUNDLE_BYTES = 2_000_000
_BUNDLE_TASKS = 16


@dataclass(frozen=True, slots=True)
class Item:
    """One input record. Paths are absolute strings: a million `Path`s take too much memory."""

    name: str  # its path below the folder named, or as the user wrote it
    path: str
    companions: tuple[str, ...]  # its other files
    below: str  # the folder that mirrors its own, relative to the output
    size: int


@dataclass(frozen=True, slots=True)
class Outcome:
    """What became of one input.

    `skipped` is work found finished, and `ignored` a file that is no part of any record.
    """

    name: str
    status: Literal["done", "skipped", "failed", "ignored"]
    error: str | None = None
    details: dict[str, Any] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        """The outcome as one flat, JSON-ready row."""
        error = {"error": self.error} if self.error else {}
        return {"input": self.name, "status": self.status, **error, **self.details}


class Task(Protocol):
    """Picklable work that is safe to run twice, as it is when a worker dies."""

    @property
    def item(self) -> Item:
        """The input."""

    def run(self) -> Outcome:
        """Do the work."""


def sha256(path: Path) -> str:
    """The digest by which an outcome identifies a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def bundle(tasks: Iterable[Task]) -> Iterator[list[Task]]:
    """Group consecutive small tasks; a large one goes alone."""
    group: list[Task] = []
    size = 0
    for task in tasks:
        if group and (size + task.item.size > _BUNDLE_BYTES or len(group) == _BUNDLE_TASKS):
            yield group
            group, size = [], 0
        group.append(task)
        size += task.item.size
    if group:
        yield group


def attempt(task: Task) -> Outcome:
    """Run a task. Whatever is wrong with one record must not end the job."""
    try:
        return task.run()
    except (EcgrsError, OSError, MemoryError) as error:
        return Outcome(task.item.name, "failed", explain(error))
    except Exception as error:
        return Outcome(task.item.name, "failed", f"unexpected {type(error).__name__}: {error}")


def attempt_all(tasks: Sequence[Task]) -> list[Outcome]:
    """Run a bundle of tasks, as a cluster's worker does."""
    return [attempt(task) for task in tasks]


def killed_its_worker(task: Task) -> Outcome:
    """The outcome of a task whose worker died even when it ran alone."""
    return Outcome(task.item.name, "failed", "its worker process died; it may be short of memory")
