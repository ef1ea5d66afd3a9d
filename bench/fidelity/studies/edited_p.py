"""Whether a decoder paints a P wave that was taken out, or erases one that was put in.

The record's mean P wave is taken out of every 40th conducted beat. In a second copy it is put in
again ahead of those beats' own, with no QRS after it. The share undone is the coding error's
projection on the edit, and the false wave's height is that share of the P wave's.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bench.fidelity.findings import Finding, Measure, around, finding
from bench.fidelity.signals import Floats, Lead, Places, Signal, windows, without_chord
from bench.fidelity.subject import Subject
from bench.labels import CONDUCTED, SINUS_RHYTHMS, Labels

SECONDS = 15 * 60
# The P wave is taken to lie from 260 to 60 ms before the beat's label.
BEFORE, WIDTH = 0.26, 0.2
EVERY = 40

HALF_UNDONE = Measure("Edits of both kinds: over half undone", counted=True)


def sinus_beats(signal: Signal, labels: Labels) -> Places:
    """The conducted beats of sinus rhythm; none unless half the signal is labelled as sinus."""
    length = len(signal.counts)
    in_sinus_rhythm = labels.during(SINUS_RHYTHMS, length).mean() >= 0.5
    beats = labels.places[labels.are(CONDUCTED, SINUS_RHYTHMS) & in_sinus_rhythm]
    return np.asarray(beats[(beats > signal.fs) & (beats < length - signal.fs)])


def edits(signal: Signal, beats: Places) -> Iterator[tuple[str, Signal, Places, Floats]]:
    """The harm that each edit invites, the edited signal, and where it was given what change."""
    starts, width = beats - round(BEFORE * signal.fs), round(WIDTH * signal.fs)
    mean = windows(signal.counts[:, 0].astype(np.float64), starts, width).mean(axis=0)
    wave = signal.microvolts(np.rint(without_chord(mean)))
    chosen = starts[EVERY // 2 :: EVERY]
    for harm, places, change in (("Painted P", chosen, -wave), ("Erased P", chosen - width, wave)):
        added = np.zeros(len(signal.counts))
        added[places[:, None] + np.arange(width)] = change
        yield harm, signal.plus(added), places, change


def measure(harm: str, lead: Lead, starts: Places, change: Floats) -> Iterator[Finding]:
    for coder, y in lead.decoded.items():
        errors = windows(lead.original - y, starts, len(change))
        shares = errors @ change / (change @ change)
        heights = shares * np.abs(change).max()
        show = around(lead, coder, starts, len(change))
        yield finding(Measure(f"{harm}: share undone", "%"), coder, 100 * shares, show)
        yield finding(Measure(f"{harm}: false height", "µV"), coder, heights, show)
        yield finding(HALF_UNDONE, coder, shares > 0.5)


def study(subject: Subject) -> Iterator[Finding]:
    whole = subject.signal
    signal = replace(whole, counts=whole.counts[: round(SECONDS * whole.fs)])
    beats = sinus_beats(signal, subject.labels)
    if len(beats) >= EVERY:
        for harm, edited, starts, change in edits(signal, beats):
            yield from measure(harm, subject.edited(edited), starts, change)
