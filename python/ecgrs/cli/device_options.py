"""Options that `record` and `simulate` share."""

from typing import Annotated

import typer

from ecgrs.cli.options import parse_time


def option(metavar: str, text: str) -> object:
    """An option that is named after its parameter."""
    return typer.Option(metavar=metavar, help=text)


Baud = Annotated[int, option("B", "The device's baud rate.")]
Seconds = Annotated[
    float | None,
    typer.Option(parser=parse_time, metavar="TIME", help="End after this much signal: 90 or 2h."),
]
