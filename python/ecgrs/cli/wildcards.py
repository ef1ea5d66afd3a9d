"""Expands `*.hea` on Windows, whose shells leave that to the program."""

import os
from collections.abc import Sequence

from ecgrs.support.paths import on_windows

# Their values are no inputs: a pattern for names in an archive, or an output.
_TAKEN_AS_WRITTEN = ("--only", "-o", "--output")


def expand_wildcards(arguments: Sequence[str]) -> list[str]:
    """Each word with `*` or `?` becomes the paths that it matches, if there are any."""
    if not on_windows():
        return list(arguments)
    from glob import glob

    expanded: list[str] = []
    for before, word in zip(["", *arguments], arguments, strict=False):
        is_pattern = ("*" in word or "?" in word) and not word.startswith("-")
        # Brackets are ordinary in names there.
        pattern = word.replace("[", "[[]")
        found = glob(pattern) if is_pattern and before not in _TAKEN_AS_WRITTEN else []
        paths = [os.path.join(os.curdir, p) if p.startswith("-") else p for p in sorted(found)]
        expanded += paths or [word]
    return expanded
