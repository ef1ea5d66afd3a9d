"""Beats that the detectors of sleepecg and NeuroKit2 lose or gain through coding.

A beat is lost if it is labelled, found in the original, and not found afterwards. One is gained if
it is found afterwards where there is neither a label nor a detection in the original. There are two
detectors because one alone can slip, and take P waves for beats for minutes on end.
"""

from collections.abc import Callable, Iterator

import numpy as np
from sleepecg.heartbeats import detect_heartbeats

from bench.fidelity.findings import Finding, Measure, around, finding
from bench.fidelity.signals import Floats, Lead, Places, near
from bench.fidelity.subject import Subject

MATCH = 0.1


def _neurokit_beats(x: Floats, fs: float) -> Places:
    # Imported late, so that the measure can be tested without the bench extra.
    import neurokit2

    cleaned = neurokit2.ecg_clean(x / 1000, round(fs))
    return np.asarray(neurokit2.ecg_findpeaks(cleaned, round(fs))["ECG_R_Peaks"], np.int64)


DETECTORS: dict[str, Callable[[Floats, float], Places]] = {
    "sleepecg": detect_heartbeats,
    "NeuroKit2": _neurokit_beats,
}


def measure(lead: Lead, labelled: Places, detector: str) -> Iterator[Finding]:
    reach, detect = lead.samples(MATCH), DETECTORS[detector]
    before = detect(lead.original, lead.fs)
    found, known = labelled[near(labelled, before, reach)], np.union1d(labelled, before)
    for coder, y in lead.decoded.items():
        after = detect(y, lead.fs)
        for verb, places, others in (("lost", found, after), ("gained", after, known)):
            harm = Measure(f"Beats {verb} by {detector}", counted=True)
            show = around(lead, coder, np.maximum(places - reach, 0), 2 * reach)
            yield finding(harm, coder, ~near(places, others, reach), show)


def study(subject: Subject) -> Iterator[Finding]:
    lead = subject.leads[0].with_noise()
    for detector in DETECTORS:
        yield from measure(lead, subject.labels.beats().places, detector)
