import numpy as np
import pytest
from ecgrs import InputError
from ecgrs.synthetic import SyntheticHeart, synthetic_ecg


def r_peaks(x):
    return np.flatnonzero((x[1:] > 0.6) & (x[:-1] <= 0.6))


@pytest.mark.parametrize("heart_rate", [30, 72, 180])
def test_beats_come_at_the_chosen_rate(heart_rate):
    x = synthetic_ecg(60, 500, heart_rate=heart_rate, noise=0)
    assert x.shape == (30000,)
    assert len(r_peaks(x)) == pytest.approx(heart_rate, abs=1)


def test_ectopic_beats_come_early():
    def early_share(ectopic):
        peaks = r_peaks(synthetic_ecg(600, heart_rate=60, ectopic=ectopic, noise=0))
        return np.mean(np.diff(peaks) < 0.8 * 360)

    assert early_share(0) == 0
    assert early_share(0.1) == pytest.approx(0.09, abs=0.03)


def test_limb_leads_obey_einthoven_and_goldberger():
    x = synthetic_ecg(5, leads=12)
    assert x.shape == (1800, 12)
    np.testing.assert_allclose(x[:, 0] + x[:, 2], x[:, 1], atol=1e-12)
    np.testing.assert_allclose(x[:, 3:6].sum(axis=1), 0, atol=1e-12)


def test_samples_do_not_depend_on_the_size_of_reads():
    heart = SyntheticHeart(ectopic=0.3, leads=7, seed=4)
    pieces = [heart.read(count) for count in [1, 0, 17, 1500, 3, 2079]]
    whole = synthetic_ecg(10, ectopic=0.3, leads=7, seed=4)
    np.testing.assert_array_equal(np.concatenate(pieces), whole)


@pytest.mark.parametrize(
    "wrong", [{"fs": 0}, {"heart_rate": 5}, {"ectopic": 2}, {"leads": 13}, {"noise": np.nan}]
)
def test_impossible_settings_are_refused(wrong):
    with pytest.raises(InputError):
        synthetic_ecg(1, **wrong)
