"""Lets a list be written with spaces, as in `--leads I II`, which typer cannot parse."""

import os
from collections.abc import Sequence

_LIST_OPTIONS = ("--leads", "--columns")


def spread_lists(arguments: Sequence[str]) -> list[str]:
    """Repeat a list option before each further word, up to the next option or file."""
    spread: list[str] = []
    for index, word in enumerate(arguments):
        if word == "--":
            return [*spread, *arguments[index:]]
        if len(spread) > 1 and spread[-2] in _LIST_OPTIONS and not _ends_list(word):
            spread.append(spread[-2])
        spread.append(word)
    return spread


def _ends_list(word: str) -> bool:
    looks_like_file = os.path.splitext(word)[1][1:].isalpha()
    return (
        word.startswith("-") or looks_like_file or any(map(os.path.exists, (word, f"{word}.hea")))
    )
