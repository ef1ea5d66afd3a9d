"""The change in ST level and in the height of P, R and T, at the cardiologists' marks.

Each is read against the PR segment of the same trace: the 20 ms before the QRS onset. R is the one
sample at the QRS mark. The slow waves are means over 20 ms, as an eye reads through noise.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from bench.fidelity.findings import Finding, Measure, around, finding
from bench.fidelity.marks import MarkedBeat, marks_of
from bench.fidelity.signals import Lead, windows
from bench.fidelity.subject import Subject

READING = 0.02
ST_AFTER_J = 0.06


def measure(lead: Lead, beats: Sequence[MarkedBeat]) -> Iterator[Finding]:
    reading = lead.samples(READING)
    readings: dict[str, tuple[int, Sequence[int | None]]] = {
        "ST level": (reading, [beat.end + lead.samples(ST_AFTER_J) for beat in beats]),
        "P height": (reading, [beat.p for beat in beats]),
        "R height": (1, [beat.peak for beat in beats]),
        "T height": (reading, [beat.t for beat in beats]),
    }
    for name, (width, places) in readings.items():
        pairs = [
            (beat.onset - reading, place - width // 2)
            for beat, place in zip(beats, places, strict=True)
            if place is not None and reading <= min(place, beat.onset)
            if place + reading <= len(lead.original)
        ]
        baselines, starts = np.array(pairs, np.int64).reshape(-1, 2).T
        for coder, y in lead.decoded.items():
            error = y - lead.original
            level = windows(error, starts, width).mean(axis=1)
            change = np.abs(level - windows(error, baselines, reading).mean(axis=1))
            show = around(lead, coder, starts, width)
            yield finding(Measure(f"Change in {name}", "µV"), coder, change, show)


def study(subject: Subject) -> Iterator[Finding]:
    for index, lead in enumerate(subject.leads):
        yield from measure(lead, marks_of(subject, index))
