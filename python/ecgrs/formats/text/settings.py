"""The lines above a table that state its sampling rate, its unit, its lead or its start."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ecgrs.errors import InputError
from ecgrs.formats.base.charset import plain_units
from ecgrs.formats.text.timing import roundest

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisec", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "usec", "micros", "microsec", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("hrs", "hours"), 3600.0),
}
_SPELLINGS = {
    **{"v": "V", "volt": "V", "volts": "V", "mv": "mV", "uv": "uV", "mcv": "uV", "nv": "nV"},
    **{"millivolt": "mV", "millivolts": "mV", "microvolt": "uV", "microvolts": "uV"},
    **{"мв": "mV", "мкв": "uV", "毫伏": "mV", "微伏": "uV", "\N{CYRILLIC SMALL LETTER VE}": "V"},
    **{"сек": "s", "мс": "ms", "秒": "s", "ミリ秒": "ms", "毫秒": "ms", "초": "s"},
    "\N{CYRILLIC SMALL LETTER ES}": "s",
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
# A filter is in Hz too. Watches spell out "hertz" in the user's language, or have one of these.
_SAMPLING = "sampl|amostr|muestr|próbk|vzork|örnek|näytte|дискрет|выборк|采样|取樣|サンプ|샘플"
_HERTZ_IN_FULL = r"her[tc]z?\w*|герц\w*|ヘルツ|赫[兹茲]?|헤르츠"
_HERTZ = re.compile(
    rf"(?:(?:(?=.*(?:{_SAMPLING}))[^,;:=\t\d]+[,;:=\t]|[^,\d]+,(?=.*(?:{_HERTZ_IN_FULL})))\s*\"?"
    rf"|[#\s]*(?:(?:rate|frequency)[\s,;:=]+)?){_VALUE}"
    rf"\s*(?P<after>hz|гц|{_HERTZ_IN_FULL})(?P<before>)[\",;]*",
    re.IGNORECASE,
)
_INTERVAL_KEY = r"(?:sampl(?:e|ing)[ _-]?(?:interval|period)|interval(?==))"
_INTERVAL = re.compile(
    rf"(?:{_KEY.format(_INTERVAL_KEY)}|\W*(?=.*/sample\b)){_VALUE}(?P<power>e-\d{{1,3}})?"
    r"\s*(?P<unit>[^\W\d]+)(?:/sample)?[\s\",;]*",
    re.IGNORECASE,
)
_ANY_VOLTS = re.compile(r"[^,\d]+,\s*([µ\u03bcum]V|mcV|мк?\u0412)\s*$")
_UNITS = re.compile(_KEY.format("units?|einheit|unit[eéà]|unidad|eenheid") + "(.+)", re.IGNORECASE)
_LEAD = re.compile(
    _KEY.format("(?:lead|ableitung|d[eé]rivation|derivaci[oó]n)(?=[\"']?[,;:=\t])") + "(.+)",
    re.IGNORECASE,
)
# "Lead,Lead I" in any language.
_ANY_LEAD = re.compile(r"(?P<word>[^\W\d]{2,}),((?P=word) I{1,3})\s*$")
LEAD_NAME = re.compile(r"I{1,3}|a?V[RLF\d]|\d+", re.IGNORECASE)
_MOMENT = re.compile(r"(?<!\d)\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?")
_NO_START = re.compile(r"birth|geburt|export|creat|print|saved|\bend|stop|finish", re.IGNORECASE)
# No setting is longer, and a long line of samples would keep the patterns busy.
_LONGEST = 4096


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
    start: datetime | None = None
    times_count_from_start: bool = False
    has_row_of_counts: bool = False

    def label(self, column: int) -> str:
        """What a message calls a column."""
        return f"column {column}" + (f" ({self.names[column]!r})" if self.names[column] else "")


def known_unit(text: str) -> str:
    """The usual spelling of a unit of voltage or time; empty for anything else."""
    key = plain_units(text.strip("()[]").lower())
    return _SPELLINGS.get(key, key if key in SECONDS else "")


def shows_decimal_comma(lines: Sequence[str]) -> bool:
    """Whether a stated sampling rate has one."""
    return any((found := _find_rate(line)) and "," in found["value"] for line in lines)


def is_setting(line: str) -> bool:
    """Whether the line gives the rate or the unit, rather than column names or samples."""
    units, lead = (_stated(pattern, line) for pattern in (_UNITS, _LEAD))
    names_lead = lead and LEAD_NAME.fullmatch(lead.split()[-1]) and not re.search("[,;\t]", lead)
    return bool(_find_rate(line) or _interval_rate(line) or known_unit(units) or names_lead)


def state_a_rate(lines: Sequence[str]) -> bool:
    """Whether any of them does so after a key and a comma, as a watch does."""
    return any("," in line and _find_rate(line) for line in lines)


def ends_a_list(line: str) -> bool:
    """Whether this could be the last of a watch's pairs of key and value: its lead or its unit."""
    return bool(_ANY_LEAD.match(line) or (_ANY_VOLTS.match(line) and "time" not in line.lower()))


def read_setting(line: str, heading: Heading) -> bool:
    """Note what the line states, and say whether that was a setting."""
    text = ""
    if rate := _stated_rate(line) or _interval_rate(line):
        if heading.fs and abs(heading.fs / rate - 1) > 1e-3:
            raise InputError(f"the file states two sampling rates, {heading.fs:g} and {rate:g} Hz")
        heading.fs = heading.fs or rate
    elif _find_rate(line):
        return True
    elif text := _stated(_UNITS, line):
        heading.lead_units = known_unit(text) or (plain_units(text) if text.isalpha() else "")
    elif text := _stated(_LEAD, line) or _stated(_ANY_LEAD, line):
        heading.lead_name = text
    elif text := _stated(_ANY_VOLTS, line):
        heading.lead_units = known_unit(text)
    return bool(rate or text)


def stated_start(lines: Sequence[str]) -> datetime | None:
    """The date and time of the recording, if the lines have just one that can be it."""
    found = {
        moment[0]
        for line in lines
        if (moment := _MOMENT.search(line)) and not _NO_START.search(line[: moment.start()])
    }
    try:
        return datetime.fromisoformat(found.pop()) if len(found) == 1 else None
    except ValueError:
        return None


def _stated(pattern: re.Pattern[str], line: str) -> str:
    found = pattern.match(line[:_LONGEST])
    return found[pattern.groups].strip(" ,;\t\"'").strip() if found else ""


def _find_rate(line: str) -> re.Match[str] | None:
    found = _RATE.search(line) or _HERTZ.fullmatch(line[:_LONGEST].strip())
    # "Sampling rate: 2 ms" gives an interval, and is not taken for a rate.
    return None if found and known_unit(found["after"]) else found


def _stated_rate(line: str) -> float | None:
    if not (found := _find_rate(line)):
        return None
    if re.match(r"[\s\"',;|]+\d+ ?(hz|hertz)", line[found.end("value") :], re.IGNORECASE):
        raise InputError(
            f"in {line[:60]!r} a decimal comma has been split into two cells, so the samples "
            "may be split too; use the file as the device wrote it"
        )
    kilo = "khz" in ((found["before"] or "").lower(), found["after"].lower())
    rate = float(found["value"].replace(",", ".") + ("e3" if kilo else ""))
    # A rate such as 1,000 could be a thousand or one, so it is left to the user to give.
    is_unclear = re.fullmatch(r"\d[.,]000", found["value"]) and not kilo
    return rate if 0 < rate < 1e9 and not is_unclear else None


def _interval_rate(line: str) -> float | None:
    """From such as `2 msec/sample`. A long interval was rounded, as 2.77778 ms is for 360 Hz."""
    found = _INTERVAL.fullmatch(line[:_LONGEST])
    if not found or (unit := SECONDS.get(known_unit(found["unit"]))) is None:
        return None
    seconds = unit * float(found["value"].replace(",", ".") + (found["power"] or ""))
    digits = re.sub(r"\D", "", found["value"]).strip("0")[:12]
    error = 0.6 / int(digits) if len(digits) >= 4 else 1e-12
    return roundest(1 / seconds, error) if 1e-9 < seconds < 1e9 else None
