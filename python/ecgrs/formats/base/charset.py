"""The character encodings of headers and text files. The core tells them apart."""

import unicodedata

from ecgrs._core import decode_narrow, narrow_encoding, plain_units, wide_or_marked
from ecgrs._core import decode_text as decode

__all__ = [
    "MARK",
    "ascii_name",
    "ascii_units",
    "decode",
    "decode_narrow",
    "narrow_encoding",
    "plain_units",
    "wide_or_marked",
]
MARK = "\ufeff"


def ascii_name(text: str) -> str:
    """`text` in printable ASCII: accents dropped, and `?` for what has no such spelling."""
    letters = unicodedata.normalize("NFKD", plain_units(" ".join(text.split())))
    return "".join(c if " " <= c <= "~" else "?" for c in letters if not unicodedata.combining(c))


def ascii_units(units: str) -> str:
    """`units` in ASCII, with their meaning kept."""
    return ascii_name(units.replace("°", "deg").replace("\N{GREEK CAPITAL LETTER OMEGA}", "Ohm"))
