"""Checking many files."""

from dataclasses import asdict, dataclass
from pathlib import Path

from ecgrs.errors import InputError
from ecgrs.files import reading
from ecgrs.jobs.task import Item, Outcome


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
        if damage:
            error = "damaged; 'ecgrs decompress --salvage' recovers what is left"
            return Outcome(self.item.name, "failed", error, details)
        return Outcome(self.item.name, "done", details=details)
