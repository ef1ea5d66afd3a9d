"""The `ecgrs` command: one module a command, and the table that lists them.

A command only parses and prints; the work is the library's.
Every module here is imported on every run, so each imports heavy packages inside its functions.
"""

import io
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from ecgrs._core import __version__
from ecgrs.cli import (
    compare,
    compress,
    decompress,
    demo,
    info,
    methods,
    plot,
    record,
    simulate,
    verify,
)
from ecgrs.cli.failures import reporting_errors
from ecgrs.cli.groups import expand_groups
from ecgrs.cli.lists import spread_lists
from ecgrs.cli.output import say

# A command takes its function's name, and its docstring as its help. Help lists them in this order.
COMMANDS: list[Callable[..., None]] = [
    demo.demo,
    compress.compress,
    decompress.decompress,
    info.info,
    verify.verify,
    compare.compare,
    plot.plot,
    methods.methods,
    simulate.simulate,
    record.record,
]


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"ecgrs {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Compress ECG recordings: lossless, or lossy with a guaranteed error.

    New here? Run 'ecgrs demo', then 'ecgrs compress FILE'.
    """


app = typer.Typer(
    name="ecgrs",
    callback=_root,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in COMMANDS:
    app.command()(reporting_errors(expand_groups(_command)))


def main() -> None:
    """Run the command line of this process."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # A polite kill unwinds as Ctrl-C does, which removes temporary files.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    app(spread_lists(sys.argv[1:]), prog_name="ecgrs")
