"""What is no record: keeping it as it is, and putting it back without leaving the output."""

import hashlib
import os
import posixpath
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from ecgrs.errors import CorruptError, InputError
from ecgrs.jobs.task import Item, Outcome, sha256
from ecgrs.sources.tree import Disk
from ecgrs.support.atomic import OutputExistsError, atomic_output
from ecgrs.support.paths import inside_here, refusal, refuse_namesake, spelt_here

OTHER_DATA = "holds no ECG"
UNREAD = "cannot be read as a record"
LEADS_OUT = "a link out of the folder"

Kept = dict[str, Any]
"""An outcome's note of one thing kept: its "path", "type", "size" and "reason", or more."""


def note(item: Item, **more: object) -> Kept:
    """The note for an item that is no record. A link's has its "target"."""
    kept: Kept = {"path": item.name, "type": item.type, "size": item.size, "reason": item.reason}
    if item.type == "link":
        kept |= {"size": 0, "target": _target(item)}
        kept |= {} if _stays_inside(item.name, kept["target"]) else {"reason": LEADS_OUT}
    return kept | more


def kept_details(kept: list[Kept]) -> dict[str, Any]:
    """What an outcome says of the things that it kept or put back."""
    size = sum(each["size"] for each in kept)
    return {"kept": kept, "input_bytes": size, "output_bytes": size}


def kept_outcome(name: str, kept: list[Kept]) -> Outcome:
    """The outcome of an input that is no record, and was kept or put back."""
    warnings = [
        f"this link leads out of the folder, to {each['target']}; "
        "it is noted, but is not followed or made again"
        for each in kept
        if each["reason"] == LEADS_OUT
    ]
    about = {"reason": kept[0]["reason"], "warnings": warnings}
    return Outcome(name, "ignored", details=about | kept_details(kept))


def as_plain_files(item: Item, reason: str) -> Iterator[Item]:
    """An item for each file of what turned out to be no record."""
    for path in (item.path, *item.companions):
        name, (size, *_) = item.place(path), item.tree.facts(path) or (0,)
        yield Item(name, path, (), name.rpartition("/")[0], size, item.tree, "file", reason)


def _target(link: Item) -> str:
    """A link's target, spelled so that it stays inside if it does so now."""
    tree, target = link.tree, link.tree.link(link.path) or ""
    if not isinstance(tree, Disk):
        return posixpath.normpath(target)
    if not tree.fence or tree.leads_out(tree.fence, link.path):
        return Path(os.path.realpath(link.path)).as_posix()
    folder, name = os.path.split(link.path)
    here = os.path.realpath(folder)
    if _stays_inside(Path(os.path.relpath(here, tree.fence), name).as_posix(), target):
        return target
    return Path(os.path.relpath(os.path.realpath(link.path), here)).as_posix()


def _stays_inside(name: str, target: str) -> bool:
    """Whether a link at `name` stays inside, so long as all other links do.

    It may go up only before it goes down, since going down may pass through another link.
    """
    parts = [part for part in target.split("/") if part != "."]
    up = next((number for number, part in enumerate(parts) if part != ".."), len(parts))
    absolute = not target or target.startswith("/") or os.path.splitdrive(target)[0]
    foreign = "\0" in target or (os.sep != "/" and os.sep in target)
    return not (absolute or foreign or ".." in parts[up:] or up > name.count("/"))


def put_back(folder: Path, kept: Kept, content: Callable[[], Iterable[bytes]], force: bool) -> Kept:
    """Make what `kept` describes below `folder`, unless it is there already. Returns its note."""
    name = kept["path"]
    if kept["type"] == "link" and not _stays_inside(name, kept["target"]):
        return kept | {"reason": LEADS_OUT}
    path = inside_here(folder, name)
    path.parent.mkdir(parents=True, exist_ok=True)
    if kept["type"] == "folder":
        path.mkdir(exist_ok=True)
    elif kept["type"] == "link":
        # Going up is counted from the link's name, so no folder in that may be a link itself.
        if path.parent.resolve() != folder.resolve().joinpath(*spelt_here(name).split("/")[:-1]):
            raise refusal(name, folder)
        _make_link(folder, path, kept["target"], force)
    elif path.is_symlink() or not (path.is_file() and sha256(path) == kept["sha256"]):
        write_file(folder, path, content(), force, kept["sha256"])
    return kept


def digest_of(parts: Iterable[bytes]) -> str:
    """The SHA-256 of a file that comes in pieces."""
    digest = hashlib.sha256()
    for piece in parts:
        digest.update(piece)
    return digest.hexdigest()


def write_file(
    folder: Path, path: Path, parts: Iterable[bytes], force: bool, wanted: str | None = None
) -> str:
    """Write a file below `folder`, whole or not at all. Its SHA-256 must be any `wanted`."""
    # One that appears from now on is another task's.
    force = force and os.path.lexists(path)
    refuse_namesake(folder, path)
    digest = hashlib.sha256()
    with atomic_output(path, force) as file:
        for piece in parts:
            digest.update(piece)
            file.write(piece)
        if wanted not in (None, digest.hexdigest()):
            raise CorruptError("damaged: it fails its checksum")
    return digest.hexdigest()


def _make_link(folder: Path, path: Path, target: str, force: bool) -> None:
    target = "/".join(p if p in (".", "..") else spelt_here(p) for p in target.split("/"))
    if path.is_symlink() and os.readlink(path) == target:
        return
    if path.is_dir() and not path.is_symlink():
        raise InputError(f"{path} is a folder, and was to be a link")
    refuse_namesake(folder, path)
    if os.path.lexists(path):
        if not force:
            raise OutputExistsError(
                f"{path} exists already; use --force (force=True) to replace it"
            )
        path.unlink()
    path.symlink_to(target, target_is_directory=(path.parent / target).is_dir())
