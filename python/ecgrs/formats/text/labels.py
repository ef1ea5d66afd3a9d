"""What the lines above a table say of its columns."""

import re
from collections.abc import Sequence

from ecgrs.formats.base.charset import plain_units
from ecgrs.formats.text import programs
from ecgrs.formats.text.cells import BLANKS, Numerals, bare, clock, is_comment, split
from ecgrs.formats.text.settings import (
    LEAD_NAME,
    Heading,
    is_setting,
    known_unit,
    read_setting,
    stated_start,
)

_BRACKETED = re.compile(r"(.*?)\s*[(\[](?:in )?([^()\[\]\s]*)[)\]]")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_SUFFIXED = re.compile(r"(.+?)(?: in |, |[_ /])([^\W\d_]+)")
_SURELY_A_LEAD = re.compile(
    r"II|III|aV[RLF]|ML[I\d]+|(?:e[ck]g|lead)[ _-]?(?:[IV]*\d*)", re.IGNORECASE
)
_COUNT_OF_SAMPLES = re.compile(r"\d+ samples")
# Noise on a serial line, and then a number. A name in another script has no ASCII letters either,
# but has more than stray ones, and seldom a number of several digits.
_GARBLED_NUMBER = re.compile(r"[^A-Za-z]*[^ -~\t][^A-Za-z\d]*\d[\d.,]+\s*|.*[\0-\x08].*\d\s*")


def is_lead_name(name: str) -> bool:
    """Whether a column's name can only be that of an ECG lead."""
    return bool(_SURELY_A_LEAD.fullmatch(name))


def is_garbled_row(line: str) -> bool:
    """Whether a line is the end of a row, after stray bytes."""
    return len(line) < 200 and bool(_GARBLED_NUMBER.fullmatch(line)) and not is_setting(line)


def names_columns(cells: Sequence[str], count: int) -> bool:
    """Whether these cells could be the names of `count` columns."""
    texts = [bare(cell) for cell in cells]
    filled = [text for text in texts if text]
    line = ",".join(cells)
    return (
        len(texts) >= count
        and not any(texts[count:])
        # A title in a spreadsheet fills the first cell alone; a row index leaves it empty.
        and len(filled) >= min(count, 2) - (not texts[0])
        and any(Numerals().parse(text) is None and not clock(text) for text in filled)
        and not all(map(_COUNT_OF_SAMPLES.fullmatch, filled))
        # A key such as "Range=" is followed by its values.
        and not texts[0].endswith("=")
        and not (is_setting(line) or is_garbled_row(line))
    )


def read_heading(lines: Sequence[str], separator: str, kinds: Sequence[str]) -> Heading:
    """The heading of a table with columns of these `kinds`, from the lines above it."""
    count = len(kinds)
    heading = Heading([""] * count, [""] * count, start=stated_start(lines))
    # A heading may stop short of last columns that are empty, as after a separator at a row's end.
    filled = max(column for column, kind in enumerate(kinds) if kind != "gap") + 1
    rows = []
    for line in lines:
        cells = _label_cells(line, separator, count)
        cells += [""] * (count - len(cells)) * (len(cells) >= max(filled, 2))
        if count > 1 and names_columns(cells, count):
            rows.append(cells)
        elif not read_setting(line, heading) and filled == 1:
            rows += [[cells[0], *[""] * count]] * _could_name_a_lead(line, cells)
    if rows and _is_unit_row(rows[-1], below_names=len(rows) > 1):
        heading.units = [known_unit(c) or plain_units(c.strip("()[]-")) for c in rows.pop()]
    heading.units = (heading.units + [""] * count)[:count]
    for column, label in enumerate(rows[-1][:count] if rows else ()):
        heading.names[column], units = split_label(label)
        heading.units[column] = heading.units[column] or units
    programs.read_own_lines(lines, separator, kinds, heading)
    return heading


def split_label(label: str) -> tuple[str, str]:
    """Name and units, from such as `II (mV)` or `time_ms`."""
    found = _BRACKETED.fullmatch(label.translate(_WIDE_BRACKETS))
    if found and not LEAD_NAME.fullmatch(found[2]):
        return found[1], known_unit(found[2]) or plain_units(found[2])
    found = _SUFFIXED.fullmatch(label)
    # "Lead V" and "ECG S" are names.
    if found and known_unit(found[2]) and (len(found[2]) > 1 or found[2] == "s"):
        return found[1], known_unit(found[2])
    return label, ""


def _is_unit_row(cells: Sequence[str], below_names: bool) -> bool:
    filled = [cell for cell in cells if cell not in ("", "-")]
    # With no names above it, V is the name of a lead.
    units = sum(
        bool(known_unit(cell) or re.fullmatch(r"[(\[].*[)\]]|.*mm:ss.*", cell))
        for cell in filled
        if below_names or cell != "V"
    )
    return units > 0 and units >= (len(filled) / 2 if below_names else len(filled))


def _label_cells(line: str, separator: str, count: int) -> list[str]:
    line = re.sub(r"^\s*(#(?![,;\t])|%|//)", "", line)
    options = [split(line, separator)]
    if separator == BLANKS:
        # Names may hold single blanks, and a unit may stand apart from its name.
        options.append(re.split(r"\s{2,}|\t", line.strip()))
        options.append(re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", line))
    cells = next((cells for cells in options if len(cells) == count), options[0])
    return [" ".join(bare(cell).strip('"').split()) for cell in cells]


def _could_name_a_lead(line: str, cells: Sequence[str]) -> bool:
    return (
        not (is_comment(line) or is_garbled_row(line))
        and not re.search(r"[,;:=\ufffd]", line.rstrip(",;"))
        and bool(cells and cells[0])
        and not any(cells[1:])
        and cells[0].isprintable()
        and len(cells[0]) <= 32
    )
