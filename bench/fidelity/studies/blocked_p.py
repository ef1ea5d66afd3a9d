"""How much is lost of the P waves that MIT-BIH labels as not conducted.

Most lie on the ST segment or T wave of the beat before. A coder that draws the usual beat there
keeps that slope and loses the P wave, so the wave is taken as what the usual beat leaves over.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import detrend

from bench.fidelity.findings import Finding, Measure, around, finding
from bench.fidelity.signals import Floats, Lead, windows
from bench.fidelity.subject import Subject
from bench.labels import Labels

# A P wave of 120 ms whose label is 20 ms off. More would take in the end of the QRS complex.
WIDTH = 0.16
# Noise is no part of the wave, and a coder is free to drop it.
SMOOTHING = 0.02
NEIGHBOURS = 16
# A neighbour serves only if the next beat's own P wave, this long before it, is out of the way.
CLEARANCE = 0.25

SHARE = Measure("Non-conducted P: share lost", "%")
HEIGHT = Measure("Non-conducted P: height lost", "µV")
HALF_LOST = Measure("Non-conducted P: over half lost", counted=True)


def outline(stretch: Floats, fs: float) -> Floats:
    """Smoothed, and with no mean or slope, so that a shift of the baseline is no loss."""
    return np.asarray(detrend(uniform_filter1d(stretch, round(SMOOTHING * fs))))


@dataclass(frozen=True)
class Wave:
    fs: float
    start: int
    shape: Floats

    @property
    def stop(self) -> int:
        return self.start + len(self.shape)

    @property
    def height(self) -> float:
        """From trough to peak."""
        return float(np.ptp(self.shape))

    def lost(self, error: Floats) -> float:
        """The share of the wave that is in a lead's coding error."""
        missing = outline(error[self.start : self.stop], self.fs)
        return float(missing @ self.shape / (self.shape @ self.shape))


def blocked_waves(lead: Lead, labels: Labels) -> Iterator[Wave]:
    beats, width = labels.beats(), lead.samples(WIDTH)
    blocked = labels.places[labels.are("x")]
    room = np.diff(beats.places, append=beats.places[-1]) - lead.samples(CLEARANCE)
    room[np.searchsorted(beats.places, blocked) - 1] = 0
    for place in lead.inside(blocked[blocked > beats.places[0]]):
        start, beat = int(place) - width // 2, np.searchsorted(beats.places, place) - 1
        delay = start - beats.places[beat]
        alike = beats.places[(beats.symbols == beats.symbols[beat]) & (room > delay + width)]
        nearest = alike[np.argsort(np.abs(alike - place))[:NEIGHBOURS]]
        # With no such neighbour the wave lies in a pause, where nothing is usual.
        usual = windows(lead.original, nearest + delay, width).mean(axis=0) if len(nearest) else 0
        left_over = lead.original[start : start + width] - usual
        yield Wave(lead.fs, start, outline(left_over, lead.fs))


def measure(lead: Lead, labels: Labels) -> Iterator[Finding]:
    waves = list(blocked_waves(lead, labels))
    starts, heights = np.array([w.start for w in waves]), np.array([w.height for w in waves])
    for coder, y in lead.decoded.items():
        error = lead.original - y
        lost = np.array([wave.lost(error) for wave in waves])
        show = around(lead, coder, starts, lead.samples(WIDTH))
        yield finding(SHARE, coder, 100 * lost, show)
        yield finding(HEIGHT, coder, lost * heights, show)
        yield finding(HALF_LOST, coder, lost > 0.5)


def study(subject: Subject) -> Iterator[Finding]:
    if subject.labels.are("x").any():
        yield from measure(subject.leads[0], subject.labels)
