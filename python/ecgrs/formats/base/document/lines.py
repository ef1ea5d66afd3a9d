"""Where a long text of base64 or of numbers is broken into lines.

A list of runs says so. Each has a width, the bytes that end a line, and how many lines are like
that. What is left after the last run is the last line. Numbers are broken only at a blank, the last
one within the width, so that a text with other numbers can be laid out alike.
"""

import re
from collections.abc import Sequence
from typing import Any

Runs = Sequence[Sequence[Any]]
# White space in all the ways that XML can spell it, and markup that stands for no text.
BREAK = rb"(?:[ \t\r\n]|&#x0*(?:[9aAdD]|20);|&#0*(?:9|10|13|32);|<!\[CDATA\[|\]\]>)++"
_ANY_BREAK = re.compile(b"(%s)" % BREAK)
_NO_LONE_BLANK = re.compile(rb"(?! [-+0-9])(%s)" % BREAK)
_MAX_BYTES = 1 << 31


def unwrap(text: bytes, words: bool) -> tuple[bytes, Runs]:
    """The text on one line, and its runs. It must neither begin nor end with a break."""
    pieces = (_NO_LONE_BLANK if words else _ANY_BREAK).split(text)
    lines, runs, widest = pieces[::2], list[list[Any]](), 0
    for line, ending, following in zip(lines, pieces[1::2], lines[1:], strict=False):
        # Any width from the line's own to just short of the next word gives this line.
        low = len(line)
        high = low + len(following.partition(b" ")[0]) if words else low
        end = ending.decode("latin-1")
        if runs and runs[-1][1] == end and low <= widest and runs[-1][0] <= high:
            runs[-1], widest = [max(runs[-1][0], low), end, runs[-1][2] + 1], min(widest, high)
        else:
            runs.append([low, end, 1])
            widest = high
    return (b" " if words else b"").join(lines), runs


def wrap(text: bytes, runs: Runs, words: bool) -> bytes:
    """Undoes `unwrap`."""
    if any(width < 1 or count < 1 for width, _, count in runs):
        raise ValueError("an empty line")
    if sum((width + len(ending)) * count for width, ending, count in runs) > _MAX_BYTES:
        raise ValueError("too long a text")
    out, start = bytearray(), 0
    for width, ending, count in runs:
        for _ in range(count):
            end = start + width
            if words and (end := text.rfind(b" ", start, end + 1)) < 0:
                end = text.find(b" ", start)
            if not 0 <= end < len(text):
                return bytes(out + text[start:])
            out += text[start:end] + ending.encode("latin-1")
            start = end + words
    return bytes(out + text[start:])
