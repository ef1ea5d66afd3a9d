"""Options that several commands share, and how errors reach the user.

A command declares `prdn: Prdn = None` and so on, and passes the values to `make_settings`.
It fails by raising an `EcgrsError` (exit 1) or `typer.BadParameter` (exit 2).
"""

import functools
import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from ecgrs.cli.output import note
from ecgrs.errors import EcgrsError, EcgrsWarning, InputError
from ecgrs.formats.base.original import Hints
from ecgrs.methods import parse_options
from ecgrs.storage import Settings
from ecgrs.support.display import explain, printable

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


def parse_percent(text: str) -> float:
    """A number, with or without a per cent sign."""
    try:
        return float(text.removesuffix("%"))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a percentage, such as 5") from None


Prd = Annotated[
    float | None,
    typer.Option(
        "--prd", parser=parse_percent, metavar="PERCENT", help="Largest PRD, with the mean left in."
    ),
]
Prdn = Annotated[
    float | None,
    typer.Option(
        "--prdn",
        parser=parse_percent,
        metavar="PERCENT",
        help="Largest PRD, with the mean taken out.",
    ),
]
Rms = Annotated[
    str | None, typer.Option("--rms", metavar="AMOUNT", help="Largest RMS error, such as 10uV.")
]
MaxError = Annotated[
    str | None,
    typer.Option(
        "--max-error", metavar="AMOUNT", help="Largest error of any sample, such as 25uV."
    ),
]
Ratio = Annotated[
    float | None,
    typer.Option("--ratio", metavar="R", help="Best quality at this ratio, instead of a bound."),
]
Effort = Annotated[str, typer.Option("--effort", metavar="EFFORT", help="fast, normal or max.")]
Method = Annotated[
    str,
    typer.Option(
        "--method",
        metavar="NAME",
        help="adaptive, or a published method: mdct-dwt, mdct-dwt-online, dwt-epe, "
        "meyer-huffman, subband-dct.",
    ),
]
MethodOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--option", metavar="KEY=VALUE", help="A parameter of a published method. Repeatable."
    ),
]
Fs = Annotated[
    float | None,
    typer.Option("--fs", metavar="HZ", help="Sampling rate, where the file gives none."),
]
Units = Annotated[
    str | None,
    typer.Option("--units", metavar="UNIT", help="Unit, such as mV, where the file gives none."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--columns", metavar="A,B", help="The columns of a text file that are leads."),
]
DecimalMark = Annotated[
    str | None,
    typer.Option("--decimal", metavar=".|,", help="The decimal mark of a text file, if unclear."),
]
Leads = Annotated[
    list[str] | None,
    typer.Option("--leads", metavar="A,B", help="Only these leads, by name or by number from 0."),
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
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def split_commas(values: list[str] | None) -> list[str] | None:
    """The items of an option that may be repeated and may hold a comma-separated list."""
    return [item.strip() for value in values for item in value.split(",")] if values else None


def reading_hints(
    fs: float | None, units: str | None, columns: list[str] | None, decimal: str | None
) -> dict[str, Any]:
    """The checked keywords of `ecgrs.read` that say what a file leaves unsaid."""
    with wrong_usage():
        return vars(Hints(fs, units, split_commas(columns), decimal))


def check_stretch(start: float | None, stop: float | None) -> None:
    """Refuse a --stop that is not after --start."""
    if stop is not None and stop <= (start or 0):
        raise typer.BadParameter(f"--stop ({stop:g} s) must be after the start ({start or 0:g} s)")


@contextmanager
def wrong_usage() -> Iterator[None]:
    """Report an `InputError` as a mistake in the command line, with exit code 2."""
    try:
        yield
    except InputError as error:
        raise typer.BadParameter(printable(error)) from None


def make_settings(
    *,
    prd: float | None = None,
    prdn: float | None = None,
    rms: str | None = None,
    max_error: str | None = None,
    ratio: float | None = None,
    effort: str = "normal",
    method: str = "adaptive",
    options: list[str] | None = None,
    threads: int | None = None,
) -> Settings:
    """Check the coding options, before any file is touched."""
    with wrong_usage():
        return Settings(
            prd=prd,
            prdn=prdn,
            rms=_amount(rms),
            max_error=_amount(max_error),
            ratio=ratio,
            effort=effort,
            method=parse_options(method, options or []),
            threads=threads,
        )


def _amount(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def reporting_errors(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that its warnings and failures are short lines on stderr."""

    @functools.wraps(command)
    def run(**arguments: object) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("always", EcgrsWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
            try:
                command(**arguments)
            except BrokenPipeError:
                raise  # The reader of stdout has had enough, and typer leaves quietly.
            except (EcgrsError, OSError, MemoryError) as error:
                note(f"error: {explain(error)}")
                raise typer.Exit(1) from None

    return run
