"""How errors and warnings reach the user.

A command fails by raising an `EcgrsError` (exit 1) or `typer.BadParameter` (exit 2).
"""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ecgrs.cli.output import note
from ecgrs.errors import EcgrsError, EcgrsWarning, InputError
from ecgrs.support.display import explain, printable


@contextmanager
def wrong_usage() -> Iterator[None]:
    """Report an `InputError` as a mistake in the command line, with exit code 2."""
    import typer

    try:
        yield
    except InputError as error:
        raise typer.BadParameter(printable(error)) from None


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
                raise  # The reader of stdout has had enough, and the caller leaves quietly.
            except (EcgrsError, OSError, MemoryError) as error:
                note(f"error: {explain(error)}")
                raise SystemExit(1) from None

    return run
