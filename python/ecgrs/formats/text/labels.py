"""What the lines above a table say: column names, units and the sampling rate."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ecgrs.errors import InputError
from ecgrs.formats.base.charset import plain_units
from ecgrs.formats.text.cells import BLANKS, Numerals, bare, clock, split

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_VOLTS = {
    **{"v": "V", "volt": "V", "volts": "V", "mv": "mV", "uv": "uV", "nv": "nV"},
    **{"millivolt": "mV", "millivolts": "mV", "microvolt": "uV", "microvolts": "uV"},
}
_KEY = r"""^[\s#%/"']*(?:{})\b["']?\s*[,;:=\t|]?\s*"""
_RATE_KEY = (
    r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq\w*)|fs|srate|messrate|abtast\w+"
    r"|(?:fr[eé]quence|taux) d.[eé]chantillonnage|frecuencia de muestreo"
    r"|frequenza di campionamento|taxa de amostragem|(?:sampled|recorded) at(?= [\d.,]+ ?k?hz))"
)
_VALUE = r"(?P<value>\d+(?:[.,]\d+)?)"
_RATE = re.compile(
    rf"\b{_RATE_KEY}(?:[\s_(\[]+(?:in )?(?P<before>k?hz)[)\]]?)?[\s\"',;:=|]+{_VALUE}"
    r"\s*(?P<after>[^\W\d]*)",
    re.IGNORECASE,
)
# Watches write this line in the user's language, so only its unit gives it away.
_HERTZ = re.compile(
    rf"(?:[^,\d]+,\"?(?=.*her)|[#\s]*(?:(?:rate|frequency)[\s,;:=]+)?){_VALUE}"
    r"\s*(?P<after>hz|hertz|hercios)(?P<before>)[\",;]*",
    re.IGNORECASE,
)
_ANY_VOLTS = re.compile(r"[^,\d]+,([µ\u03bcum]V)\s*$")
_UNITS = re.compile(_KEY.format("units?|einheit|unit[eéà]|unidad|eenheid") + "(.+)", re.IGNORECASE)
_LEAD = re.compile(
    _KEY.format("(?:lead|ableitung|d[eé]rivation|derivaci[oó]n)(?=[\"']?[,;:=\t])") + "(.+)",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"(.*?)\s*[(\[](?:in )?([^()\[\]\s]*)[)\]]")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_SUFFIXED = re.compile(r"(.+?)(?: in |, |[_ /])([^\W\d_]+)")
_LEAD_NAME = re.compile(r"I{1,3}|a?V[RLF\d]|\d+", re.IGNORECASE)
_SURELY_A_LEAD = re.compile(
    r"II|III|aV[RLF]|ML[I\d]+|(?:e[ck]g|lead)[ _-]?(?:[IV]*\d*)", re.IGNORECASE
)


@dataclass
class Heading:
    """What is known of each column. `leads` is set if the file says which columns those are."""

    names: list[str]
    units: list[str]
    fs: float | None = None
    lead_units: str = ""
    lead_name: str = ""
    leads: list[int] | None = None
    bits: dict[int, int] = field(default_factory=dict)


def is_lead_name(name: str) -> bool:
    """Whether a column's name can only be that of an ECG lead."""
    return bool(_SURELY_A_LEAD.fullmatch(name))


def shows_decimal_comma(lines: Sequence[str]) -> bool:
    """Whether a stated sampling rate has one."""
    return any((found := _find_rate(line)) and "," in found["value"] for line in lines)


def is_setting(line: str) -> bool:
    """Whether the line gives the rate or the unit, rather than column names or samples."""
    units, lead = (_stated(pattern, line) for pattern in (_UNITS, _LEAD))
    names_lead = lead and _LEAD_NAME.fullmatch(lead.split()[-1]) and not re.search("[,;\t]", lead)
    return bool(_find_rate(line) or _unit(units) or names_lead)


def _stated(pattern: re.Pattern[str], line: str) -> str:
    found = pattern.match(line)
    return found[1].strip(" ,;\t\"'").strip() if found else ""


def names_columns(cells: Sequence[str], count: int) -> bool:
    """Whether these cells could be the names of `count` columns."""
    texts = [bare(cell) for cell in cells]
    filled = [text for text in texts if text]
    return (
        len(texts) >= count
        and not any(texts[count:])
        # A title in a spreadsheet fills the first cell alone; a row index leaves it empty.
        and len(filled) >= min(count, 2) - (not texts[0])
        and any(Numerals().parse(text) is None and not clock(text) for text in filled)
        and not is_setting(",".join(cells))
    )


def read_heading(lines: Sequence[str], separator: str, count: int) -> Heading:
    """The heading of a table with `count` columns, from the lines above it."""
    heading = Heading([""] * count, [""] * count)
    rows = []
    for line in lines:
        cells = _label_cells(line, separator, count)
        if count > 1 and names_columns(cells, count):
            rows.append(cells)
        elif not _read_setting(line, heading) and count == 1:
            rows += [cells] * _could_name_a_lead(line, cells)
    if rows and _is_unit_row(rows[-1], below_names=len(rows) > 1):
        heading.units = [_unit(cell) or plain_units(cell.strip("()[]-")) for cell in rows.pop()]
    heading.units = (heading.units + [""] * count)[:count]
    for column, label in enumerate(rows[-1][:count] if rows else ()):
        heading.names[column], units = split_label(label)
        heading.units[column] = heading.units[column] or units
    for line in lines:
        _read_opensignals(line, heading)
    return heading


def split_label(label: str) -> tuple[str, str]:
    """Name and units, from such as `II (mV)` or `time_ms`."""
    found = _BRACKETED.fullmatch(label.translate(_WIDE_BRACKETS))
    if found and not _LEAD_NAME.fullmatch(found[2]):
        return found[1], _unit(found[2]) or plain_units(found[2])
    found = _SUFFIXED.fullmatch(label)
    # "Lead V" and "ECG S" are names.
    if found and _unit(found[2]) and (len(found[2]) > 1 or found[2] == "s"):
        return found[1], _unit(found[2])
    return label, ""


def _unit(text: str) -> str:
    """The usual spelling of a unit of voltage or time; empty for anything else."""
    key = plain_units(text.strip("()[]").lower())
    return _VOLTS.get(key, key if key in SECONDS else "")


def _is_unit_row(cells: Sequence[str], below_names: bool) -> bool:
    filled = [cell for cell in cells if cell not in ("", "-")]
    # With no names above it, V is the name of a lead.
    units = sum(
        bool(_unit(cell) or re.fullmatch(r"[(\[].*[)\]]|.*mm:ss.*", cell))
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
        not line.lstrip().startswith(("#", "%", "//"))
        and not re.search(r"[,;:=\ufffd]", line)
        and len(cells) == 1
        and cells[0].isprintable()
        and len(cells[0]) <= 32
    )


def _find_rate(line: str) -> re.Match[str] | None:
    found = _RATE.search(line) or _HERTZ.fullmatch(line.strip())
    # "Sampling rate: 2 ms" gives an interval, and is not taken for a rate.
    return None if found and _unit(found["after"]) else found


def _read_setting(line: str, heading: Heading) -> bool:
    text = ""
    if found := _find_rate(line):
        if re.match(r"[\s\"',;|]+\d+ ?(hz|hertz)", line[found.end("value") :], re.IGNORECASE):
            raise InputError(
                f"in {line[:60]!r} a decimal comma has been split into two cells, so the samples "
                "may be split too; use the file as the device wrote it"
            )
        kilo = "khz" in ((found["before"] or "").lower(), found["after"].lower())
        rate = float(found["value"].replace(",", ".") + ("e3" if kilo else ""))
        if re.fullmatch(r"\d[.,]000", found["value"]) and not kilo:
            # A rate such as 1,000 could be a thousand or one, so it is left to the user to give.
            return True
        if heading.fs not in (None, rate):
            raise InputError(f"the file states two sampling rates, {heading.fs:g} and {rate:g} Hz")
        heading.fs = rate if 0 < rate < 1e9 else None
    elif text := _stated(_UNITS, line):
        heading.lead_units = _unit(text) or (plain_units(text) if text.isalpha() else "")
    elif text := _stated(_LEAD, line):
        heading.lead_name = text
    elif text := _stated(_ANY_VOLTS, line):
        heading.lead_units = _unit(text)
    return bool(found or text)


def _read_opensignals(line: str, heading: Heading) -> None:
    """BITalino's software describes each device's columns in a line of JSON."""
    if not line.startswith("# {") or '"column"' not in line:
        return
    try:
        devices = sorted(json.loads(line[1:]).values(), key=lambda d: d.get("position", 0))
        columns = [(device, str(name)) for device in devices for name in device["column"]]
        leads = [i for i, (device, name) in enumerate(columns) if name in device["label"]]
        bits = [int(bits) for device in devices for bits in device.get("resolution", ())]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError):
        return
    if len(columns) <= len(heading.names):
        heading.names[: len(columns)] = [name for _, name in columns]
        heading.leads = leads or None
        if len(bits) == len(columns):
            heading.bits = {i: bits[i] for i in leads if 0 < bits[i] <= 32}
