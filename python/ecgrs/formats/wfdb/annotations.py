"""Writing annotation files in the MIT format. The core reads them."""

import math
import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.wording import plain_seconds
from ecgrs.formats.wfdb.layout import decimal
from ecgrs.records.annotations import Annotation, Mark
from ecgrs.records.lazy import LazyRecord
from ecgrs.support.display import counted, first_of

_NOTE, _SKIP, _NUM, _SUB, _CHN, _AUX = 22, 59, 60, 61, 62, 63
# The codes that have no standard meaning.
_OWN_CODES = (*range(42, 50), 15, 17)
_MAX_AUX_BYTES, _NO_SIGNAL = 255, 255
_DEFINITIONS, _END_OF_DEFINITIONS = b"## annotation type definitions", b"## end of definitions"
# EDF+ spells its times to this.
_SAME_TIME = 1.01e-7


def write(record: LazyRecord, name: str, frame_rate: float, fs: float, outputs: Outputs) -> None:
    """Write a file for each annotator. `fs` is the rate of the fastest lead."""
    whole = _by_annotator(record.annotations())
    for annotator, events in _by_annotator(record.events()).items():
        file_name, rate = f"{name}.{annotator}", _rate(events, fs)
        changes: list[str] = []
        if (moved := _rounding(events, rate)) > _SAME_TIME:
            changes.append(f"times were rounded to {rate:g} a second, by up to {moved:.2g} s")
        own = [event.original for event in whole[annotator] if event.original]
        if own:
            marks = _on_chosen_leads(_retimed(events, rate), own, record.places, changes)
        else:
            marks = _as_notes(events, rate, changes)
        table = [e.original for e in whole[annotator] if e.original and not e.label]
        marks = _showing_first_notes(table, marks, {mark.code for mark in own}, changes)
        if rate != frame_rate:
            marks.insert(0, _note(f"## time resolution: {decimal(rate)}".encode()))
        with outputs.create(file_name) as file:
            file.writelines(map(_encode, marks, [Mark(0, 0), *marks]))
            file.write(b"\0\0")
        for change in changes:
            outputs.warn(f"in the annotations of {file_name}, {change}")


def _by_annotator(events: Iterable[Annotation]) -> dict[str, list[Annotation]]:
    groups = defaultdict(list)
    for event in events:
        groups[event.source if event.original else "evt"].append(event)
    return groups


def _rate(events: Sequence[Annotation], fs: float) -> float:
    """The ticks in a second: `fs`, unless the events had finer ones and need them."""
    own = events[0].original.rate if events[0].original else fs
    # A part may begin between two of the file's own ticks.
    both = [float(math.lcm(int(own), int(fs)))] if own % 1 == fs % 1 == 0 else []
    exact = (rate for rate in (fs, own, *both) if _rounding(events, rate) <= _SAME_TIME)
    return next(exact, max(own, fs))


def _rounding(events: Iterable[Annotation], rate: float) -> float:
    """The most seconds by which a time moves. A note's text has what lies before 0."""
    ticks = ((event.time if event.original else max(event.time, 0)) * rate for event in events)
    return max(abs(tick - round(tick)) for tick in ticks) / rate


def _retimed(events: Iterable[Annotation], rate: float) -> list[Mark]:
    return [e.original._replace(time=round(e.time * rate)) for e in events if e.original]


def _on_chosen_leads(
    marks: list[Mark], whole: Sequence[Mark], places: Sequence[int] | None, changes: list[str]
) -> list[Mark]:
    """The marks with their leads' new numbers. `whole` has all those of their file."""
    if places is None:
        return marks
    numbers = {place: places.index(place) for place in places}
    # A file that gives no channel but the default one says nothing of leads.
    elsewhere = _NO_SIGNAL if any(mark.channel for mark in whole) else 0
    if elsewhere and (orphans := [m.lead for m in marks if m.lead and m.channel not in numbers]):
        names = first_of(list(dict.fromkeys(orphans)))
        changes.append(
            f"{len(orphans):,} belong to leads that are left out ({names}); "
            f"they are kept, on channel {_NO_SIGNAL}, which is no lead"
        )
    return [m._replace(channel=numbers.get(m.channel, elsewhere)) if m.lead else m for m in marks]


def _as_notes(events: Iterable[Annotation], rate: float, changes: list[str]) -> list[Mark]:
    """Another format's annotations, in the order of time that WFDB wants."""
    marks, long, foreign = [], 0, 0
    for event in sorted(events, key=lambda event: event.time):
        pieces = list(_pieces(_text(event)))
        marks += [Mark(max(round(event.time * rate), 0), _NOTE, aux=piece) for piece in pieces]
        long += len(pieces) > 1
        foreign += not event.caption.isascii()
    if long:
        changes.append(
            f"{counted(long, 'text')} of over {_MAX_AUX_BYTES} bytes had to be split into "
            "several notes at one time"
        )
    if foreign:
        changes.append(
            f"{counted(foreign, 'text')} with letters beyond ASCII had to be written in UTF-8, "
            "which wfdb for Python shows as Latin-1"
        )
    return marks


def _text(event: Annotation) -> str:
    """A note has no duration and no time before 0, so its text tells of those."""
    early = -event.time if event.time < -_SAME_TIME else 0.0
    facts = [f"began {plain_seconds(early)} s earlier"] if early else []
    if event.duration is not None and event.duration >= early:
        facts.insert(0, f"{plain_seconds(event.duration - early)} s")
    elif event.duration is not None:
        facts.append(f"lasted {plain_seconds(event.duration)} s")
    return f"{event.caption} ({', '.join(facts)})" if facts else event.caption


def _pieces(text: str) -> Iterator[bytes]:
    """`text` in as many notes as it takes, cut between letters."""
    data, start = text.encode(), 0
    while start < len(data):
        piece = data[start : start + _MAX_AUX_BYTES].decode(errors="ignore").encode()
        start += len(piece)
        yield piece


def _showing_first_notes(
    table: list[Mark], marks: list[Mark], used: set[int], changes: list[str]
) -> list[Mark]:
    """The `table` of the file's own codes, and then the marks.

    Readers take a note at sample 0 for a line of that table, and hide it. So such notes get a code
    of their own, which has the symbol of a note.
    """
    hidden = [n for n, mark in enumerate(marks) if (mark.time, mark.code) == (0, _NOTE)]
    if not hidden:
        return [*table, *marks]
    lines = [mark.aux for mark in table if not mark.aux.startswith(b"##")]
    defined = {line.partition(b" ")[0] for line in lines}
    code = next((c for c in _OWN_CODES if c not in used and b"%d" % c not in defined), None)
    if code is None:
        changes.append(f"readers will hide {counted(len(hidden), 'note')} at sample 0")
        return [*table, *marks]
    for index in hidden:
        marks[index] = marks[index]._replace(code=code)
    lines.append(b'%d " Comment annotation at sample 0' % code)
    return [*map(_note, (_DEFINITIONS, *lines, _END_OF_DEFINITIONS)), *marks]


def _note(text: bytes) -> Mark:
    return Mark(0, _NOTE, aux=text)


def _encode(mark: Mark, last: Mark) -> bytes:
    words, step = [], mark.time - last.time
    while not 0 <= step < 1 << 10:
        skip = max(min(step, (1 << 31) - 1), -(1 << 31))
        words += [_SKIP << 10, skip >> 16 & 0xFFFF, skip & 0xFFFF]
        step -= skip
    words.append(mark.code << 10 | step)
    for code, value, default in (
        (_SUB, mark.subtype, 0),
        (_CHN, mark.channel, last.channel),
        (_NUM, mark.number, last.number),
        (_AUX, len(mark.aux), 0),
    ):
        if value != default:
            words.append(code << 10 | value & 0x3FF)
    return struct.pack(f"<{len(words)}H", *words) + mark.aux + b"\0" * (len(mark.aux) % 2)
