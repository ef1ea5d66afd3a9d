"""Turns the paths that a user names into the records of a job."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ecgrs.errors import InputError
from ecgrs.formats.discovery import Found, find_records, locate, record_files
from ecgrs.jobs.manifest import MANIFEST_NAME
from ecgrs.jobs.task import Item, Outcome
from ecgrs.support.display import explain


def find_inputs(
    inputs: Sequence[Path], *, compressed: bool, output: Path | None = None
) -> tuple[list[Item], list[Outcome]]:
    """The originals or the `compressed` files among `inputs`, and an outcome for all the rest.

    Nothing in `output` is an input, unless that is the very folder named.
    """
    items: dict[str, Item] = {}
    rest = []
    for path in dict.fromkeys(inputs):
        if path.is_dir():
            prefix = Path(os.path.abspath(path)).name if len(inputs) > 1 else ""
            results = _walk(Path(os.path.abspath(path)), prefix, compressed, output)
        else:
            results = iter([_named_file(path)])
        for result in results:
            if isinstance(result, Item):
                items.setdefault(result.path, result)
            else:
                rest.append(result)
    _check_names(list(items.values()))
    # A glob such as 100.* names every file of one record, and a segment is part of its record.
    parts = {file for item in items.values() for file in item.companions}
    return [item for item in items.values() if item.path not in parts], rest


def _named_file(path: Path) -> Item | Outcome:
    try:
        main = locate(path)
        absolute = Path(os.path.abspath(main))
        return _item(str(main), absolute, record_files(absolute), "")
    except (InputError, OSError) as error:
        return Outcome(str(path), "failed", explain(error))


def _item(name: str, path: Path, files: Sequence[Path], below: str) -> Item:
    companions = tuple(str(file) for file in files if file != path)
    size = sum(os.stat(file).st_size for file in (str(path), *companions))
    return Item(name, str(path), companions, below, size)


def _walk(
    root: Path, prefix: str, compressed: bool, output: Path | None
) -> Iterator[Item | Outcome]:
    inner = None
    if output and root.resolve() in output.resolve().parents:
        inner = root / output.resolve().relative_to(root.resolve())
    for found in find_records(root):
        if found.path.name == MANIFEST_NAME or (inner and found.path.is_relative_to(inner)):
            continue
        relative = Path(prefix, found.path.relative_to(root))
        name = relative.as_posix()
        try:
            if reason := _reason_to_ignore(found, compressed):
                yield Outcome(name, "ignored", details={"reason": reason})
            else:
                yield _item(name, found.path, found.files, name.rpartition("/")[0])
        except OSError as error:
            yield Outcome(name, "failed", explain(error))


def _reason_to_ignore(found: Found, compressed: bool) -> str | None:
    path = found.path
    if path.name.startswith("."):
        return "hidden"
    if path.is_dir():
        os.listdir(path)  # A folder that cannot be read may hold records, so it is a failure.
        return "a link to a folder"
    if path.suffix.lower() == ".ecgz":
        return None if compressed else "compressed already"
    if compressed:
        return "not an .ecgz"
    return None if found.is_record else "part of no record"


def _check_names(items: Sequence[Item]) -> None:
    paths: dict[str, str] = {}
    for item in items:
        if (other := paths.setdefault(item.name, item.path)) != item.path:
            raise InputError(
                f"{other} and {item.path} would share one place in the output; "
                "name a folder that holds them both, or run them one at a time"
            )


def require_work(
    items: Sequence[Item], rest: Sequence[Outcome], inputs: Sequence[Path], what: str
) -> None:
    """Raise if there is nothing to do or to report: that is most likely the wrong folder."""
    if not items and all(outcome.status == "ignored" for outcome in rest):
        raise InputError(f"{', '.join(map(str, inputs))}: there are no {what} in it")


def default_output_folder(folder: Path, ending: str) -> Path:
    """Where the results of `folder` go unless told: its name and `ending`, in the current one."""
    return Path(f"{Path(os.path.abspath(folder)).name}-{ending}")
