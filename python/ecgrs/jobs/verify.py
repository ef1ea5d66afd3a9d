"""Checking many files."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import chain
from pathlib import Path

from ecgrs.errors import InputError
from ecgrs.files import reading
from ecgrs.jobs.inputs import find_inputs, require_work
from ecgrs.jobs.job import Job, Workers
from ecgrs.jobs.manifest import MANIFEST_NAME, finished_rows
from ecgrs.jobs.task import Item, Outcome


def plan_verification(
    inputs: Sequence[Path], workers: Workers, *, max_decoded_bytes: int | None = None
) -> Job:
    """Check the .ecgz files among files and folders, and that none in a manifest has gone."""
    items, others = find_inputs(inputs, compressed=True)
    rest = [*(outcome for outcome in others if outcome.status == "failed"), *_missing(inputs)]
    require_work(items, rest, inputs, ".ecgz files")
    threads = workers.threads(len(items))
    tasks = (VerifyTask(item, threads, max_decoded_bytes) for item in items)

    def outcomes() -> Generator[Outcome, None, None]:
        with workers.start(tasks) as finished:
            yield from chain(rest, finished)

    return Job(items, outcomes())


def _missing(inputs: Sequence[Path]) -> Iterator[Outcome]:
    """A file that has gone from an archive is damage too."""
    for folder in filter(Path.is_dir, inputs):
        for name in dict.fromkeys(row["output"] for row, _ in finished_rows(folder)):
            if not (folder / name).is_file():
                error = (
                    f"missing, though {MANIFEST_NAME} lists it; if that is meant, remove its line"
                )
                yield Outcome(str(folder / name), "failed", error)


@dataclass(frozen=True, slots=True)
class VerifyTask:
    """Checks and decodes all of one file."""

    item: Item
    threads: int | None
    max_decoded_bytes: int | None

    def run(self) -> Outcome:
        if not reading.is_compressed(path := Path(self.item.path)):
            raise InputError("this is not an .ecgz file, and only those can be verified")
        limit = self.max_decoded_bytes
        with reading.open(path, threads=self.threads, max_decoded_bytes=limit) as file:
            damage = file.verify()
        details = {"input_bytes": self.item.size, "damage": [asdict(part) for part in damage]}
        if not damage:
            return Outcome(self.item.name, "done", details=details)
        if all(part.mismatch for part in damage):
            error = "intact, but it does not decode here; keep the file and report this"
        else:
            error = "damaged; 'ecgrs decompress --salvage' recovers what is left"
        return Outcome(self.item.name, "failed", error, details)
