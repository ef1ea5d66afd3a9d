"""From an .ecgz to its original files, or to another format, in flat memory."""

from pathlib import Path

from ecgrs.errors import InputError
from ecgrs.files.reading import StrPath, is_compressed, naming, record_name
from ecgrs.formats import dispatch
from ecgrs.formats.base.outputs import Outputs, folder_outputs
from ecgrs.formats.base.stored import Stored
from ecgrs.formats.discovery import has_companions, locate
from ecgrs.formats.registry import EXPORTS
from ecgrs.records.record import LeadKeys
from ecgrs.storage import Reader
from ecgrs.support.display import counted
from ecgrs.support.progress import Progress, meter, no_progress

# The core limits what it decodes, but not gaps, and a header may claim a gap of any length.
_FILE_LIMIT = 256 << 30


def decompress_file(
    source: StrPath,
    folder: StrPath = ".",
    *,
    to: str | None = None,
    start: float | None = None,
    stop: float | None = None,
    leads: LeadKeys = None,
    salvage: bool = False,
    force: bool = False,
    progress: Progress | None = None,
    max_decoded_bytes: int | None = None,
    threads: int | None = None,
) -> list[Path]:
    """Write the files of an .ecgz into `folder`, and return their paths, the main one first.

    They are the original files, unless `to` names another format, such as "wfdb", "edf", "bdf",
    "csv" or "npy", or `start`, `stop` (seconds) or `leads` choose a part. With `salvage`, what is
    damaged becomes gaps. The files appear together or not at all.
    """
    to = to.lower() if isinstance(to, str) else to
    if to is not None and to not in EXPORTS:
        raise InputError(f"cannot convert to {to!r}; the formats are {', '.join(EXPORTS)}")
    path, progress = locate(source), progress or no_progress
    with naming(path):
        if not is_compressed(path):
            raise InputError("this is not an .ecgz file, so there is nothing to decompress")
        with (
            Reader(
                path, salvage=salvage, max_decoded_bytes=max_decoded_bytes, threads=threads
            ) as reader,
            folder_outputs(Path(folder), force, [path]) as outputs,
        ):
            stored = Stored(reader, salvage)
            record, format = dispatch.describe(stored, record_name(path))
            _warn_of_damage(stored, outputs)
            whole = start is None and stop is None and leads is None
            if format and whole and to in (None, record.format):
                stored.on_read = meter(sum(signal.length for signal in reader.signals), progress)
                format.restore(stored, outputs)
            else:
                part = record.select(start, stop, leads)
                part.check_size(_FILE_LIMIT if max_decoded_bytes is None else max_decoded_bytes)
                export = EXPORTS[to] if to else dispatch.nearest_export(record, format)
                if not (samples := sum(lead.length for lead in part.leads)):
                    raise InputError("there are no samples to write")
                stored.on_read = meter(export.passes * samples, progress)
                export.write(part, outputs)
    progress(1.0)
    # A main file is written last, so that it never lacks its companions, but is listed first.
    paths = outputs.paths
    return [paths[-1], *paths[:-1]] if paths and has_companions(paths[-1]) else paths


def _warn_of_damage(stored: Stored, outputs: Outputs) -> None:
    if damage := stored.damage:
        listed = "; ".join(map(str, damage[:3])) + ("; ..." if len(damage) > 3 else "")
        outputs.warn(f"salvaged, with gaps for {counted(len(damage), 'damaged part')}: {listed}")
