"""Beats that sleepecg's detector loses or gains through coding.

A beat is lost if it is labelled, found in the original, and not found afterwards. One is gained if
it is found afterwards where there is neither a label nor a detection in the original.
"""

from collections.abc import Iterator

import numpy as np
from sleepecg.heartbeats import detect_heartbeats

from bench.fidelity.findings import Finding, Measure, around, finding
from bench.fidelity.signals import Lead, Places, near
from bench.fidelity.subject import Subject

MATCH = 0.1
LOST = Measure("Beats lost", counted=True)
GAINED = Measure("Beats gained", counted=True)


def measure(lead: Lead, labelled: Places) -> Iterator[Finding]:
    reach = lead.samples(MATCH)
    before = detect_heartbeats(lead.original, lead.fs)
    found, known = labelled[near(labelled, before, reach)], np.union1d(labelled, before)
    for coder, y in lead.decoded.items():
        after = detect_heartbeats(y, lead.fs)
        for harm, places, others in ((LOST, found, after), (GAINED, after, known)):
            show = around(lead, coder, np.maximum(places - reach, 0), 2 * reach)
            yield finding(harm, coder, ~near(places, others, reach), show)


def study(subject: Subject) -> Iterator[Finding]:
    return measure(subject.leads[0].with_noise(), subject.labels.beats().places)
