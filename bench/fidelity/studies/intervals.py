"""The change in PR, QRS and QT, as two of NeuroKit2's methods delineate them.

They are given the original's beats in every version of a lead. An interval counts only in a beat
where the cardiologists marked its waves.

`dwt` scatters widely under a little noise. `prominence` is steadier, but looks for a wave's ends
only near its peak (50 ms for P and R, 100 ms for T), so it can miss a change in a wide wave.
"""

import warnings
from collections.abc import Iterator, Sequence

import neurokit2
import numpy as np
from sleepecg.heartbeats import detect_heartbeats

from bench.fidelity.findings import Excerpt, Finding, Measure, excerpt, finding, moved
from bench.fidelity.marks import MarkedBeat, marks_of
from bench.fidelity.signals import Floats, Lead, Places, near
from bench.fidelity.subject import Subject

METHODS = ("prominence", "dwt")
INTERVALS = {
    "PR": ("ECG_P_Onsets", "ECG_R_Onsets"),
    "QRS": ("ECG_R_Onsets", "ECG_R_Offsets"),
    "QT": ("ECG_R_Onsets", "ECG_T_Offsets"),
}
# NeuroKit2 cannot work out a heart rate from fewer.
FEWEST_BEATS = 4
# Seconds: of signal around the marked beats, and within which a detection is a marked beat.
MARGIN, SAME_BEAT = 2.0, 0.2
# LUDB's count is so fine that one count of noise says little. This is MIT-BIH's.
COARSE_COUNT = 5.0


def delineate(x: Floats, fs: float, beats: Places, method: str) -> dict[str, Floats]:
    """Each interval's first and last sample, shaped (2, beats); NaN where none was found."""
    first = max(0, beats[0] - round(MARGIN * fs))
    millivolts = x[first : beats[-1] + round(MARGIN * fs)] / 1000
    with warnings.catch_warnings(action="ignore"):
        cleaned = neurokit2.ecg_clean(millivolts, round(fs))
        _, waves = neurokit2.ecg_delineate(cleaned, beats - first, round(fs), method=method)

    def marks(name: str) -> Floats:
        # NeuroKit2 drops marks that fall before the signal starts, which shortens the list.
        dropped = [np.nan] * (len(beats) - len(waves[name]))
        return np.array([*dropped, *waves[name]], np.float64) + int(first)

    return {name: np.stack([marks(a), marks(b)]) for name, (a, b) in INTERVALS.items()}


def _compare(lead: Lead, coder: str, name: str, before: Floats, after: Floats) -> Iterator[Finding]:
    moves = after - before

    def show(beat: int) -> Excerpt:
        shown = excerpt(lead, coder, *sorted(map(int, before[:, beat])))
        return moved(shown, *map(int, moves[:, beat]))

    change = np.abs(moves[1] - moves[0]) * 1000 / lead.fs
    yield finding(Measure(f"Change in {name}", "ms"), coder, change, show)
    measured = ~np.isnan(before).any(axis=0)
    lost = Measure(f"{name} no longer found", counted=True)
    yield finding(lost, coder, np.isnan(change[measured]))


def _with_beats_between(lead: Lead, peaks: Places) -> Places:
    """A delineator searches halfway to the next beat, so it must know the unmarked ones too."""
    found = detect_heartbeats(lead.original, lead.fs)
    between = (found > peaks[0]) & (found < peaks[-1])
    return np.union1d(peaks, found[between & ~near(found, peaks, lead.samples(SAME_BEAT))])


def measure(lead: Lead, marked: Sequence[MarkedBeat], method: str) -> Iterator[Finding]:
    peaks = np.array([beat.peak for beat in marked])
    beats = _with_beats_between(lead, peaks)
    counted = {
        "PR": np.isin(beats, [beat.peak for beat in marked if beat.p is not None]),
        "QRS": np.isin(beats, peaks),
        "QT": np.isin(beats, [beat.peak for beat in marked if beat.t is not None]),
    }
    before = delineate(lead.original, lead.fs, beats, method)
    for coder, y in lead.decoded.items():
        after = delineate(y, lead.fs, beats, method)
        for name, kept in counted.items():
            ends = before[name][:, kept], after[name][:, kept]
            yield from _compare(lead, coder, f"{name} by {method}", *ends)


def study(subject: Subject) -> Iterator[Finding]:
    """On lead II, or else the first."""
    index = subject.lead_names.index("ii") if "ii" in subject.lead_names else 0
    if len(marked := marks_of(subject, index)) >= FEWEST_BEATS:
        lead = subject.leads[index].with_noise().with_noise(COARSE_COUNT)
        for method in METHODS:
            yield from measure(lead, marked, method)
