"""The character encodings of headers and text files."""

import codecs
import unicodedata

# The UTF-32 mark begins as the UTF-16 one does, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
MARK = "\ufeff"


def wide_or_marked(head: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd, quarter = head[0::2].count(0), head[1::2].count(0), len(head) // 4
    if max(even, odd) > quarter >= 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def narrow_encoding(data: bytes) -> str:
    """UTF-8 if `data` is that but for stray bytes, else the Western code page that fits."""
    text = "" if data.isascii() else data.decode(errors="replace")
    stray = text.count("\ufffd")
    if not stray or "µ" in text or len(text) - len(text.encode("ascii", "ignore")) >= 2 * stray:
        return "utf-8"
    return "latin-1" if "\ufffd" in data.decode("cp1252", "replace") else "cp1252"


def decode_narrow(data: bytes) -> str:
    """Text that is known not to be UTF-16."""
    return data.decode(narrow_encoding(data), "replace")


def decode(data: bytes) -> str:
    """The text of a header, in whichever encoding it was saved."""
    return data.decode(wide_or_marked(data) or narrow_encoding(data), "replace").lstrip(MARK)


def plain_units(units: str) -> str:
    """`units` with micro spelled `u`, as WFDB and EDF want it."""
    # DOS code pages have the micro sign where the Western ones have "æ".
    units = "uV" if units == "æV" else units
    return units.replace("µ", "u").replace("\N{GREEK SMALL LETTER MU}", "u")


def ascii_name(text: str) -> str:
    """`text` in printable ASCII: accents dropped, and `?` for what has no such spelling."""
    letters = unicodedata.normalize("NFKD", plain_units(" ".join(text.split())))
    return "".join(c if " " <= c <= "~" else "?" for c in letters if not unicodedata.combining(c))


def ascii_units(units: str) -> str:
    """`units` in ASCII, with their meaning kept."""
    return ascii_name(units.replace("°", "deg").replace("\N{GREEK CAPITAL LETTER OMEGA}", "Ohm"))
