"""The cardiologists' marks of waves in LUDB and the QT Database, gathered by beat."""

from collections.abc import Iterator
from dataclasses import dataclass

from bench.fidelity.subject import Subject
from bench.labels import BEATS, Labels, read_labels


@dataclass(frozen=True)
class MarkedBeat:
    """Samples: the QRS complex's onset, peak and end, and the peaks of P and T where marked."""

    onset: int
    peak: int
    end: int
    p: int | None
    t: int | None


def marked_beats(marks: Labels) -> Iterator[MarkedBeat]:
    """A wave is a symbol at its peak, with brackets at whichever of its ends were marked."""
    symbols, places = marks.symbols.tolist(), marks.places.tolist()
    peaks = [index for index, symbol in enumerate(symbols) if symbol not in "()"]

    def peak_of(order: int, symbol: str) -> int | None:
        present = 0 <= order < len(peaks) and symbols[peaks[order]] == symbol
        return places[peaks[order]] if present else None

    for order, index in enumerate(peaks):
        if symbols[index] in BEATS and symbols[max(index - 1, 0) : index + 2 : 2] == ["(", ")"]:
            onset, peak, end = places[index - 1 : index + 2]
            yield MarkedBeat(onset, peak, end, peak_of(order - 1, "p"), peak_of(order + 1, "t"))


def marks_of(subject: Subject, lead: int) -> list[MarkedBeat]:
    """LUDB has marks for each lead, and the QT Database one set for both."""
    suffix = "q1c" if subject.database == "qtdb" else subject.lead_names[lead]
    return list(marked_beats(read_labels(subject.path, suffix)))
