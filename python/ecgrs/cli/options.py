"""Single options that several commands share, and the checks of their values."""

import math
import re
from pathlib import Path
from typing import Annotated

import typer

from ecgrs.cli.failures import wrong_usage
from ecgrs.methods import NAMES
from ecgrs.plot.output import picture_format

_SECONDS_IN = {"ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def parse_time(text: str) -> float:
    """Seconds from `90`, `1:30`, `0:01:30.5`, `1.5min` or `2h`."""
    number, seconds = r"(?:\d+\.?\d*|\.\d+)", math.inf
    if match := re.fullmatch(rf"({number}) ?({'|'.join(_SECONDS_IN)})?", str(text)):
        seconds = float(match[1]) * _SECONDS_IN[match[2] or "s"]
    elif re.fullmatch(rf"(\d+:){{1,2}}{number}", text):
        seconds = sum(float(part) * 60**n for n, part in enumerate(reversed(text.split(":"))))
    if not math.isfinite(seconds):
        raise typer.BadParameter(f"{text!r} is not a time: write 90, 1:30, 0:01:30.5, 5min or 2h")
    return seconds


Effort = Annotated[str, typer.Option("--effort", metavar="EFFORT", help="fast, normal or max.")]
Method = Annotated[
    str,
    typer.Option(
        "--method",
        metavar="NAME",
        help=f"{NAMES[0]}, or a published method: {', '.join(NAMES[1:])}.",
    ),
]
MethodOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--option", metavar="KEY=VALUE", help="A parameter of a published method. Repeatable."
    ),
]
Units = Annotated[
    str | None,
    typer.Option("--units", metavar="UNIT", help="Unit, such as mV, where the file gives none."),
]
DecimalMark = Annotated[
    str | None,
    typer.Option("--decimal", metavar=".|,", help="The decimal mark of a text file, if unclear."),
]
Leads = Annotated[
    list[str] | None,
    typer.Option("--leads", metavar="A,B", help="Only these leads, by name or by number from 0."),
]
Series = Annotated[
    str | None,
    typer.Option("--series", metavar="NAME", help="Not the rhythm, but a series such as median."),
]
Start = Annotated[
    float | None,
    typer.Option("--start", parser=parse_time, metavar="TIME", help="From here: 90, 1:30 or 2h."),
]
Stop = Annotated[
    float | None, typer.Option("--stop", parser=parse_time, metavar="TIME", help="Up to here.")
]
Salvage = Annotated[
    bool, typer.Option("--salvage", help="Read what is left of a damaged file, with gaps.")
]
MaxDecodedBytes = Annotated[
    int | None,
    typer.Option(
        "--max-decoded-bytes", min=1, metavar="N", help="Another limit on what a file may hold."
    ),
]
Force = Annotated[bool, typer.Option("--force", "-f", help="Replace existing outputs.")]
AnyFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="An .ecgz, or any file that compress takes.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def split_commas(values: list[str] | None) -> list[str] | None:
    """The items of an option that may be repeated and may hold a comma-separated list."""
    return [item.strip() for value in values for item in value.split(",")] if values else None


def check_stretch(start: float | None, stop: float | None) -> None:
    """Refuse a --stop that is not after --start."""
    if stop is not None and stop <= (start or 0):
        raise typer.BadParameter(f"--stop ({stop:g} s) must be after the start ({start or 0:g} s)")


def check_picture(path: Path) -> None:
    """Refuse a picture whose suffix names no format."""
    with wrong_usage():
        picture_format(path)
