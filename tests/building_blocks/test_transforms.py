import warnings

import numpy as np
import pytest
import pywt
from ecgrs import InputError
from ecgrs.transforms import dwt, idwt, imdct, imeyer, iqmf, mdct, meyer, qmf, qmf_filters
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

WAVELETS = ["haar", "bior2.2", "bior3.5", "bior4.4", "db4", "sym4"]
# The long ones span several of the lifting's tiles.
lengths = st.integers(1, 70) | st.integers(1, 9000)
bins = st.sampled_from([1, 2, 4, 8, 16, 32, 64, 128, 256]) | st.integers(1, 70)
windows = st.sampled_from(["sine", "rect"])


def noise(length):
    return np.random.default_rng(length).normal(size=length)


def defining_sum(x, m, window):
    n, k = np.arange(2 * m), np.arange(m)
    weights = np.sin(np.pi * (n + 0.5) / (2 * m)) if window == "sine" else 0.5**0.5
    padded = np.pad(x, (m, m + -len(x) % m))
    blocks = np.lib.stride_tricks.sliding_window_view(padded, 2 * m)[::m] * weights
    return (2 / m) ** 0.5 * blocks @ np.cos(np.pi / m * np.outer(n + (m + 1) / 2, k + 0.5))


@pytest.mark.parametrize("algorithm", ["fast", "recursive"])
@given(length=lengths, m=bins, window=windows)
@example(length=1, m=32, window="sine")
@example(length=1000, m=32, window="rect")
def test_mdct_is_the_defining_sum_and_reconstructs(algorithm, length, m, window):
    x = noise(length)
    coeffs = mdct(x, m, window, algorithm)
    assert_allclose(coeffs, defining_sum(x, m, window), atol=1e-10)
    assert_allclose(imdct(coeffs, length, window, algorithm), x, atol=1e-10)


@given(m=bins, window=windows)
def test_both_inverses_agree_on_coefficients_of_no_signal(m, window):
    coeffs = noise(7 * m).reshape(7, m)
    fast, recursive = (imdct(coeffs, 6 * m, window, name) for name in ("fast", "recursive"))
    assert_allclose(fast, recursive, atol=1e-10)


@pytest.mark.parametrize("mode", ["symmetric", "periodization"])
@pytest.mark.parametrize("wavelet", WAVELETS)
@given(length=lengths, levels=st.integers(0, 7))
@example(length=1, levels=3)
@example(length=3 * 2**14 + 1, levels=5)
def test_dwt_and_idwt_equal_pywavelets(wavelet, mode, length, levels):
    x = noise(length)
    with warnings.catch_warnings(action="ignore"):  # It warns of levels beyond a short signal's.
        expected = pywt.wavedec(x, wavelet, mode, levels)
    for ours, theirs in zip(dwt(x, wavelet, levels, mode), expected, strict=True):
        assert_allclose(ours, theirs, atol=1e-9)
    changed = [np.round(band) for band in expected]
    restored = pywt.waverec(changed, wavelet, mode)[:length]
    assert_allclose(idwt(changed, wavelet, length, mode), restored, atol=1e-9)


@pytest.mark.parametrize("mode", ["symmetric", "periodization", "nonexpansive"])
@pytest.mark.parametrize("wavelet", WAVELETS)
@given(length=lengths, levels=st.integers(0, 7))
@example(length=1, levels=5)
@example(length=2049, levels=2)
@example(length=3 * 2**14 + 1, levels=7)
@example(length=3 * 2**14, levels=0)
@example(length=50_001, levels=1)
def test_dwt_reconstructs_at_any_length(wavelet, mode, length, levels):
    x = noise(length)
    assert_allclose(idwt(dwt(x, wavelet, levels, mode), wavelet, length, mode), x, atol=1e-10)


@pytest.mark.parametrize("wavelet", WAVELETS)
@given(length=lengths)
def test_nonexpansive_keeps_the_count_and_sees_no_edge_in_a_constant(wavelet, length):
    bands = dwt(np.ones(length), wavelet, 4, "nonexpansive")
    assert sum(map(len, bands)) == length
    assert_allclose(np.concatenate(bands[1:]), 0, atol=1e-9)


@pytest.mark.parametrize("k", range(9))
def test_meyer_is_orthonormal(k):
    matrix = np.array([np.concatenate(meyer(unit)) for unit in np.eye(2**k)])
    assert_allclose(matrix @ matrix.T, np.eye(2**k), atol=1e-13)


@given(k=st.integers(0, 14))
def test_meyer_reconstructs(k):
    x = noise(2**k)
    assert_allclose(imeyer(meyer(x)), x, atol=1e-13)


@pytest.mark.parametrize("level", range(1, 7))
def test_a_meyer_wavelet_spans_only_its_two_octaves(level):
    bands = meyer(np.zeros(1024))
    bands[-level][3] = 1
    spectrum = np.abs(np.fft.rfft(imeyer(bands)))
    cycles = np.fft.rfftfreq(1024) * 2**level
    assert spectrum[(cycles <= 1 / 3) | (cycles >= 4 / 3)].max() < 1e-13
    assert spectrum[(cycles >= 1 / 2) & (cycles <= 1)].min() > 0.7


def test_the_qmf_pair_keeps_the_papers_bounds():
    low, high = (np.abs(np.fft.rfft(taps, 8192)) for taps in qmf_filters())
    assert [len(taps) for taps in qmf_filters()] == [32, 32]
    assert (low**2 + high**2).min() >= 0.9943
    assert (low**2 + high**2).max() <= 1.0058
    assert low[int(0.64 * len(low)) + 1 :].max() < 10 ** (-35 / 20)


def test_a_qmf_split_is_filtering_and_decimation():
    x = noise(200)
    mirrored = np.pad(x, 15, mode="symmetric")
    for band, taps in zip(qmf(x, stages=1), qmf_filters(), strict=True):
        assert_allclose(band, 2**0.5 * np.correlate(mirrored, taps)[::2], atol=1e-13)


@given(length=lengths, stages=st.integers(1, 3))
def test_qmf_reconstructs_within_its_ripple(length, stages):
    x = noise(length)
    bands = qmf(x, stages)
    assert np.linalg.norm(iqmf(bands, length) - x) < 2e-4 * stages * np.linalg.norm(bands)


@pytest.mark.parametrize("band", range(8))
def test_qmf_bands_rise_in_frequency(band):
    tone = np.sin(np.pi * (band + 0.5) / 8 * np.arange(2048))
    assert np.argmax(np.linalg.norm(qmf(tone, stages=3), axis=1)) == band


def test_any_real_type_stride_or_byte_order_is_taken():
    x = np.arange(300)
    for other in (x.astype(">i2"), np.repeat(x, 2).astype(float)[::2], x.tolist()):
        assert np.array_equal(mdct(other), mdct(x.astype(float)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mdct([]), "empty"),
        (lambda: mdct(np.zeros((2, 2, 2))), "1-D"),
        (lambda: mdct([1j]), "real"),
        (lambda: mdct([1], m=0), "m must be"),
        (lambda: mdct([1], window="hann"), "window"),
        (lambda: mdct([1], algorithm="slow"), "algorithm"),
        (lambda: imdct(np.zeros((2, 32)), 33), "length"),
        (lambda: imdct(np.zeros((2, 32)), 32, m=16), "m is 16"),
        (lambda: dwt([1], "db9", 1), "wavelet"),
        (lambda: dwt([1], "db4", -1), "levels"),
        (lambda: dwt([1], "db4", 1, "zero"), "mode"),
        (lambda: idwt([[1], [1]], "haar", 5), "lengths"),
        (lambda: idwt([], "haar", 5), "bands"),
        (lambda: meyer([1, 2, 3]), r"2\^k"),
        (lambda: imeyer([[1], [1, 2]]), "lengths"),
        (lambda: iqmf([[1]] * 3, 3), "bands"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
