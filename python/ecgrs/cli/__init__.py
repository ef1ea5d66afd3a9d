"""The `ecgrs` command: one module a command, which `commands` lists.

A command only parses and prints; the work is the library's. Starting up takes as long as decoding
most of a day's recording, so a run imports only what it needs.
"""

import gc
import io
import signal
import sys
from typing import TYPE_CHECKING

from ecgrs.cli.lists import spread_lists
from ecgrs.cli.plain import PlainDecompression
from ecgrs.cli.wildcards import expand_wildcards


def main() -> None:
    """Run the command line of this process."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # A polite kill unwinds as Ctrl-C does, which removes temporary files.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Nearly all objects so far belong to modules, and are not worth searching for garbage.
    gc.freeze()
    arguments = expand_wildcards(sys.argv[1:])
    if plain := PlainDecompression.parse(arguments):
        sys.exit(plain.run())

    from ecgrs.cli.commands import NAMES, parser

    app = parser([name for name in arguments[:1] if name in NAMES] or NAMES)
    gc.freeze()
    app(spread_lists(arguments), prog_name="ecgrs")


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in ("app", "COMMANDS"):
            raise AttributeError(f"module 'ecgrs.cli' has no attribute {name!r}")
        from ecgrs.cli.commands import functions, parser

        return globals().setdefault(name, parser() if name == "app" else functions())
