"""The default codec on real recordings. The benchmarks measure all of them; this guards a few."""

import ecgrs
import numpy as np
import pytest
import wfdb
from ecgrs import metrics

DATABASES = [
    *("cdb", "cinc2017", "cinc2021", "cpsc2021", "ludb", "mitdb", "nstdb"),
    *("ptbdb", "ptbxl_100", "ptbxl_500", "qtdb", "vfdb"),
]


def leads_of(path):
    record = ecgrs.read(path)
    return np.column_stack([lead.digital for lead in record.leads]), record.leads[0].fs


@pytest.mark.parametrize("database", DATABASES)
@pytest.mark.parametrize("effort", ["fast", "normal", "max"])
def test_bounds_hold_for_each_lead(recordings, database, effort):
    x, fs = leads_of(min((recordings / database).glob("*.hea")))
    x = x[:50_000]
    for bounds in ({}, {"prdn": 3}, {"max_error": 4}, {"rms": 3, "max_error": 9}):
        y = ecgrs.decompress(ecgrs.compress(x, fs, effort=effort, **bounds))
        for name, limit in (bounds or {"max_error": 0}).items():
            assert max(map(getattr(metrics, name), x.T, y.T)) <= limit


@pytest.mark.parametrize(
    ("database", "every", "bounds", "most_bits"),
    [
        ("mitdb", 8, {}, 3.45),
        ("mitdb", 8, {"effort": "fast"}, 3.9),
        ("mitdb", 8, {"prdn": 5}, 0.6),
        ("ptbxl_500", 1, {}, 2.75),
        ("ptbxl_500", 1, {"prdn": 5}, 0.23),
        ("ludb", 1, {}, 2.55),
        ("ludb", 1, {"prdn": 5}, 0.21),
    ],
)
def test_sizes_do_not_slip(recordings, database, every, bounds, most_bits):
    records = [leads_of(path) for path in sorted((recordings / database).glob("*.hea"))[::every]]
    bits = sum(8 * len(ecgrs.compress(x, fs, **bounds)) for x, fs in records)
    assert bits / sum(x.size for x, _ in records) <= most_bits


def test_ectopic_beats_keep_their_share_of_the_error(recordings):
    checked = 0
    for path in sorted((recordings / "mitdb").glob("*.hea")):
        notes = wfdb.rdann(str(path.with_suffix("")), "atr")
        ectopic = notes.sample[np.isin(notes.symbol, list("AaJSVFejE"))][1:-1]
        if len(ectopic) < 20:
            continue
        x, fs = leads_of(path)
        y = ecgrs.decompress(ecgrs.compress(x[:, 0], fs, prdn=5))
        squared = (x[:, 0] - y.astype(float)) ** 2
        around = squared[ectopic[:, None] + np.arange(-round(0.25 * fs), round(0.4 * fs))]
        assert np.sqrt(around.mean() / squared.mean()) <= 1.4, path.stem
        checked += 1
    assert checked > 20
