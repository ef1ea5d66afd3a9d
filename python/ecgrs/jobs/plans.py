"""Which job a command, or a call, comes to."""

from collections.abc import Sequence
from pathlib import Path

from ecgrs.errors import InputError
from ecgrs.formats.base.original import Hints
from ecgrs.jobs.compress import plan_compression
from ecgrs.jobs.job import Job, Workers
from ecgrs.jobs.pack import plan_packing
from ecgrs.packs.schema import SUFFIX, is_pack
from ecgrs.storage import Settings


def names_a_pack(output: Path) -> bool:
    return is_pack(output) or (output.suffix.lower() == SUFFIX and not output.is_dir())


def plan_any_compression(
    inputs: Sequence[Path],
    output: Path | None,
    settings: Settings,
    hints: Hints,
    workers: Workers,
    force: bool,
) -> Job:
    """Into a pack if `output` is named like one, and else into a mirrored tree."""
    for pack in filter(is_pack, inputs):
        raise InputError(f"{pack} is compressed already; decompress it first to change its bound")
    if output and names_a_pack(output):
        return plan_packing(inputs, output, settings, hints, workers, force=force)
    return plan_compression(inputs, output, settings, hints, workers, force=force)
