"""Compressing many records: each that an earlier run has not done, into a mirrored tree."""

import filecmp
import hashlib
import os
import tempfile
from collections.abc import Generator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, fields, replace
from itertools import chain
from pathlib import Path
from typing import Any

from ecgrs.files.compress import compress_file, writable_output
from ecgrs.files.report import Report
from ecgrs.formats.base.original import Hints
from ecgrs.jobs.inputs import find_inputs, require_work
from ecgrs.jobs.job import Job, Workers
from ecgrs.jobs.manifest import Manifest
from ecgrs.jobs.names import name_outputs, remove_unfinished
from ecgrs.jobs.task import Item, Outcome, sha256
from ecgrs.metrics.waves import largest_microvolts
from ecgrs.storage import Settings
from ecgrs.support.arguments import gather
from ecgrs.support.atomic import OutputExistsError

# These may be given for the sake of other records, so a change need not change an output.
_HINTS = [field.name for field in fields(Hints)]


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
    items, rest = find_inputs(inputs, compressed=False, output=folder)
    require_work(items, rest, inputs, "records to compress")
    if folder is None:
        beside = (writable_output(item.path).parent.absolute() for item in items)
        items = [replace(i, below=path.as_posix()) for i, path in zip(items, beside, strict=True)]
    root = (folder or Path()).absolute()
    keywords = vars(settings) | vars(hints) | {"threads": workers.threads(len(items))}
    manifest = Manifest(folder) if folder and items else None
    names = name_outputs(items, manifest.outputs() if manifest else {})
    tasks = (
        CompressTask(
            item, root, name, keywords, force, manifest.earlier(item.name) if manifest else None
        )
        for item, name in zip(items, names, strict=True)
    )

    def outcomes() -> Generator[Outcome, None, None]:
        with workers.start(tasks) as finished, manifest or nullcontext():
            for outcome in chain(rest, finished):
                if manifest:
                    manifest.add(outcome)
                yield outcome
        remove_unfinished(root, names)

    return Job(items, outcomes(), folder, manifest.path if manifest else None)


@dataclass(frozen=True, slots=True)
class CompressTask:
    """`keywords` are those of `compress_file`. `earlier` is this record's row in the manifest."""

    item: Item
    folder: Path
    output: str
    keywords: Mapping[str, Any]
    force: bool
    earlier: dict[str, Any] | None

    def run(self) -> Outcome:
        target, settings = self.folder / self.output, _describe(self.keywords)
        # Taken first, so that an input that changes meanwhile does not count as finished.
        stamp = _stamp(self.item, [self.keywords[key] for key in _HINTS])
        if (row := self.earlier) and target.is_file() and sha256(target) == row["sha256"]:
            # Version 0.1.0 neither measured nor bounded waves, so the same words meant less then.
            bare = (
                "wave_error_uv" not in row and gather(Settings, self.keywords).has_usual_wave_bound
            )
            if (row["stamp"], row["settings"]) == (stamp, settings) and not (bare and self.force):
                details = {key: row[key] for key in row if key not in ("input", "status")}
                details |= {"lacks_wave_bound": True} if bare else {}
                return Outcome(self.item.name, "skipped", details=details)
            if row["settings"] != settings and not self.force:
                raise OutputExistsError(
                    f"{target} was made with other settings ({row['settings']}); "
                    "use --force to replace it"
                )
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            report = compress_file(self.item.path, target, force=self.force, **self.keywords)
        except OutputExistsError:
            report = self._confirm(target)
        row = {"output": self.output, **_figures(report), "settings": settings}
        return Outcome(
            self.item.name, "done", details=row | {"sha256": sha256(target), "stamp": stamp}
        )

    def _confirm(self, target: Path) -> Report:
        """Accept an output that the manifest cannot vouch for, if it is what we would write."""
        with tempfile.TemporaryDirectory() as scratch:
            report = compress_file(self.item.path, Path(scratch, target.name), **self.keywords)
            if not filecmp.cmp(report.output, target, shallow=False):
                raise OutputExistsError(
                    f"{target} exists, but is not what this input gives now: one of them has "
                    "changed, or the settings have; use --force to replace it"
                ) from None
        return report


def _describe(keywords: Mapping[str, Any]) -> str:
    """The bounds and the method, as the manifest's `settings` has them."""
    given = ((key, value) for key, value in keywords.items() if value is not None)
    return " ".join(f"{key}={value}" for key, value in given if key not in ("threads", *_HINTS))


def _stamp(item: Item, hints: Sequence[object]) -> str:
    """A digest that changes with the input files, or with how they are read.

    It includes ctime, which catches edits that keep the size and the date.
    """
    stats = ((Path(file).name, os.stat(file)) for file in (item.path, *sorted(item.companions)))
    facts = [(name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for name, stat in stats]
    return hashlib.sha256(ascii((facts, hints)).encode()).hexdigest()[:16]


def _figures(report: Report) -> dict[str, Any]:
    """Sizes, and each error in the lead where it is largest."""
    figures: dict[str, float | None] = {
        "ratio": report.ratio,
        "bits_per_sample": report.bits_per_sample,
        "prd": max((lead.prd for lead in report.leads), default=0.0),
        "prdn": max((lead.prdn for lead in report.leads), default=0.0),
    }
    for name in ("rms", "max_error", "wave_error"):
        errors = ((getattr(lead, name), lead.units) for lead in report.leads)
        figures[f"{name}_uv"] = largest_microvolts(errors)
    return {
        "input_bytes": report.input_bytes,
        "output_bytes": report.output_bytes,
        "samples": report.samples,
        "lossless": report.lossless,
        **{key: value and float(f"{value:.6g}") for key, value in figures.items()},
        "warnings": list(report.warnings),
    }
