"""The account of a folder job, one JSON object a line, from which a later run resumes."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from ecgrs.jobs.keeping import Kept
from ecgrs.jobs.task import Outcome
from ecgrs.support.atomic import atomic_output
from ecgrs.support.display import strict_json

MANIFEST_NAME = "ecgrs-manifest.jsonl"
_NEEDED = ("input", "output", "sha256", "stamp", "settings")
_NEEDED_BY_TYPE = {"file": "sha256", "link": "target", "folder": "path"}


def _rows(folder: Path) -> Iterator[tuple[dict[str, Any], str]]:
    """Each row, and its line. A kill may have torn the last line."""
    with suppress(FileNotFoundError), (folder / MANIFEST_NAME).open(errors="replace") as file:
        for line in file:
            with suppress(ValueError):
                if isinstance(row := json.loads(line), dict) and isinstance(row.get("input"), str):
                    yield row, line.rstrip("\n")


def finished_rows(folder: Path) -> Iterator[tuple[dict[str, Any], str]]:
    """Each row, and its line, that describes an output."""
    for row, line in _rows(folder):
        sizes = [row.get("input_bytes"), row.get("output_bytes")]
        sized = all(isinstance(size, int | float) and size >= 0 for size in sizes)
        if sized and all(isinstance(row.get(key), str) for key in _NEEDED):
            yield row, line


def _notes(row: dict[str, Any]) -> list[Kept]:
    """The well-formed notes of what a row has kept."""
    return [
        kept
        for kept in (row["kept"] if isinstance(row.get("kept"), list) else ())
        if isinstance(kept, dict)
        and isinstance(kept.get("size"), int)
        and (needed := _NEEDED_BY_TYPE.get(str(kept.get("type"))))
        and all(isinstance(kept.get(key), str) for key in ("path", "reason", needed))
    ]


def _keeping_rows(folder: Path) -> dict[str, str]:
    """For each path that is kept, the line that last says so."""
    lines: dict[str, str] = {}
    for row, line in _rows(folder):
        lines.update((kept["path"], line) for kept in _notes(row))
        for path in row["replaces"] if isinstance(row.get("replaces"), list) else ():
            lines.pop(str(path), None)
    return lines


def _note_in(line: str, path: str) -> Kept:
    return next(kept for kept in _notes(json.loads(line)) if kept["path"] == path)


def kept_in(folder: Path) -> list[Kept]:
    """All that a mirrored folder keeps besides its records."""
    return [_note_in(line, path) for path, line in _keeping_rows(folder).items()]


class Manifest:
    """Rows are appended as records finish, and tidied when the job ends or is interrupted.

    It keeps the latest row of each output ever made and of each file ever kept, and this run's
    other failed and ignored files.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / MANIFEST_NAME
        # Lines take a fraction of the memory of the objects that they hold.
        self._finished = {row["input"]: line for row, line in finished_rows(folder)}
        self._keeping = _keeping_rows(folder)
        self._others: list[str] = []

    def kept(self, paths: Iterable[str]) -> dict[str, Kept]:
        """The notes of those of `paths` that an earlier run has kept."""
        return {p: _note_in(self._keeping[p], p) for p in paths if p in self._keeping}

    def earlier(self, name: str) -> dict[str, Any] | None:
        """The row of the output that was last made from this input."""
        return json.loads(self._finished[name]) if name in self._finished else None

    def outputs(self) -> dict[str, str]:
        """For each input, the name of the output that was made from it."""
        return {name: json.loads(line)["output"] for name, line in self._finished.items()}

    def add(self, outcome: Outcome) -> None:
        """Write an outcome down at once, so that it survives a kill."""
        if outcome.status in ("done", "skipped"):
            for path in outcome.details.get("replaces", ()):
                self._keeping.pop(path, None)
            line = strict_json(outcome.as_dict() | {"status": "done"})
            if self._finished.get(outcome.name) == line:
                return
            self._finished[outcome.name] = line
        elif notes := outcome.details.get("kept"):
            line = strict_json(outcome.as_dict())
            self._keeping.update((kept["path"], line) for kept in notes)
        else:
            self._others.append(line := strict_json(outcome.as_dict()))
        self._file.write(f"{line}\n".encode())

    def _rewrite(self) -> None:
        with atomic_output(self.path, force=True) as file:
            finished = (self._finished[name] for name in sorted(self._finished))
            keeping = dict.fromkeys(self._keeping[path] for path in sorted(self._keeping))
            lines = (*finished, *keeping, *self._others)
            file.writelines(f"{line}\n".encode() for line in lines)

    def __enter__(self) -> Self:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._rewrite()
        self._file = self.path.open("ab", buffering=0)
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()
        self._rewrite()
