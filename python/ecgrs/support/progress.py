"""Telling a caller how far the work has come."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Takes the fraction done, from 0 to 1."""


def no_progress(fraction: float) -> None:
    """Stands in where nobody asked to be told."""


def meter(total: int, progress: Progress) -> Callable[[int], None]:
    """A function that takes each amount done, and reports their sum as a fraction of `total`."""
    done = 0

    def advance(amount: int) -> None:
        nonlocal done
        done += amount
        progress(min(done / max(total, 1), 1.0))

    return advance
