"""The text of a WFDB header, after `header(5)` of the WFDB Applications Guide."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from ecgrs.errors import InputError
from ecgrs.formats.base.charset import plain_units
from ecgrs.formats.wfdb.dates import format_start, is_standard, parse_start

FORMAT_BITS = {
    **{0: 16, 8: 32, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16},
    **{212: 12, 310: 10, 311: 10, 508: 8, 516: 16, 524: 24},
}
FLAC_FORMATS = (508, 516, 524)
DIFFERENCES = 8
NOTHING = "~"
DEFAULT_FS = 250.0
DEFAULT_GAIN = 200.0

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_COUNT = r"\d{1,15}"
_RECORD = re.compile(
    rf"[^\s/]+(?:/(?P<segments>{_COUNT}))?\s+(?P<signals>{_COUNT})"
    rf"(?:\s+(?P<fs>{_NUMBER})(?:/\S*)?(?:\s+(?P<frames>{_COUNT})(?P<start>\s.*)?)?)?"
)
_SEGMENT = re.compile(rf"(\S+)\s+({_COUNT})")
_INTEGER = r"[-+]?\d{1,12}"
_SIGNAL = re.compile(
    rf"(?P<file>\S+)\s+(?P<format>\d{{1,3}})(?:x(?P<width>\d{{1,9}}))?(?::(?P<skew>{_COUNT}))?"
    rf"(?:\+(?P<offset>{_COUNT}))?"
    rf"(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>{_NUMBER})\))?(?:/(?P<units>\S*))?"
    rf"(?:\s+(?P<bits>\d{{1,2}})(?:\s+(?P<zero>{_INTEGER})(?:\s+(?P<initial>{_INTEGER})"
    rf"(?:\s+(?P<checksum>{_INTEGER})(?:\s+(?P<block>{_INTEGER}))?)?)?)?)?)?"
    # Where fields are missing, text that begins like a number is a misspelt field, not a name.
    r"(?:\s+(?P<name>(?(block)\S|[^\W\d]).*))?"
)


class SignalLine(NamedTuple):
    """One signal specification, with the defaults filled in. `width` is samples a frame."""

    file: str
    format: int
    width: int
    skew: int
    offset: int
    gain: float
    baseline: float
    units: str
    bits: int
    zero: int
    initial: int
    checksum: int
    name: str
    calibrated: bool

    @property
    def is_null(self) -> bool:
        """Whether the signal has no samples in any file."""
        return self.format == 0 or self.file == NOTHING


@dataclass(frozen=True)
class Header:
    """A header. `segments` holds names and lengths if the record has several segments."""

    text: str
    fs: float
    frames: int | None
    recorded: datetime | None
    signals: list[SignalLine]
    segments: list[tuple[str, int]] | None
    comments: list[str]
    ignored: int


class Totals(NamedTuple):
    """What a header states about one signal's samples."""

    format: int
    initial: int
    checksum: int


# A record's header is parsed again a moment later, to check that it restores.
@lru_cache(maxsize=1)
def parse_header(text: str, name: str) -> Header:
    """The header `text`, from the file `name`."""
    lines = split_lines(text)
    rows = _specification_rows(lines)
    if not rows:
        raise InputError(f"{name} is empty, so it is no WFDB header")

    def match(pattern: re.Pattern[str], row: int, kind: str) -> re.Match[str]:
        if found := pattern.fullmatch(lines[row]):
            return found
        raise InputError(f"line {row + 1} of {name} is not a WFDB {kind} line: {lines[row][:80]!r}")

    record = match(_RECORD, rows[0], "record")
    kind = "segment" if record["segments"] else "signal"
    count = int(record["segments"] or record["signals"])
    if len(rows) <= count:
        raise InputError(f"{name} announces {count} {kind}s but describes {len(rows) - 1}")
    fs = float(record["fs"] or DEFAULT_FS)
    if not 0 < fs < math.inf:
        raise InputError(f"{name} gives the impossible sampling rate {record['fs']}")
    body = [match(_SEGMENT if kind == "segment" else _SIGNAL, r, kind) for r in rows[1 : count + 1]]
    return Header(
        text=text,
        fs=fs,
        frames=int(record["frames"] or 0) or None,
        recorded=parse_start(record["start"] or ""),
        signals=[_signal(m, i, name) for i, m in enumerate(body)] if kind == "signal" else [],
        segments=[(m[1], int(m[2])) for m in body] if kind == "segment" else None,
        comments=[line[1:].strip() for line in lines if line.startswith("#")],
        ignored=len(rows) - count - 1,
    )


def split_lines(text: str) -> list[str]:
    """The lines of a header, without the blanks around them."""
    # DOS editors end a file with Ctrl-Z, and block devices pad it with zeros.
    return [line.strip() for line in re.split(r"\r\n|\r|\n", text.rstrip("\x1a\0"))]


def _specification_rows(lines: list[str]) -> list[int]:
    return [row for row, line in enumerate(lines) if line and not line.startswith("#")]


def _signal(fields: re.Match[str], index: int, header: str) -> SignalLine:
    file, *layout, initial, checksum, _, name = fields.groups()
    try:
        known = _specification(*layout)
    except InputError as error:
        raise InputError(f"signal {index} of {header} has {error}") from None
    *specification, zero, calibrated = known
    first, total = int(initial) if initial else zero, int(checksum or 0)
    return SignalLine._make(
        (file, *specification, zero, first, total, name or f"signal {index}", calibrated)
    )


# The signals of a record, and the records of a database, mostly share these fields.
@lru_cache(maxsize=256)
def _specification(
    *fields: str | None,
) -> tuple[int, int, int, int, float, float, str, int, int, bool]:
    """The fields of a `SignalLine` from `format` to `zero`, and `calibrated`."""
    *whole, stated_gain, stated_baseline, units, stated_bits, stated_zero = fields
    format, width, skew, offset, bits, zero = (
        int(text or 0) for text in (*whole, stated_bits, stated_zero)
    )
    # Adding 0 turns -0 into 0, which a cache takes for the same.
    gain, baseline = float(stated_gain or 0), float(stated_baseline or zero) + 0.0
    if format not in FORMAT_BITS:
        raise InputError(f"the unknown sample format {format}")
    if not (math.isfinite(gain) and math.isfinite(baseline)):
        raise InputError("an infinite gain or baseline")
    bits = min(bits, 32) or (10 if format == DIFFERENCES else FORMAT_BITS[format])
    scale = gain or DEFAULT_GAIN, baseline, plain_units(units or "mV")
    return format, width or 1, skew, offset, *scale, bits, zero, gain != 0


def signed_checksum(total: int) -> int:
    """A sum of samples as the header holds it."""
    return (total + 0x8000) % 0x10000 - 0x8000


def amend(header: Header, totals: Mapping[int, Totals], remarks: list[str]) -> bytes:
    """The header for changed samples, spelled so that every WFDB reader takes it."""
    lines = split_lines(header.text)
    first, *rows = _specification_rows(lines)
    record = _RECORD.fullmatch(lines[first])
    if record and record["start"] and not is_standard(record["start"]):
        remarks = [f"start in the original header: {record['start'].strip()}", *remarks]
        lines[first] = lines[first][: record.start("start")] + format_start(header.recorded)
    for index, row in enumerate(rows[: len(header.signals)]):
        if fields := _SIGNAL.fullmatch(lines[row]):
            values = totals[index]._asdict() if index in totals else {}
            values["units"] = plain_units(fields["units"] or "")
            for key in sorted(values, key=fields.start, reverse=True):
                if fields[key] is not None:
                    line = lines[row]
                    lines[row] = (
                        f"{line[: fields.start(key)]}{values[key]}{line[fields.end(key) :]}"
                    )
    return "".join(f"{line}\n" for line in [*lines, *(f"# {r}" for r in remarks)] if line).encode()
