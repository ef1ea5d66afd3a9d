"""Opening a text file."""

import re
from dataclasses import replace

from ecgrs.formats.base import charset
from ecgrs.formats.base.format import Candidate
from ecgrs.formats.base.original import Attachments, Hints, Original
from ecgrs.formats.text import oddities, packets, spelling, summary
from ecgrs.formats.text.layout import Layout
from ecgrs.formats.text.rate import find_jumps, settle_rate
from ecgrs.formats.text.samples import TextSamples, as_counts
from ecgrs.formats.text.source import Text
from ecgrs.formats.text.study import Study, study
from ecgrs.records.record import Jump
from ecgrs.sources.input_file import InputFile
from ecgrs.storage import Signal
from ecgrs.support.paths import storable

_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")


def recognises(file: Candidate) -> bool:
    """Whether a file's first bytes are text, allowing for a serial log's stray ones."""
    text = charset.decode(file.head)
    return len(_CONTROL.findall(text)) <= min(8, len(text) // 16) + len(text) // 50


def open_original(file: InputFile, hints: Hints) -> Original:
    """The table in `file`."""
    found = study(Text.of(file.content), hints)
    table, told = found.table, found.told
    asides = oddities.judge(found, hints.columns is not None)
    rate = settle_rate(found.heading, found.clocks, found.per_row, hints, told)
    signals, decimals = _signals(found, rate.fs, hints)
    jumps = _jumps(found, asides, rate.fs)
    layout = Layout.of(table, found.per_row, jumps)
    about = summary.about(found, asides, jumps, rate.fs)
    file_name, read_as = storable(file.name), summary.read_as(found, signals, rate)

    def attachments(lossless: bool) -> Attachments:
        rest = {"layout": layout.to_bytes(), "about": about.to_json(), "read_as": read_as.encode()}
        spelled = spelling.attachment(table, found.leads, None if lossless else decimals)
        return {"text": file_name.encode(), **{k: v for k, v in rest.items() if v}, **spelled}

    record = replace(
        about.record(file_name, "text", TextSamples(signals, found.blocks, found.leads)),
        comments=layout.comments,
        jumps=[Jump(at / rate.fs, seconds) for at, seconds in jumps],
    )
    return Original(
        record,
        lambda: [file],
        attachments,
        same_bytes=True,
        read_as=read_as,
        doubts=told.doubts,
        is_new_syntax=True,
    )


def _signals(found: Study, fs: float, hints: Hints) -> tuple[list[Signal], list[int]]:
    """The leads, and the decimals of each of their columns."""
    heading, signals, decimals = found.heading, [], []
    groups = [found.leads] if found.is_packed else [[column] for column in found.leads]
    all_units = _units(found, [columns[0] for columns in groups], hints)
    for number, (columns, units) in enumerate(zip(groups, all_units, strict=True)):
        name = heading.names[columns[0]]
        name = packets.stem(name) if found.is_packed else name
        name = (heading.lead_name if len(groups) == 1 else "") or name or f"lead {number}"
        length, bits = found.blocks.rows * len(columns), heading.bits.get(columns[0])
        tallies = [found.tallies[column] for column in columns]
        signal, own = as_counts(Signal(name, fs, length, units, bits=bits), tallies)
        signals.append(signal)
        decimals += [own] * len(columns)
        if 2**53 < max(tally.peak for tally in tallies) < 1e20:
            found.told.notes.append(
                f"{name!r} has more digits than a float holds, so its samples are rounded on "
                "reading; a lossless file still comes back with them all"
            )
    is_western = found.table.text.encoding in ("cp1252", "latin-1")
    if is_western and not all(signal.name.isascii() for signal in signals):
        found.told.notes.append("the file is not UTF-8, so its labels were read as Windows-1252")
    if found.is_packed:
        found.told.notes.append(
            f"the {len(found.leads)} cells of each row continue one another, so they are read as "
            "one lead; --columns can make each a lead"
        )
    return signals, decimals


def _units(found: Study, columns: list[int], hints: Hints) -> list[str]:
    """The given unit is that of the leads that have none. If all have another, it corrects that."""
    stated = [found.heading.units[column] or found.heading.lead_units for column in columns]
    given = hints.plain_units
    if not (given and hints.overrule) or given in stated or "" in stated:
        return [units or given for units in stated]
    wrong = next((units for units in stated if units.endswith("V")), stated[0])
    found.told.alerts.append(f"the file states {wrong}, but units={given!r} is used as given")
    return [given if units == wrong else units for units in stated]


def _jumps(found: Study, asides: oddities.Asides, fs: float) -> list[tuple[int, float]]:
    """The samples before each jump, and the seconds that are missing there."""
    rows_a_second = fs / found.per_row
    jumps = find_jumps(found.clocks, rows_a_second, found.told)
    has_times = any(clock.ticks and not clock.counts for clock in found.clocks)
    # The times of a block may count from its own start, which its heading then gives.
    first, began = 0, found.heading.start
    for row, heading in asides.headings:
        if began and heading.start and heading.start != began and 0 < row < found.blocks.rows:
            later = (heading.start - began).total_seconds()
            if not has_times:
                jumps[row] = round(later - (row - first) / rows_a_second, 6)
            elif jumps.get(row, 0) < 0:
                jumps[row] = round(later + jumps[row], 6)
        first, began = row, heading.start
    return [(row * found.per_row, jumps[row]) for row in sorted(jumps) if jumps[row]]
