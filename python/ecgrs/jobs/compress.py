"""Compressing many records: each that an earlier run has not done, into a mirrored tree."""

import filecmp
import tempfile
from collections.abc import Generator, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from ecgrs.files.compress import compress_to, writable_output
from ecgrs.files.reading import naming
from ecgrs.files.report import Report
from ecgrs.formats.base.original import Hints
from ecgrs.formats.dispatch import is_other_data
from ecgrs.jobs import keeping
from ecgrs.jobs.copies import Copier, CopyTask
from ecgrs.jobs.inputs import Inputs
from ecgrs.jobs.job import Job, Workers, size_of
from ecgrs.jobs.manifest import MANIFEST_NAME, Manifest
from ecgrs.jobs.names import copy_name, name_outputs, remove_unfinished
from ecgrs.jobs.rows import describe_settings, figures, other_contents, other_settings
from ecgrs.jobs.task import Item, Outcome, Task, describe_failure, sha256
from ecgrs.storage import Settings
from ecgrs.support.atomic import OutputExistsError


def plan_compression(
    inputs: Sequence[Path],
    folder: Path | None,
    settings: Settings,
    hints: Hints,
    workers: Workers,
    *,
    force: bool = False,
) -> Job:
    """Compress files and folders into `folder`, with a manifest; for None, each beside itself."""
    items, rest = Inputs(inputs, compressed=False, output=folder).listed("records to compress")
    # Where the outputs go among the inputs, all else is in its place already.
    keeps = folder is not None and folder.resolve() not in map(Path.resolve, inputs)
    records = [item for item in items if item.type == "record"]
    others = [item for item in items if item.type != "record"]
    if not keeps:
        told = (item for item in others if not item.name.endswith(MANIFEST_NAME))
        rest += (Outcome(item.name, "ignored", details={"reason": item.reason}) for item in told)
        others = []
    if folder is None:
        beside = (writable_output(item.path).parent.absolute() for item in records)
        records = [replace(i, below=to.as_posix()) for i, to in zip(records, beside, strict=True)]
    root = (folder or Path()).absolute()
    settings = replace(settings, threads=workers.threads(len(records)))
    manifest = Manifest(folder) if folder and items else None
    names = name_outputs(records, manifest.outputs() if manifest else {})

    def copier(item: Item) -> Copier | None:
        paths = map(item.place, (item.path, *item.companions))
        return Copier(root, force, manifest.kept(paths)) if manifest and keeps else None

    tasks: Iterable[Task] = chain(
        (
            CompressTask(
                item,
                root,
                name,
                settings,
                hints,
                force,
                manifest.earlier(item.name) if manifest else None,
                None if item.named else copier(item),
            )
            for item, name in zip(records, names, strict=True)
        ),
        (CopyTask(item, copy) for item in others if (copy := copier(item))),
    )

    def outcomes() -> Generator[Outcome, None, None]:
        with workers.start(tasks) as finished, manifest or nullcontext():
            for outcome in chain(rest, finished):
                if manifest:
                    manifest.add(outcome)
                yield outcome
        remove_unfinished(root, [*names, *(copy_name(item.name) for item in others)])

    return Job(lambda: size_of(items), outcomes(), folder, manifest.path if manifest else None)


@dataclass(frozen=True, slots=True)
class CompressTask:
    """`earlier` is this record's row in the manifest. `copier` keeps it if it cannot be read."""

    item: Item
    folder: Path
    output: str
    settings: Settings
    hints: Hints
    force: bool
    earlier: dict[str, Any] | None
    copier: Copier | None

    def run(self) -> Outcome:
        item, copier = self.item, None if self.earlier else self.copier
        if copier and is_other_data(item.main_file, self.hints):
            kept = [copier.keep(file) for file in keeping.as_plain_files(item, keeping.OTHER_DATA)]
            return keeping.kept_outcome(item.name, kept)
        try:
            outcome = self._compress()
        except Exception as error:
            if not copier or isinstance(error, OSError | MemoryError):
                raise
            kept = [copier.keep(file) for file in keeping.as_plain_files(item, keeping.UNREAD)]
            return Outcome(item.name, "failed", describe_failure(error), keeping.kept_details(kept))
        if removed := self.copier and self.copier.remove_copies(item):
            outcome.details["replaces"] = removed
        return outcome

    def _compress(self) -> Outcome:
        target, settings = self.folder / self.output, describe_settings(self.settings)
        # Taken first, so that an input that changes meanwhile does not count as finished. Hints
        # may be given for the sake of other records, so a change need not change an output.
        stamp = self.item.stamp(list(vars(self.hints).values()))
        if (row := self.earlier) and target.is_file() and sha256(target) == row["sha256"]:
            # Version 0.1.0 neither measured nor bounded waves, so the same words meant less then.
            bare = "wave_error_uv" not in row and self.settings.has_usual_wave_bound
            if (row["stamp"], row["settings"]) == (stamp, settings) and not (bare and self.force):
                details = {key: row[key] for key in row if key not in ("input", "status")}
                details |= {"lacks_wave_bound": True} if bare else {}
                return Outcome(self.item.name, "skipped", details=details)
            if row["settings"] != settings and not self.force:
                raise other_settings(target, row["settings"])
        try:
            report = self._write(target, self.force)
        except OutputExistsError:
            report = self._confirm(target)
        row = {"output": self.output, **figures(report), "settings": settings}
        return Outcome(
            self.item.name, "done", details=row | {"sha256": sha256(target), "stamp": stamp}
        )

    def _write(self, target: Path, force: bool) -> Report:
        main = self.item.main_file
        with naming(main.title):
            hints = self.hints if self.item.named else self.hints.for_any_file()
            return compress_to(target, main, self.settings, hints, force)

    def _confirm(self, target: Path) -> Report:
        """Accept an output that the manifest cannot vouch for, if it is what we would write."""
        with tempfile.TemporaryDirectory() as scratch:
            report = self._write(Path(scratch, target.name), force=False)
            if not filecmp.cmp(report.output, target, shallow=False):
                raise other_contents(target) from None
        return report
