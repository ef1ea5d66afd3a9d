import numpy as np
import pytest
from ecgrs import InputError, metrics
from ecgrs.metrics.distortion import Distortion
from pytest import approx

X, Y = np.array([1, 7, 1, 7]), np.array([1, 7, 1, 4])
BY_HAND = {
    metrics.prd: 30,
    metrics.prdn: 50,
    metrics.rms: 1.5,
    metrics.max_error: 3,
    metrics.snr: 20 * np.log10(2),
    metrics.epe: 67,
}


@pytest.mark.parametrize("measure", BY_HAND)
def test_each_measure_matches_its_formula_skips_gaps_and_goes_by_lead(measure):
    assert measure(X, Y) == approx(BY_HAND[measure])
    assert measure([*X, np.nan, np.inf], [*Y, np.nan, np.inf]) == approx(BY_HAND[measure])
    assert measure(np.c_[X, X], np.c_[Y, X]) == approx([BY_HAND[measure], measure(X, X)])


def test_extreme_values_neither_wrap_nor_overflow():
    assert metrics.max_error(np.int16([32767]), np.int16([-32768])) == 65535
    assert metrics.prdn(X * 1e300, Y * 1e300) == approx(50)
    assert metrics.prdn(X * 1e-300, Y * 1e-300) == approx(50)


def test_a_flat_lead_is_exact_or_infinitely_wrong():
    assert metrics.prdn([0.1] * 3, [0.1] * 3) == 0
    assert metrics.prdn([0.1] * 3, [0.1, 0.1, 0.2]) == np.inf


def test_sizes():
    assert metrics.compression_ratio(3600, 11, 495) == 10
    assert metrics.bits_per_sample(3600, 495) == 1.1
    assert metrics.bits_per_second(10, 495) == 396


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="shape"):
        metrics.prd(X, Y[1:])
    with pytest.raises(InputError, match="compressed_bytes"):
        metrics.compression_ratio(10, 11, 0)


@pytest.mark.parametrize("blocks", [1, 2, 97])
def test_distortion_in_blocks_is_that_of_the_formulas(blocks):
    random = np.random.default_rng(0)
    x = 1e6 + np.linspace(0, 30, 1000) + random.normal(size=1000)
    y = x + random.normal(size=1000)
    distortion = Distortion()
    for part in np.array_split(np.arange(1000), blocks):
        distortion.add(x[part], y[part])
    rms = np.sqrt(np.mean((x - y) ** 2))
    expected = [rms, 100 * rms / np.sqrt(np.mean(x**2)), 100 * rms / x.std()]
    assert [distortion.rms, distortion.prd, distortion.prdn] == pytest.approx(expected, rel=1e-12)
