"""The wave error of each lead: the largest mean error over 40 ms."""

from collections.abc import Iterator

import numpy as np

from bench.fidelity.findings import Finding, Measure, around, finding
from bench.fidelity.signals import Lead
from bench.fidelity.subject import Subject
from bench.ours import WAVE_SECONDS, window_means

WAVE_ERROR = Measure("Wave error of a lead", "µV")


def measure(lead: Lead) -> Iterator[Finding]:
    for coder, y in lead.decoded.items():
        means = np.abs(window_means(lead.original - y, lead.fs))
        worst = np.array([means.argmax()])
        show = around(lead, coder, worst, lead.samples(WAVE_SECONDS))
        yield finding(WAVE_ERROR, coder, means[worst], show)


def study(subject: Subject) -> Iterator[Finding]:
    for lead in subject.leads:
        yield from measure(lead)
