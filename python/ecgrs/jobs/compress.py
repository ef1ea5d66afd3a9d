"""Compressing many records: where each goes, and whether an earlier run has done it."""

import filecmp
import hashlib
import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from ecgrs._core import microvolts
from ecgrs.files.compress import compress_file
from ecgrs.files.report import Report
from ecgrs.formats.base.original import Hints
from ecgrs.jobs.task import Item, Outcome, sha256
from ecgrs.support.atomic import OutputExistsError

# These may be given for the sake of other records, so a change need not change an output.
_HINTS = [field.name for field in fields(Hints)]
_ENDING = re.compile(r"(\.[^/\\]*)?\.ecgz")
_UNFINISHED = re.compile(r"\.(.+)\.[0-9a-f]{8}\.part")


def name_outputs(items: Sequence[Item], earlier: Mapping[str, str]) -> list[str]:
    """A different output for each record, as a path below the output folder.

    `a.csv` beside `a.edf` keeps its suffix: `a.csv.ecgz`. A name from an `earlier` run stays with
    its record. Case is ignored, so that the archive can move to any file system.
    """
    taken = {output.casefold() for output in earlier.values()}
    stems = [str(PurePosixPath(item.below, Path(item.path).stem)) for item in items]
    seen: set[str] = set()
    shared: set[str] = set()
    for stem in map(str.casefold, stems):
        (shared if stem in seen else seen).add(stem)

    outputs = []
    for item, stem in zip(items, stems, strict=True):
        names = _candidates(stem, Path(item.path).suffix)
        before = earlier.get(item.name, "")
        if before.startswith(stem) and _ENDING.fullmatch(before, len(stem)):
            outputs.append(before)
            continue
        if stem.casefold() in shared:
            next(names)
        outputs.append(next(name for name in names if name.casefold() not in taken))
        taken.add(outputs[-1].casefold())
    return outputs


def _candidates(stem: str, suffix: str) -> Iterator[str]:
    yield f"{stem}.ecgz"
    yield f"{stem}{suffix}.ecgz"
    yield from (f"{stem}{suffix}.{number}.ecgz" for number in count(2))


def remove_unfinished(folder: Path, outputs: Sequence[str]) -> None:
    """Remove the temporary files that killed processes left in the place of these outputs."""
    names: dict[str, set[str]] = {}
    for output in outputs:
        below, _, name = output.rpartition("/")
        names.setdefault(below, set()).add(name)
    for below, wanted in names.items():
        with suppress(OSError):
            for entry in os.listdir(folder / below):
                match = _UNFINISHED.fullmatch(entry)
                if match and any(name.startswith(match[1]) for name in wanted):
                    (folder / below / entry).unlink()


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
            if (row["stamp"], row["settings"]) == (stamp, settings):
                details = {key: row[key] for key in row if key not in ("input", "status")}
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
    """The bounds and the method."""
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
    voltages = [(lead, scale) for lead in report.leads if (scale := microvolts(lead.units))]
    figures = {
        "ratio": report.ratio,
        "bits_per_sample": report.bits_per_sample,
        "prd": max((lead.prd for lead in report.leads), default=0.0),
        "prdn": max((lead.prdn for lead in report.leads), default=0.0),
        "rms_uv": max((lead.rms * scale for lead, scale in voltages), default=None),
        "max_error_uv": max((lead.max_error * scale for lead, scale in voltages), default=None),
    }
    return {
        "input_bytes": report.input_bytes,
        "output_bytes": report.output_bytes,
        "samples": report.samples,
        "lossless": report.lossless,
        **{key: value and float(f"{value:.6g}") for key, value in figures.items()},
        "warnings": list(report.warnings),
    }
