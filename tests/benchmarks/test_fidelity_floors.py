"""What the qualities must reach on MIT-BIH: their sizes, and how little they make of a P wave."""

from collections import defaultdict

import numpy as np

from bench import data
from bench.fidelity.coders import our_codings
from bench.fidelity.studies import edited_p
from bench.fidelity.subject import Subject


def test_the_qualities_are_small_and_leave_no_tall_false_wave(recordings):
    folder = (recordings / "mitdb").parent
    found, sizes, samples = defaultdict(list), defaultdict(int), 0
    for name in data.record_names("mitdb", folder):
        subject = Subject("mitdb", name, folder, our_codings)
        samples += subject.signal.counts.size
        for coder, coding in our_codings(subject.signal).items():
            sizes[coder] += coding.size
        for finding in edited_p.study(subject):
            found[finding.coder, finding.measure.name.split(": ")[1]].extend(finding.harms)

    for coder, ratio in {
        "standard": 46,
        "high": 24,
        "guarded prdn=5": 41,
        "bare prdn=5": 45,
    }.items():
        assert 11 * samples / (8 * sizes[coder]) >= ratio, coder
    assert max(found["standard", "false height"]) <= 35
    assert max(found["high", "false height"]) <= 22
    assert np.mean(found["guarded prdn=5", "over half undone"]) < 0.01
    assert np.mean(found["bare prdn=5", "over half undone"]) > 0.03  # So the probe can fail.
