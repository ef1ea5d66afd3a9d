"""`metrics.wave_error` and `compare` give the wave error of the definition."""

import ecgrs
import numpy as np
import pytest
from ecgrs import Lead, Record, metrics
from ecgrs.analysis import comparison
from hypothesis import given
from hypothesis import strategies as st
from judge import wave_errors, window_means


@given(
    length=st.integers(1, 300),
    block=st.integers(3, 400),
    fs=st.sampled_from([1, 37.5, 62.5, 360, 1000]),
    seed=st.integers(0, 99),
)
def test_whole_arrays_and_blocks_give_the_defined_figure(length, block, fs, seed):
    random = np.random.default_rng(seed)
    x = 1e3 + random.normal(size=(length, 2))
    x[random.random(x.shape) < 0.1] = np.nan
    y = x + random.normal(size=x.shape)
    expected = wave_errors(x, y, fs)
    assert metrics.wave_error(x, y, fs=fs) == pytest.approx(expected)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(comparison, "_BLOCK_SAMPLES", block)
        [result] = ecgrs.compare(*(Record([Lead("I", fs, z[:, 0], "mV")]) for z in (x, y)))
    assert result.wave_error == pytest.approx(1000 * expected[0])
    at = round(result.wave_error_time * fs)
    assert window_means(x, y, fs)[at, 0] == pytest.approx(expected[0])


def test_a_gap_keeps_its_place_and_a_short_lead_is_one_window():
    assert metrics.wave_error([4, np.nan, np.inf, 4, 4], [0, 9, np.inf, np.nan, 0], 100) == 1
    assert metrics.wave_error([3, 1], [0, 0], 360) == 2


def test_extreme_values_neither_wrap_nor_overflow():
    assert metrics.wave_error(np.zeros(9, np.uint8), np.full(9, 255, np.uint8), 100) == 255
    assert metrics.wave_error(np.full(99, 1e308), np.zeros(99), 100) == 1e308
    assert metrics.wave_error(np.full(99, 5e-324), np.zeros(99), 100) == 5e-324


@pytest.mark.parametrize("fs", [0, -1, np.nan, np.inf, "360", None])
def test_a_rate_that_is_none_is_refused(fs):
    with pytest.raises(ecgrs.InputError, match="fs must be"):
        metrics.wave_error([1], [1], fs)
