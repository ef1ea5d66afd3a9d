"""The headings of programs that describe their channels in a way of their own."""

import json
import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from ecgrs.formats.base.charset import plain_units
from ecgrs.formats.text.cells import BLANKS, EMPTY, bare, split
from ecgrs.formats.text.settings import Heading, known_unit

_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
KEYED = re.compile(r'"?([A-Za-z]+)="?[\t,; ]?(.*)')


def read_own_lines(
    lines: Sequence[str], separator: str, kinds: Sequence[str], heading: Heading
) -> None:
    """Amend `heading` by what the program that wrote these lines says in them."""
    _read_labchart(lines, separator, kinds, heading)
    _read_biopac(lines, kinds, heading)
    for line in lines:
        _read_opensignals(line, heading)
    if any(line.startswith("%OpenBCI Raw") for line in lines):
        for column, name in enumerate(heading.names):
            if name.startswith("EXG Channel"):
                heading.units[column] = heading.units[column] or "uV"


def _name_channels(
    channels: Sequence[tuple[str, str]], kinds: Sequence[str], heading: Heading
) -> None:
    """The channels are the last columns of numbers, after any for the time."""
    end = max(column for column, kind in enumerate(kinds) if kind == "number") + 1
    if len(channels) <= end:
        for column, (name, units) in enumerate(channels, end - len(channels)):
            heading.names[column] = name
            heading.units[column] = known_unit(units) or plain_units(units)


def _read_labchart(
    lines: Sequence[str], separator: str, kinds: Sequence[str], heading: Heading
) -> None:
    """A line is a key such as `ChannelTitle=`, and then a value for each channel."""
    said: dict[str, list[str]] = {}
    for found in filter(None, map(KEYED.fullmatch, lines)):
        values = found[2].rstrip(EMPTY)
        between = "\t" if separator == BLANKS or "\t" in values else separator
        said[found[1]] = [bare(cell) for cell in split(values, between)]
    if titles := said.get("ChannelTitle"):
        # A channel that is converted to another unit names it. The others have that of their range.
        units = [""] * len(titles)
        for key in ("Range", "UnitName"):
            for channel, text in enumerate(said.get(key, ())[: len(titles)]):
                if text not in ("", "*"):
                    units[channel] = text.partition(" ")[2] if key == "Range" else text
        _name_channels(list(zip(titles, units, strict=True)), kinds, heading)
    heading.times_count_from_start = said.get("TimeFormat") == ["StartOfBlock"]
    try:
        days = float(said["ExcelDateTime"][0].replace(",", "."))
        heading.start = _SPREADSHEET_EPOCH + timedelta(milliseconds=round(days * 86_400_000))
    except (KeyError, ValueError, OverflowError):
        return


def _read_biopac(lines: Sequence[str], kinds: Sequence[str], heading: Heading) -> None:
    """After `2 channels`, each has a line for its name and one for its unit."""
    texts = [line.strip(EMPTY + '"') for line in lines]
    for at, text in enumerate(texts):
        if not (found := re.fullmatch(r"(\d{1,4}) channels?", text)):
            continue
        described = texts[at + 1 :][: 2 * int(found[1])]
        if len(described) == 2 * int(found[1]) and any("/sample" in x for x in texts[:at]):
            _name_channels(list(zip(described[::2], described[1::2], strict=True)), kinds, heading)
            heading.has_row_of_counts = not texts[-1].endswith("samples")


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
