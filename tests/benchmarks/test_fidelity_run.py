"""The benchmarks' coders, checks and tables, and `bench.fidelity` from end to end."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from ecgrs.synthetic import synthetic_ecg

from bench.fidelity.findings import Measure, finding
from bench.fidelity.tables import print_findings
from bench.ours import bare, checked_size, quality

FS = 500
COUNTS = np.rint(1000 * synthetic_ecg(60, FS, leads=2, noise=0.02)).astype(np.int16)


@dataclass
class WithPulse:
    """A codec whose only error is one pulse."""

    height: float
    samples: int

    def encode(self, x):
        return [x.tobytes()]

    def decode(self, pieces, shape):
        y = np.frombuffer(pieces[0], np.int16).reshape(shape).astype(np.float64)
        y[: self.samples, -1] += self.height
        return [y]


@pytest.mark.parametrize(
    ("bound", "kept", "broken", "name"),
    [
        ({}, (0, 1), (1, 1), "max_error"),
        (quality("standard", 1000), (100, 5), (101, 1), "max_error"),
        (quality("standard", 1000), (25, 20), (26, 20), "wave_error"),
        (quality("high", 200), (2, len(COUNTS)), (2.1, len(COUNTS)), "rms"),
        ({"rms": 10}, (15, 20), (16, 20), "wave_error"),
        (bare(prdn=5), (100, 20), (100, 2000), "rms"),
    ],
)
def test_a_broken_bound_ends_a_benchmark(bound, kept, broken, name):
    assert checked_size(WithPulse(*kept), COUNTS, FS, bound) == COUNTS.nbytes
    with pytest.raises(SystemExit, match=f": {name} is"):
        checked_size(WithPulse(*broken), COUNTS, FS, bound)


@pytest.mark.parametrize("name", ["SZ3", "wavelet"])
def test_a_rival_meets_the_size_that_it_is_given(name):
    pytest.importorskip("pysz", reason="needs the bench extra")
    from bench.fidelity.same_size import RIVALS, at_size

    errors = []
    for target in (5000, 20_000):
        coding = at_size(RIVALS[name], COUNTS, target)
        assert coding.size == pytest.approx(target, rel=0.03)
        errors.append(np.sqrt(np.mean((coding.counts - COUNTS) ** 2)))
    assert errors[1] < errors[0] < COUNTS.std() / 4


def test_tables_pool_the_cases_of_all_records(capsys):
    size, lost = Measure("Size", "µV"), Measure("Lost", counted=True)
    cases = [
        ("a", size, [*range(51), np.nan]),
        ("b", size, range(51, 101)),
        ("c", size, [np.nan]),
        ("a", lost, [1, 0, 0, 0]),
        ("b", lost, [0] * 6),
    ]
    print_findings(
        ("db", record, finding(measure, "coder", values)) for record, measure, values in cases
    )
    printed = capsys.readouterr().out
    assert "| Size, µV | db | 101 (2) | 50 / 99 / 100 (b) |" in printed
    assert "| Lost | db | 10 (2) | 1 of 10, 10.00 %; 12 / 25 / 25 (a) |" in printed


def test_a_subset_gives_tables_and_pictures(recordings, tmp_path):
    for module in ("neurokit2", "pysz"):
        pytest.importorskip(module, reason="needs the bench extra")
    (folder,) = {(recordings / database).parent for database in ("ludb_waves", "qtdb")}
    options = ["--studies", "heights", "--records", "1", "--jobs", "1", "-o", tmp_path]
    printed = subprocess.check_output(
        [sys.executable, "-m", "bench.fidelity", folder, *options],
        cwd=Path(__file__).parents[2],
        encoding="utf-8",
    )
    assert "| Change in ST level, µV | ludb_waves |" in printed
    assert "Intervals" not in printed
    assert (tmp_path / "change-in-st-level.png").stat().st_size
