"""Pacing spikes: the height that is lost, and the sharpness that appears where there was none.

A spike's height is its distance from a running median, which follows the QRS but not the spike.
The spikes are model-labelled: points that stand out by 100 µV. In MIT-BIH only the sharpest near
each beat labelled as paced counts. LUDB says only which records are paced, so there all do.
"""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.signal import find_peaks

from bench.fidelity.findings import Finding, Measure, around, finding
from bench.fidelity.signals import Floats, Lead, Places, windows
from bench.fidelity.subject import Subject

# How far the median reaches each way, in seconds. MIT-BIH's tape recorders spread a spike out.
DIGITAL_REACH, TAPE_REACH = 0.004, 0.014
LEAST_HEIGHT = 100
NEAR_LABEL = 0.05
STRIP = 10

SHARE = Measure("Spike: share lost", "%")
HEIGHT = Measure("Spike: height lost", "µV")
HALF_LOST = Measure("Spike: over half lost", counted=True)
ADDED = Measure("Tallest spike added in 10 s", "µV")


def sharpness(x: Floats, reach: int) -> Floats:
    return np.asarray(x - median_filter(x, 2 * reach + 1, mode="nearest"))


def _spikes(lead: Lead, size: Floats, paced_beats: Places | None) -> Places:
    near = lead.samples(NEAR_LABEL)
    if paced_beats is None:
        return np.asarray(find_peaks(size, LEAST_HEIGHT, distance=near)[0])
    starts = lead.inside(paced_beats) - near
    sharpest: Places = starts + windows(size, starts, 2 * near).argmax(axis=1)
    return sharpest[size[sharpest] >= LEAST_HEIGHT]


def measure(lead: Lead, seconds: float, paced_beats: Places | None = None) -> Iterator[Finding]:
    reach, strip = lead.samples(seconds), lead.samples(STRIP)
    before = sharpness(lead.original, reach)
    spikes = _spikes(lead, np.abs(before), paced_beats)
    spikes = spikes[(spikes >= reach) & (spikes < len(before) - reach)]
    signs = np.sign(before[spikes, None])

    def heights(sharp: Floats) -> Floats:
        return np.asarray((signs * windows(sharp, spikes - reach, 2 * reach + 1)).max(axis=1))

    # A spike that only moves by a sample or two is neither lost nor new.
    already = maximum_filter1d(np.abs(before), 2 * reach + 1)
    strips = np.arange(0, len(before) - strip + 1, strip)
    for coder, y in lead.decoded.items():
        after = sharpness(y, reach)
        lost = 1 - heights(after) / heights(before)
        show = around(lead, coder, spikes - reach, 2 * reach + 1)
        yield finding(SHARE, coder, 100 * lost, show)
        yield finding(HEIGHT, coder, lost * heights(before), show)
        yield finding(HALF_LOST, coder, lost > 0.5)
        added = np.abs(after) - already
        tallest = strips + windows(added, strips, strip).argmax(axis=1)
        show = around(lead, coder, np.maximum(tallest - reach, 0), 2 * reach + 1)
        yield finding(ADDED, coder, added[tallest], show)


def study(subject: Subject) -> Iterator[Finding]:
    if subject.database == "mitdb":
        if len(paced := subject.labels.places[subject.labels.are("/")]):
            yield from measure(subject.leads[0], TAPE_REACH, paced)
    elif any("pacing" in comment for comment in subject.header.comments):
        for lead in subject.leads:
            yield from measure(lead, DIGITAL_REACH)
