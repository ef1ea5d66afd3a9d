"""Compressing folders and zips into a pack, or adding to one what it does not have yet."""

import os
import shutil
import time
from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice
from pathlib import Path

from ecgrs.errors import InputError
from ecgrs.formats.base.original import Hints
from ecgrs.formats.base.outputs import refuse_overwriting
from ecgrs.jobs.inputs import Inputs
from ecgrs.jobs.job import Job, Workers
from ecgrs.jobs.pack_earlier import Earlier, record_stem
from ecgrs.jobs.pack_tasks import PackTask
from ecgrs.jobs.task import Item, Outcome, Task
from ecgrs.packs.writer import NewRecord, PackWriter
from ecgrs.sources.content import OnDisk
from ecgrs.storage import Settings
from ecgrs.support.atomic import OutputExistsError, check_output, sync_folder
from ecgrs.support.display import explain

# A kill loses the work of at most this time. Each commit waits for the disk.
_COMMIT_SECONDS = 1.0
_COMMIT_BYTES = 8 << 20
# Enough to tell whether there are fewer records than cores.
_LOOKED_AHEAD = 1024
_SETTLED = "settled"


def plan_packing(
    inputs: Sequence[Path],
    path: Path,
    settings: Settings,
    hints: Hints,
    workers: Workers,
    *,
    force: bool = False,
) -> Job:
    """Compress files, folders and zips into the pack at `path`."""
    check_output(path, force=True)
    refuse_overwriting(path, [input for input in inputs if input.exists()])
    sources = Inputs(inputs, compressed=False, output=path)
    found = iter(sources) if path.exists() else sources.checked("records to compress")
    first = list(islice(found, _LOOKED_AHEAD))
    records = sum(isinstance(item, Item) and item.type == "record" for item in first)
    settings = replace(settings, threads=workers.threads(records))
    names = [os.path.basename(os.path.abspath(input)) for input in inputs]
    packing = _Packing(path, settings, hints, force)
    return Job(sources.size, packing.run(chain(first, found), names, workers), path)


class _Packing:
    """One run of the job. An outcome is given only once what it speaks of is safe on the disk."""

    def __init__(self, path: Path, settings: Settings, hints: Hints, force: bool) -> None:
        self._path, self._settings, self._hints, self._force = path, settings, hints, force
        self._spool = path.absolute().with_name(f".{path.name[:50]}.spool")
        self._uncommitted: list[Outcome] = []
        self._spooled: list[str] = []
        self._bytes, self._due, self._complete = 0, 0.0, True

    def run(
        self, found: Iterable[Item | Outcome], inputs: Sequence[str], workers: Workers
    ) -> Generator[Outcome, None, None]:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            earlier = Earlier(self._path, self._settings, self._force)
            stack.callback(earlier.close)
            stack.callback(shutil.rmtree, self._spool, ignore_errors=True)
            finished = stack.enter_context(workers.start(self._tasks(found, earlier)))
            writer = PackWriter(self._path, inputs)
            stack.callback(writer.close)
            sync_folder(self._path.parent)
            for outcome in finished:
                self._due = self._due or time.monotonic() + _COMMIT_SECONDS
                self._take(outcome, earlier, writer)
                if self._bytes > _COMMIT_BYTES or time.monotonic() >= self._due:
                    writer.commit()
                    yield from self._committed()
            writer.finish(complete=self._complete, forget_other_jobs=self._force)
        yield from self._uncommitted

    def _tasks(self, found: Iterable[Item | Outcome], earlier: Earlier) -> Iterator[Task]:
        for item, shares_stem in _with_shared_stems(found):
            if isinstance(item, Outcome):
                yield _Settled(Item(item.name, "", (), "", 0), item)
                continue
            try:
                name = earlier.name_for(item, shares_stem) if item.type == "record" else None
                outcome = earlier.finished(item, name, self._hints)
            except (InputError, OSError) as error:
                name, outcome = None, Outcome(item.name, "failed", explain(error))
            task = PackTask(item, name, self._settings, self._hints, self._spool)
            yield _Settled(item, outcome) if outcome else task

    def _take(self, outcome: Outcome, earlier: Earlier, writer: PackWriter) -> None:
        if outcome.result is None:
            self._complete = False
        elif outcome.result != _SETTLED:
            item, new = outcome.result
            contents = [new.ecgz] if isinstance(new, NewRecord) else [file.stored for file in new]
            self._bytes += sum(content.size for content in contents)
            self._spooled += (content.path for content in contents if isinstance(content, OnDisk))
            try:
                if isinstance(new, NewRecord):
                    outcome.details["output_bytes"] = earlier.put_record(item, new, writer)
                else:
                    earlier.put_files(item, new, writer)
            except OutputExistsError as error:
                outcome = Outcome(outcome.name, "failed", str(error), size=outcome.size)
        self._uncommitted.append(replace(outcome, result=None))

    def _committed(self) -> list[Outcome]:
        for path in self._spooled:
            os.unlink(path)
        outcomes, self._uncommitted, self._spooled = self._uncommitted, [], []
        self._bytes, self._due = 0, time.monotonic() + _COMMIT_SECONDS
        return outcomes


@dataclass(frozen=True, slots=True)
class _Settled:
    """An outcome that needs no work. As a task it keeps its place, and none pile up."""

    item: Item
    outcome: Outcome

    def run(self) -> Outcome:
        return replace(self.outcome, result=_SETTLED)


def _with_shared_stems(found: Iterable[Item | Outcome]) -> Iterator[tuple[Item | Outcome, bool]]:
    """Each, and whether another record has its stem. Names that begin alike come together."""

    def beginning(item: Item | Outcome) -> tuple[str, str]:
        folder, _, name = item.name.rpartition("/")
        return folder, name.partition(".")[0]

    def stem(item: Item | Outcome) -> str | None:
        return record_stem(item) if isinstance(item, Item) and item.type == "record" else None

    for _, alike in groupby(found, key=beginning):
        while group := list(islice(alike, _LOOKED_AHEAD)):
            counts = Counter(map(stem, group))
            yield from ((item, counts[stem(item)] > 1) for item in group)
