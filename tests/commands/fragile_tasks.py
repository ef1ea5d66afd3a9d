"""Tasks for the tests of the runners, in a module that worker processes can import."""

import os
from dataclasses import dataclass
from pathlib import Path

from ecgrs.jobs.task import Item, Outcome


@dataclass
class FragileTask:
    """Ends its process the first `deaths` times that it runs."""

    name: str
    folder: Path
    deaths: int = 0
    size: int = 1

    @property
    def item(self):
        return Item(self.name, self.name, (), "", self.size)

    def run(self):
        if self.name == "bug":
            raise KeyError("oops")
        for death in range(self.deaths):
            if not (mark := self.folder / f"{self.name}.{death}").exists():
                mark.touch()
                os._exit(1)
        return Outcome(self.name, "done", details={"process": os.getpid()})
