"""An SCP-ECG file's patient, beats, measurements and statements.

None of it changes a sample, so a section that ends too early gives what it has.
"""

import struct
from collections.abc import Mapping
from contextlib import suppress

from ecgrs.formats.base.charset import decode_narrow
from ecgrs.formats.base.document.about import About, as_date
from ecgrs.formats.hospital.scp import sections

_LAST_NAME, _FIRST_NAME, _ID, _AGE, _BORN, _SEX, _DAY, _TIME = 0, 1, 2, 4, 5, 8, 25, 26
_AGE_UNITS = dict(enumerate(("years", "months", "weeks", "days", "hours"), start=1))
# From here up, a value says why there is no measurement.
_UNMEASURED = 19999


def read(bodies: Mapping[int, bytes], fs: float, about: About) -> None:
    _read_patient(bodies.get(sections.PATIENT, b""), about)
    with suppress(struct.error):
        _read_beats(bodies.get(sections.ZONES, b""), fs, about)
    with suppress(struct.error):
        _read_measurements(bodies.get(sections.MEASUREMENTS, b""), about)
    with suppress(struct.error):
        _read_statements(bodies.get(sections.STATEMENTS, b""), about)


def _text(field: bytes) -> str:
    return " ".join(decode_narrow(field.partition(b"\0")[0]).split())


def _read_patient(body: bytes, about: About) -> None:
    tags = {number: value for number, _, value in sections.tags(body)}

    def fields(tag: int, layout: str) -> tuple[int, ...]:
        return struct.unpack_from(layout, tags.get(tag, b"").ljust(4, b"\0"))

    age, unit = fields(_AGE, "<HB")
    about.set_patient(
        last=_text(tags.get(_LAST_NAME, b"")),
        first=_text(tags.get(_FIRST_NAME, b"")),
        sex={1: "M", 2: "F"}.get(fields(_SEX, "B")[0], ""),
        id=_text(tags.get(_ID, b"")),
        birth_date=as_date(*fields(_BORN, "<HBB")),
        age=f"{age} {_AGE_UNITS[unit]}" if unit in _AGE_UNITS else "",
    )
    about.set_start(fields(_DAY, "<HBB"), fields(_TIME, "BBB"))
    about.find_marks(body)


def _read_beats(body: bytes, fs: float, about: About) -> None:
    for index in range(struct.unpack_from("<H", body, 4)[0]):
        kind, _, peak, _ = struct.unpack_from("<HIII", body, 6 + 14 * index)
        if peak:
            about.add_event((peak - 1) / fs, "QRS", f"type {kind}")


def _read_measurements(body: bytes, about: About) -> None:
    blocks, spikes, rr = struct.unpack_from("<BBH", body)
    about.measure("rr", rr)
    if blocks:
        # The first block is that of the reference beat.
        p_onset, _, onset, offset, t_offset, *axes = struct.unpack_from("<5H3h", body, 6)
        intervals = {"pr": (p_onset, onset), "qrs": (onset, offset), "qt": (onset, t_offset)}
        for name, (begin, end) in intervals.items():
            about.measure(name, end - begin if max(begin, end) < _UNMEASURED else None)
        for name, axis in zip(("p_axis", "qrs_axis", "t_axis"), axes, strict=True):
            about.measure(name, axis if abs(axis) <= 360 else None)
    position = 6 + 16 * blocks
    for index in range(spikes):
        if (time := struct.unpack_from("<H", body, position + 4 * index)[0]) != 29999:
            about.add_event(time / 1000, "pace")
    # Each spike has six more bytes, and then comes a type for each beat.
    position += 10 * spikes
    position += 2 + struct.unpack_from("<H", body, position)[0]
    rate, _, qtc = struct.unpack_from("<3H", body, position)
    about.measure("heart_rate", rate)
    about.measure("qtc", qtc)


def _read_statements(body: bytes, about: About) -> None:
    position = 9
    for _ in range(struct.unpack_from("B", body, 8)[0]):
        (size,) = struct.unpack_from("<H", body, position + 1)
        about.statements += filter(None, [_text(body[position + 3 : position + 3 + size])])
        position += 3 + size
