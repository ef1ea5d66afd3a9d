"""More effort must not give a larger file."""

import ecgrs
import numpy as np
import pytest
from ecgrs.synthetic import synthetic_ecg


def rescaled(seed):
    """Twelve leads as a cart that counts in steps of 4.88 µV stores them in whole microvolts."""
    noise = np.random.default_rng(seed).normal(0, 1.5, (5000, 12))
    steps = np.rint(synthetic_ecg(10, 500, leads=12, seed=seed) / 0.00488 + noise).astype(int)
    one, two = steps[:, 0], steps[:, 1]
    steps[:, 3:6] = np.stack([-(one + two) // 2, one - two // 2, two - one // 2], axis=1)
    values = np.rint(4.88 * steps).astype(np.int16)
    values[:, 2] = values[:, 1] - values[:, 0]
    return values


def assert_in_order(x):
    fast, normal = (len(ecgrs.compress(x, fs=500, effort=effort)) for effort in ("fast", "normal"))
    assert normal <= 1.02 * fast


@pytest.mark.parametrize("seed", range(4))
def test_a_lead_that_is_nearly_always_foretold_exactly_stays_cheap(seed):
    assert_in_order(rescaled(seed))


def test_on_chapman(recordings):
    for path in sorted((recordings / "chapman").glob("*.hea")):
        assert_in_order(np.stack([lead.digital for lead in ecgrs.read(path).leads], axis=1))
