"""The files of a mirrored folder that are no record. Each is a copy, noted in the manifest."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ecgrs.jobs import keeping
from ecgrs.jobs.keeping import Kept
from ecgrs.jobs.names import copy_name
from ecgrs.jobs.rows import other_contents
from ecgrs.jobs.task import Item, Outcome, sha256
from ecgrs.sources.content import pieces
from ecgrs.support.paths import inside_here


@dataclass(frozen=True, slots=True)
class Copier:
    """Copies into `folder`. `earlier` has the manifest's notes of the files at hand, by path."""

    folder: Path
    force: bool
    earlier: Mapping[str, Kept]

    def keep(self, item: Item) -> Kept:
        if item.type == "folder":
            inside_here(self.folder, item.name).mkdir(parents=True, exist_ok=True)
        if item.type != "file":
            return keeping.note(item)
        name, stamp, earlier = copy_name(item.name), item.stamp(), self.earlier.get(item.name, {})
        target, content = inside_here(self.folder, name), item.tree.content(item.path)
        digest = sha256(target) if target.is_file() else None
        vouched = digest is not None and digest == earlier.get("sha256")
        known = vouched and stamp == earlier.get("stamp")
        if not (known or (digest and digest == keeping.digest_of(pieces(content)))):
            # Whoever mends a record that could not be read needs no --force to try it again.
            force = self.force or (vouched and earlier["reason"] == keeping.UNREAD)
            if digest and not force:
                raise other_contents(target)
            target.parent.mkdir(parents=True, exist_ok=True)
            digest = keeping.write_file(self.folder, target, pieces(content), force)
        return keeping.note(item, copy=name, sha256=digest, stamp=stamp)

    def remove_copies(self, record: Item) -> list[str]:
        """Remove the copies that stood in for a record that is now compressed; give their paths."""
        removed = []
        for path in (record.path, *record.companions):
            kept = self.earlier.get(record.place(path), {})
            if kept.get("type") == "file" and (
                self.force
                or kept["reason"] == keeping.UNREAD
                or kept["sha256"] == keeping.digest_of(pieces(record.tree.content(path)))
            ):
                inside_here(self.folder, copy_name(kept["path"])).unlink(missing_ok=True)
                removed.append(kept["path"])
        return removed


@dataclass(frozen=True, slots=True)
class CopyTask:
    item: Item
    copier: Copier

    def run(self) -> Outcome:
        return keeping.kept_outcome(self.item.name, [self.copier.keep(self.item)])
