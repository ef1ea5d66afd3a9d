"""The amplitude and dominant frequency of atrial and ventricular fibrillation.

Atrial waves are what is left, from 3 to 12 Hz, once the mean beat is subtracted, in strips that
MIT-BIH labels as atrial fibrillation and that hold only normal beats. Ventricular strips are those
that it labels as flutter. The vfdb record is fetched without labels, so its strips are
model-labelled: those whose original is near a sine, by `leakage`.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy.signal import butter, sosfiltfilt, welch

from bench.fidelity.findings import Finding, Measure, around, finding
from bench.fidelity.signals import Floats, Lead, Places, windows, without_chord
from bench.fidelity.subject import Subject
from bench.labels import BEATS, Labels

ATRIAL_STRIP, VENTRICULAR_STRIP = 10, 4
ATRIAL_BAND, VENTRICULAR_BAND = (3, 12), (2, 12)
# Seconds before and after a beat's label.
QRS, QRST = (0.07, 0.08), (0.07, 0.45)
MOST_LEAKAGE = 0.625
SEGMENT, HERTZ_STEP = 2, 0.05


def _band_pass(x: Floats, fs: float, band: tuple[float, float]) -> Floats:
    return np.asarray(sosfiltfilt(butter(2, band, "bandpass", fs=fs, output="sos"), x))


def without_beats(strip: Floats, fs: float, beats: Places) -> Floats:
    """`strip` less its mean beat, with a straight line across each QRS, which never cancels."""
    before, width = round(QRST[0] * fs), round(sum(QRST) * fs)
    starts = beats - before
    whole = starts[(starts >= 0) & (starts + width <= len(strip))]
    mean_beat = without_chord(windows(strip, whole, width).mean(axis=0))
    rest, in_qrs = strip.copy(), np.zeros(len(strip), np.bool_)
    for start, following in pairwise([*starts, len(strip)]):
        covered = np.arange(max(start, 0), min(start + width, following, len(strip)))
        rest[covered] -= mean_beat[covered - start]
        in_qrs[covered[covered - start < sum(QRS) * fs]] = True
    return np.interp(np.arange(len(strip)), np.flatnonzero(~in_qrs), rest[~in_qrs])


def leakage(strip: Floats) -> float:
    """What is left when a strip is added to itself half a mean period later: 0 for a sine."""
    x = strip - strip.mean()
    if not x.any():
        return 1
    half = min(round(np.pi * np.abs(x).sum() / np.abs(np.diff(x)).sum()), len(x) // 2)
    return float(np.abs(x[half:] + x[:-half]).sum() / (np.abs(x[half:]) + np.abs(x[:-half])).sum())


def _compare(
    name: str, lead: Lead, starts: Places, waves_in: Callable[[Floats], Floats]
) -> Iterator[Finding]:
    """`waves_in` gives a row of fibrillation waves for each strip of a version of the lead."""

    def dominant(waves: Floats) -> Floats:
        points = round(lead.fs / HERTZ_STEP)
        hertz, power = welch(waves, lead.fs, nperseg=lead.samples(SEGMENT), nfft=points)
        return np.asarray(hertz[power.argmax(axis=1)])

    before = waves_in(lead.original)
    amplitude, frequency = before.std(axis=1), dominant(before)
    for coder, y in lead.decoded.items():
        after = waves_in(y)
        harms = {
            ("change in amplitude", "%"): 100 * np.abs(after.std(axis=1) / amplitude - 1),
            ("error over amplitude", "%"): 100 * (after - before).std(axis=1) / amplitude,
            ("change in dominant frequency", "Hz"): np.abs(dominant(after) - frequency),
        }
        show = around(lead, coder, starts, before.shape[1])
        for (harm, unit), values in harms.items():
            yield finding(Measure(f"{name}: {harm}", unit), coder, values, show)


def measure_atrial(lead: Lead, starts: Places, beats: Places) -> Iterator[Finding]:
    width, reach = lead.samples(ATRIAL_STRIP), lead.samples(max(QRST))

    def waves_in(x: Floats) -> Floats:
        rows = []
        for start in starts:
            near = beats[(beats > start - reach) & (beats < start + width + reach)]
            rows.append(without_beats(x[start : start + width], lead.fs, near - start))
        return _band_pass(np.array(rows), lead.fs, ATRIAL_BAND)

    return _compare("Atrial", lead, starts, waves_in)


def measure_ventricular(lead: Lead, starts: Places) -> Iterator[Finding]:
    def waves_in(x: Floats) -> Floats:
        strips = windows(x, starts, lead.samples(VENTRICULAR_STRIP))
        return _band_pass(strips, lead.fs, VENTRICULAR_BAND)

    return _compare("Ventricular", lead, starts, waves_in)


def labelled_strips(labels: Labels, rhythm: str, length: int, width: int) -> Places:
    """The starts of the strips that are wholly in `rhythm`, and hold no beat but normal ones."""
    usable = labels.during({rhythm}, length)
    usable[labels.places[labels.are(BEATS - {"N"})]] = False
    return width * np.flatnonzero(usable[: length - length % width].reshape(-1, width).all(axis=1))


def sine_like_strips(lead: Lead) -> Places:
    width = lead.samples(VENTRICULAR_STRIP)
    starts = np.arange(0, len(lead.original) - width + 1, width)
    strips = _band_pass(windows(lead.original, starts, width), lead.fs, (1, 30))
    return starts[[leakage(strip) < MOST_LEAKAGE for strip in strips]]


def study(subject: Subject) -> Iterator[Finding]:
    if subject.database == "vfdb":
        for lead in subject.leads:
            if len(starts := sine_like_strips(lead)):
                yield from measure_ventricular(lead.with_noise(), starts)
        return
    labels, length, fs = subject.labels, len(subject.signal.counts), subject.signal.fs
    if len(starts := labelled_strips(labels, "(AFIB", length, round(ATRIAL_STRIP * fs))):
        yield from measure_atrial(subject.leads[0].with_noise(), starts, labels.beats().places)
    if len(starts := labelled_strips(labels, "(VFL", length, round(VENTRICULAR_STRIP * fs))):
        yield from measure_ventricular(subject.leads[0].with_noise(), starts)
