"""T-wave alternans by the spectral method: power at half a cycle a beat, above the noise.

A run is 128 conducted sinus beats in a row. Alternans is added to every fourth run, so that it
comes in episodes, which a coder cannot learn from the rest of the record. Its size is the
difference between even and odd beats at the peak of the added bump.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from bench.fidelity.findings import Excerpt, Finding, Measure, finding
from bench.fidelity.signals import Floats, Lead, Places, Signal, windows
from bench.fidelity.subject import Subject
from bench.labels import CONDUCTED, SINUS_RHYTHMS, Labels

MICROVOLTS = (10, 20, 50)
RUN, EVERY = 128, 4
# A start in seconds from the beat's label, and a length.
ST_T, PR_SEGMENT = (0.1, 0.3), (-0.08, 0.02)
NOISE_BAND = (0.44, 0.49)  # Cycles a beat.
# A positive test needs this many µV, and this many standard deviations of the noise.
LEAST_VOLTAGE, LEAST_SCORE = 1.9, 3
SIGNS = (-1.0) ** np.arange(RUN)
SQUARE_MICROVOLTS = 5

GAINED = Measure("None added: alternans voltage gained", "µV")
TURNS_POSITIVE = Measure("None added: negative test turns positive", counted=True)


@dataclass(frozen=True)
class Test:
    """For each run: the alternans voltage in µV RMS, the verdict, and even beats less odd ones."""

    voltages: Floats
    positive: NDArray[np.bool_]
    differences: Floats


def sinus_runs(signal: Signal, labels: Labels) -> Places:
    """The beats of runs that do not overlap, shaped (runs, beats)."""
    beats = labels.beats()
    inside = (beats.places > signal.fs) & (beats.places < len(signal.counts) - signal.fs)
    usable = beats.are(CONDUCTED, SINUS_RHYTHMS) & inside
    edges = np.flatnonzero(np.diff(usable, prepend=False, append=False)).reshape(-1, 2)
    firsts = [first for start, stop in edges for first in range(start, stop - RUN + 1, RUN)]
    return np.asarray(beats.places[np.array(firsts, np.int64)[:, None] + np.arange(RUN)])


def with_alternans(signal: Signal, runs: Places, microvolts: float) -> Signal:
    delay, width = (round(seconds * signal.fs) for seconds in ST_T)
    added = np.zeros(len(signal.counts))
    places = runs[..., None] + delay + np.arange(width)
    added[places] = SIGNS[:, None] * np.hanning(width) * microvolts / 2
    # The bump can be as small as a count. Dither keeps its shape in the mean over the beats.
    count = 1000 / signal.gain
    added[places] += np.random.default_rng(0).uniform(-count / 2, count / 2, places.shape)
    return signal.plus(added)


def _st_t_segments(x: Floats, fs: float, beats: Places) -> Floats:
    """A row for each beat, less a spline through the PR segments."""
    delay, width = (round(seconds * fs) for seconds in PR_SEGMENT)
    baseline = CubicSpline(beats + delay + width / 2, windows(x, beats + delay, width).mean(axis=1))
    delay, width = (round(seconds * fs) for seconds in ST_T)
    places = beats[:, None] + delay + np.arange(width)
    return np.asarray(x[places] - baseline(np.minimum(places, baseline.x[-1])))


def spectral_test(x: Floats, fs: float, runs: Places) -> Test:
    segments = np.array([_st_t_segments(x, fs, beats) for beats in runs])
    spectra = np.fft.rfft(segments, axis=1) / RUN
    power = (np.abs(spectra) ** 2).mean(axis=2)
    cycles = np.fft.rfftfreq(RUN)
    noise = power[:, (cycles >= NOISE_BAND[0]) & (cycles <= NOISE_BAND[1])]
    excess = power[:, -1] - noise.mean(axis=1)
    voltages = np.sqrt(np.maximum(excess, 0))
    positive = (voltages >= LEAST_VOLTAGE) & (excess >= LEAST_SCORE * noise.std(axis=1))
    return Test(voltages, positive, 2 * spectra[:, -1].real)


def _show(lead: Lead, runs: Places, before: Test, after: Test, run: int) -> Excerpt:
    x, y = before.differences[run], after.differences[run]
    caption = f"{lead.name}, {runs[run, 0] / lead.fs:.0f} s: even less odd ST-T"
    return Excerpt(caption, lead.fs, x, y, (0, len(x)), square_microvolts=SQUARE_MICROVOLTS)


def measure_added(name: str, lead: Lead, runs: Places) -> Iterator[Finding]:
    """Only runs that test positive before coding have alternans to lose."""
    before = spectral_test(lead.original, lead.fs, runs)
    voltages = np.where(before.positive, before.voltages, np.nan)
    for coder, y in lead.decoded.items():
        after = spectral_test(y, lead.fs, runs)
        lost, show = 1 - after.voltages / voltages, partial(_show, lead, runs, before, after)
        yield finding(Measure(f"{name}: alternans voltage lost", "%"), coder, 100 * lost, show)
        missed = Measure(f"{name}: positive test turns negative", counted=True)
        yield finding(missed, coder, ~after.positive[before.positive])


def measure_unedited(lead: Lead, runs: Places) -> Iterator[Finding]:
    before = spectral_test(lead.original, lead.fs, runs)
    for coder, y in lead.decoded.items():
        after = spectral_test(y, lead.fs, runs)
        show = partial(_show, lead, runs, before, after)
        yield finding(GAINED, coder, after.voltages - before.voltages, show)
        yield finding(TURNS_POSITIVE, coder, after.positive[~before.positive])


def study(subject: Subject) -> Iterator[Finding]:
    runs = sinus_runs(subject.signal, subject.labels)
    if not len(runs):
        return
    yield from measure_unedited(subject.leads[0].with_noise(), runs)
    for microvolts in MICROVOLTS:
        lead = subject.edited(with_alternans(subject.signal, runs[::EVERY], microvolts))
        yield from measure_added(f"{microvolts} µV added", lead.with_noise(), runs[::EVERY])
