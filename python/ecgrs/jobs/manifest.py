"""The account of a folder job, one JSON object a line, from which a later run resumes."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from ecgrs.jobs.task import Outcome
from ecgrs.support.atomic import atomic_output
from ecgrs.support.display import strict_json

MANIFEST_NAME = "ecgrs-manifest.jsonl"
_NEEDED = ("input", "output", "sha256", "stamp", "settings")


def finished_rows(folder: Path) -> Iterator[tuple[dict[str, Any], str]]:
    """Each row, and its line, that describes an output. A kill may have torn the last line."""
    with suppress(FileNotFoundError), (folder / MANIFEST_NAME).open(errors="replace") as file:
        for line in file:
            try:
                row = json.loads(line)
                whole = all(isinstance(row[key], str) for key in _NEEDED)
                if whole and row["input_bytes"] >= 0 and row["output_bytes"] >= 0:
                    yield row, line.rstrip("\n")
            except (ValueError, KeyError, TypeError):
                continue


class Manifest:
    """Rows are appended as records finish, and tidied when the job ends or is interrupted.

    It keeps the latest row of each output ever made, and this run's failed and ignored files.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / MANIFEST_NAME
        # Lines take a fraction of the memory of the objects that they hold.
        self._finished = {row["input"]: line for row, line in finished_rows(folder)}
        self._others: list[str] = []

    def earlier(self, name: str) -> dict[str, Any] | None:
        """The row of the output that was last made from this input."""
        return json.loads(self._finished[name]) if name in self._finished else None

    def outputs(self) -> dict[str, str]:
        """For each input, the name of the output that was made from it."""
        return {name: json.loads(line)["output"] for name, line in self._finished.items()}

    def add(self, outcome: Outcome) -> None:
        """Write an outcome down at once, so that it survives a kill."""
        if outcome.status in ("done", "skipped"):
            line = strict_json(outcome.as_dict() | {"status": "done"})
            if self._finished.get(outcome.name) == line:
                return
            self._finished[outcome.name] = line
        else:
            self._others.append(line := strict_json(outcome.as_dict()))
        self._file.write(f"{line}\n".encode())

    def _rewrite(self) -> None:
        with atomic_output(self.path, force=True) as file:
            lines = (*(self._finished[name] for name in sorted(self._finished)), *self._others)
            file.writelines(f"{line}\n".encode() for line in lines)

    def __enter__(self) -> Self:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._rewrite()
        self._file = self.path.open("ab", buffering=0)
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()
        self._rewrite()
