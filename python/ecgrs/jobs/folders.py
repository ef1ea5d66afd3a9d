"""The jobs as Python functions: `compress_folder`, `decompress_folder` and `verify`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Any

from ecgrs.errors import EcgrsError, InputError
from ecgrs.files import reading
from ecgrs.files.decompress import Choices
from ecgrs.files.reading import StrPath
from ecgrs.formats.base.original import Hints
from ecgrs.formats.discovery import MissingFileError
from ecgrs.jobs.decompress import plan_decompression
from ecgrs.jobs.inputs import default_output_folder
from ecgrs.jobs.job import Job, Workers
from ecgrs.jobs.plans import names_a_pack, plan_any_compression
from ecgrs.jobs.task import Outcome
from ecgrs.jobs.verify import plan_verification
from ecgrs.methods import Options
from ecgrs.packs.schema import is_pack
from ecgrs.records.record import LeadKeys
from ecgrs.storage import Damage, Settings
from ecgrs.storage.settings import thread_count
from ecgrs.support.arguments import gather
from ecgrs.support.display import counted, printable, without_path
from ecgrs.support.progress import Progress, no_progress

_FAILURES_SHOWN = 3


@dataclass(frozen=True)
class FolderReport:
    """What came of a job. Each mapping goes by the path below the folder.

    Attributes:
        done: How many records this run compressed or decompressed.
        skipped: How many an earlier run had done.
        kept: For all that was stored or put back as plain bytes, why it is no record.
        failed: The error of each input that failed. In a mirrored folder, a record that cannot
            be read is here and also in `kept`.
        warnings: Those of each input that has any.
        wave_error_uv: The largest wave error of any record that was compressed, in microvolts.
    """

    output: Path
    done: int
    skipped: int
    input_bytes: int
    output_bytes: int
    kept: Mapping[str, str]
    failed: Mapping[str, str]
    warnings: Mapping[str, Sequence[str]]
    wave_error_uv: float

    def as_dict(self) -> dict[str, Any]:
        """The report in types that JSON has."""
        return asdict(self) | {"output": str(self.output)}


class IncompleteError(EcgrsError):
    """A job did all that it could, but some of its input is not in its output. See `report`."""

    def __init__(self, message: str, report: FolderReport | None = None) -> None:
        super().__init__(message)
        self.report = report


def compress_folder(
    source: StrPath,
    output: StrPath | None = None,
    *,
    prd: float | None = None,
    prdn: float | None = None,
    rms: float | str | None = None,
    max_error: float | str | None = None,
    wave_error: float | str | None = None,
    quality: str | None = None,
    ratio: float | None = None,
    effort: str = "normal",
    method: str | Options = "adaptive",
    threads: int | None = None,
    fs: float | None = None,
    units: str | None = None,
    columns: Sequence[str | int] | None = None,
    decimal: str | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> FolderReport:
    """Compress a folder or a .zip into a pack, if `output` ends in .ecgpack, or else a folder.

    What is no record is kept as it is. The same call resumes a job, and adds what is new. The
    keywords are those of `compress_file`; `threads` is how many cores to use, and `scheduler` the
    address of a Dask cluster. Raises `IncompleteError`, at the end, if anything was not stored.
    """
    settings, hints, path = gather(Settings, locals()), gather(Hints, locals()), _existing(source)
    target = default_output_folder(path, "ecgz") if output is None else _as_path(output)
    if not names_a_pack(target):
        _check_folder(target)
    workers = _workers(threads, scheduler)
    return _run(plan_any_compression([path], target, settings, hints, workers, force), progress)


def decompress_folder(
    source: StrPath,
    folder: StrPath | None = None,
    *,
    only: Sequence[str] | str | None = None,
    to: str | None = None,
    start: float | None = None,
    stop: float | None = None,
    leads: LeadKeys = None,
    series: str | None = None,
    keep_patient: bool = False,
    salvage: bool = False,
    max_decoded_bytes: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> FolderReport:
    """Write all that a pack or a mirrored folder holds into `folder`.

    `only` has the names to take, or patterns such as "records500/*". The other keywords are those
    of `decompress_file` and `compress_folder`. The same call resumes a job. Raises
    `IncompleteError`, at the end, if anything is damaged or could not be written.
    """
    choices, path = gather(Choices, locals()), _existing(source)
    target = default_output_folder(path, "restored") if folder is None else _as_path(folder)
    _check_folder(target)
    patterns = [only] if isinstance(only, str) else only
    if patterns is not None and not (patterns := list(patterns)):
        raise InputError("only is empty; leave it out to get everything")
    workers = _workers(threads, scheduler)
    job = plan_decompression([path], target, choices, workers, only=patterns or (), force=force)
    return _run(job, progress)


def verify(source: StrPath | IO[bytes], *, threads: int | None = None) -> list[Damage]:
    """The damaged spans of an .ecgz, a pack or a mirrored folder; none if it is whole.

    In a pack or a folder, each has the `name` of its record or file. Raises `CorruptError` if not
    even the list of an .ecgz's signals can be read.
    """
    if not (
        isinstance(source, str | os.PathLike) and (Path(source).is_dir() or is_pack(Path(source)))
    ):
        return reading.verify(source, threads=threads)
    damage: list[Damage] = []

    def note(outcome: Outcome) -> None:
        if outcome.status == "failed":
            cause = without_path(outcome.error or "", outcome.name)
            whole = {"signals": (), "start": 0.0, "stop": 0.0, "cause": cause}
            spans = outcome.details.get("damage") or [whole]
            damage.extend(Damage(**span | {"name": outcome.name}) for span in spans)

    plan_verification([Path(source)], _workers(threads, None)).run(note)
    return sorted(damage, key=lambda part: part.name)


def _as_path(path: StrPath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {type(path).__name__}")
    return Path(path)


def _existing(source: StrPath) -> Path:
    if not (path := _as_path(source)).exists():
        raise MissingFileError(f"{path}: no such file or directory")
    return path


def _check_folder(path: Path) -> None:
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file; name a folder")


def _workers(threads: int | None, scheduler: str | None) -> Workers:
    return Workers(thread_count(threads) or None, scheduler)


def _run(job: Job, progress: Progress | None) -> FolderReport:
    kept: dict[str, str] = {}
    failed: dict[str, str] = {}
    warnings: dict[str, Sequence[str]] = {}
    lost: list[str] = []
    waves = 0.0

    def note(outcome: Outcome) -> None:
        nonlocal waves
        name, details = outcome.name, outcome.details
        kept.update((each["path"], each["reason"]) for each in details.get("kept", ()))
        waves = max(waves, details.get("wave_error_uv") or 0.0)
        if told := details.get("warnings"):
            warnings[name] = told
        if outcome.status == "failed":
            failed[name] = without_path(outcome.error or "", name)
            lost.extend([] if "kept" in details else [name])

    totals = job.run(note, progress or no_progress)
    sizes = totals.done, totals.skipped, totals.input_bytes, totals.output_bytes
    kept, failed = dict(sorted(kept.items())), dict(sorted(failed.items()))
    report = FolderReport(job.output or Path(), *sizes, kept, failed, warnings, waves)
    if lost:
        shown = "; ".join(f"{name}: {failed[name]}" for name in sorted(lost)[:_FAILURES_SHOWN])
        more = "; ..." if len(lost) > _FAILURES_SHOWN else ""
        message = f"{counted(len(lost), 'input')} failed, and the rest were done. {shown}{more}"
        raise IncompleteError(printable(message), report)
    return report
