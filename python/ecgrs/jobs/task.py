"""One record's worth of work, and what came of it."""

import hashlib
import posixpath
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Protocol

from ecgrs.errors import EcgrsError
from ecgrs.sources.input_file import InputFile
from ecgrs.sources.tree import DISK, Disk, Listing, Tree, join
from ecgrs.support.display import explain
from ecgrs.support.paths import on_windows

# Small records travel together, since handing one to a worker costs about as much as coding it.
BUNDLE_BYTES = 2_000_000
_BUNDLE_TASKS = 16


@dataclass(frozen=True, slots=True)
class Item:
    """One input. Paths are strings in `tree`: a million `Path`s take too much memory."""

    name: str  # its path below the folder named, or as the user wrote it
    path: str
    companions: tuple[str, ...]  # its other files
    below: str  # the folder that mirrors its own, relative to the output
    size: int
    tree: Tree = DISK
    type: Literal["record", "file", "folder", "link"] = "record"
    reason: str = ""  # why it is no record
    named: bool = False  # whether the user named it, rather than its folder

    @property
    def main_file(self) -> InputFile:
        """Its folder has been listed already, and is not listed again for its companions."""
        folder = self.path.removesuffix(posixpath.basename(self.path))
        names = sorted(path.removeprefix(folder) for path in self.companions)
        return InputFile.at(self.tree, self.path, Listing(names))

    def place(self, path: str) -> str:
        """Where one of its files belongs below the output."""
        folder = self.path.removesuffix(posixpath.basename(self.path))
        return join(self.below, path.removeprefix(folder))

    def stamp(self, hints: Sequence[object] = ()) -> str:
        """A digest that changes with its files, or with the `hints` by which they are read."""
        paths = (self.path, *sorted(self.companions))
        facts = [(posixpath.basename(path), *self._facts(path)) for path in paths]
        return hashlib.sha256(ascii((facts, hints)).encode()).hexdigest()[:16]

    def _facts(self, path: str) -> tuple[object, ...]:
        facts = self.tree.facts(path) or ()
        if facts and on_windows() and isinstance(self.tree, Disk):
            # There the ctime is when a file was made, and misses an edit that keeps size and date.
            return facts[0], sha256(Path(path))
        return facts


@dataclass(frozen=True, slots=True)
class Outcome:
    """What became of one input.

    `skipped` is work found finished. `ignored` is what is no part of any record; where it was kept
    as plain bytes, `details` lists it under "kept". `size` is its share of the job's progress, and
    `result` is what a worker hands back to the job.
    """

    name: str
    status: Literal["done", "skipped", "failed", "ignored"]
    error: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    size: int = 0
    result: Any = None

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


def weight(size: int) -> int:
    """An input's share of the progress. Empty files move it too."""
    return size + 1


def sha256(path: Path) -> str:
    """The digest by which an outcome identifies a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def bundle(tasks: Iterable[Task]) -> Iterator[list[Task]]:
    """Group consecutive small tasks; a large one goes alone."""
    group: list[Task] = []
    size = 0
    for task in tasks:
        if group and (size + task.item.size > BUNDLE_BYTES or len(group) == _BUNDLE_TASKS):
            yield group
            group, size = [], 0
        group.append(task)
        size += task.item.size
    if group:
        yield group


def describe_failure(error: Exception) -> str:
    """What an outcome says of `error`."""
    if isinstance(error, EcgrsError | OSError | MemoryError):
        return explain(error)
    return f"unexpected {type(error).__name__}: {error}"


def attempt(task: Task) -> Outcome:
    """Run a task. Whatever is wrong with one record must not end the job."""
    try:
        outcome = task.run()
    except Exception as error:
        outcome = Outcome(task.item.name, "failed", describe_failure(error))
    return replace(outcome, size=weight(task.item.size))


def attempt_all(tasks: Sequence[Task]) -> list[Outcome]:
    """Run a bundle of tasks, as a cluster's worker does."""
    return [attempt(task) for task in tasks]


def killed_its_worker(task: Task) -> Outcome:
    """The outcome of a task whose worker died even when it ran alone."""
    error = "its worker process died; it may be short of memory"
    return Outcome(task.item.name, "failed", error, size=weight(task.item.size))
