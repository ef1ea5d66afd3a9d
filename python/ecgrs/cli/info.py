"""`ecgrs info`."""

from collections.abc import Iterator
from typing import Any

from ecgrs.cli import options
from ecgrs.cli.groups import HintOptions
from ecgrs.cli.output import figure, say, say_json, say_table
from ecgrs.errors import CorruptError
from ecgrs.files import reading
from ecgrs.support.display import counted, format_size, format_time

_FILES_SHOWN = 12


def info(
    file: options.AnyFile,
    *,
    hints: HintOptions,
    max_decoded_bytes: options.MaxDecodedBytes = None,
    as_json: options.Json = False,
) -> None:
    """Show what a file holds: leads, length, size and bounds.

    This reads only the headers of an .ecgz. 'ecgrs verify' checks the samples.
    """
    about, damaged = reading.summarise(file, hints.checked(), max_decoded_bytes)
    if as_json:
        say_json(about)
    else:
        _say_info(about)
    if damaged:
        raise CorruptError(f"{file} is damaged or cut short; 'ecgrs verify' says where")


def _say_info(about: dict[str, Any]) -> None:
    for label, value in _facts(about):
        say(f"{label:<10}{value}")
    say()
    rows = (
        [
            lead["name"],
            f"{lead['fs']:.10g}",
            f"{lead['length']:,}",
            lead["units"] or "-",
            f"{lead['gain']:g}",
            f"{lead['baseline']:g}",
            lead["bits"] or "-",
        ]
        for lead in about["leads"]
    )
    say_table(["lead", "Hz", "samples", "units", "gain", "baseline", "bits"], rows)


def _facts(about: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "record", f"{about['name']} ({about['format']})"
    if files := about["files"]:
        more = f" and {len(files) - _FILES_SHOWN} more" if len(files) > _FILES_SHOWN else ""
        yield "files", ", ".join(files[:_FILES_SHOWN]) + more
    if about["recorded"]:
        yield "recorded", about["recorded"].replace("T", " ")
    yield "length", f"{format_time(about['duration'])}, {counted(len(about['leads']), 'lead')}"
    size = format_size(about["size"])
    if about.get("bits_per_sample"):
        size += f", ratio {about['ratio']:.2f}, {figure(about['bits_per_sample'])} bits a sample"
    yield "size", size
    if "methods" in about:
        yield "method", ", ".join(about["methods"]) or "-"
        lossy = "lossy, " if about["quality"] else "lossy: "
        yield "quality", "lossless" if about["lossless"] else lossy + about["bounds"]
        if not about["lossless"]:
            yield "waves", _wave_bound(about["wave_bound"])
        if not about["complete"]:
            yield "state", "unfinished: still being written, never closed, or cut short"
    yield from (("comment", comment) for comment in about["comments"])
    yield from (("note", note) for note in about["notes"])


def _wave_bound(bound: dict[str, Any] | None) -> str:
    if bound is None:
        return "no bound on the wave error; 'ecgrs compare' measures it"
    units = {"uV": "µV", "units": "in each lead's unit", "rms": "x the RMS error allowed"}
    return f"wave error at most {bound['value']:g} {units[bound['units']]}"
