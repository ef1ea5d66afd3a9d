"""The wave bound holds on the samples that `decompress` returns."""

import math

import ecgrs
import numpy as np
import pytest
from ecgrs.methods import NAMES
from ecgrs.synthetic import synthetic_ecg
from hypothesis import given, settings
from hypothesis import strategies as st
from judge import QUALITIES, assert_quality, counts, errors_of, wave_errors

EFFORTS = ["fast", "normal", "max"]
RATES = [5, 62.5, 128, 360, 500, 1000, 8000]
DTYPES = ["i1", "u1", "i2", ">u2", "i4", "i8", "f4", ">f8"]


def round_trip(x, fs=360, **keywords):
    y = ecgrs.decompress(ecgrs.compress(x, fs, **keywords))
    assert (y.shape, y.dtype) == (x.shape, x.dtype)
    return y


def shaped(kind, length, leads, random):
    """Values of about unit size."""
    noise = random.normal(size=(length, leads))
    if kind == "ecg":
        return counts(length / 360, leads=leads, seed=int(random.integers(99))) / 200
    return {
        "noise": noise,
        "walk": 0.1 * noise.cumsum(axis=0),
        "steps": np.sign(noise.cumsum(axis=0)),
        "spikes": 20 * noise * (random.random(noise.shape) < 0.01),
        "alternating": (-1.0) ** np.arange(length)[:, None] + 0.1 * noise,
    }[kind]


@st.composite
def arrays(draw, most=3000):
    """Any array, and its rough size. Narrow types clip, and floats may have gaps."""
    random = np.random.default_rng(draw(st.integers(0, 1 << 16)))
    length = draw(st.integers(1, 40) | st.integers(41, most))
    kind = draw(st.sampled_from(["ecg", "noise", "walk", "steps", "spikes", "alternating"]))
    x = shaped(kind, length, draw(st.integers(1, 3)), random)
    dtype = np.dtype(draw(st.sampled_from(DTYPES)))
    if dtype.kind != "f":
        size, limits = draw(st.sampled_from([20, 200, 30_000])), np.iinfo(dtype)
        return np.clip(np.rint(size * x), limits.min, limits.max).astype(dtype), size
    size = draw(st.sampled_from([1e-6, 1, 1e9]))
    x = np.round(x, 2) if draw(st.booleans()) else x
    x = size * (x + draw(st.sampled_from([0, 1000])))
    for _ in range(draw(st.integers(0, 12))):
        at, lead = random.integers(length), random.integers(x.shape[1])
        x[at : at + random.integers(1, 30), lead] = random.choice([np.nan, np.inf])
    return x.astype(dtype), size


@settings(max_examples=300)
@given(
    array=arrays(),
    fs=st.sampled_from(RATES),
    share=st.sampled_from([0, 0.001, 0.013, 0.05, 0.3, 5]),
    effort=st.sampled_from(EFFORTS),
    beside=st.sampled_from([None, "prdn", "rms", "max_error"]),
)
def test_any_array_keeps_the_bound(array, fs, share, effort, beside):
    x, size = array
    others = {beside: 20 if beside == "prdn" else 0.2 * size} if beside else {}
    y = round_trip(x, fs, wave_error=share * size, effort=effort, **others)
    assert wave_errors(x, y, fs).max() <= share * size
    if beside == "max_error":
        assert abs(errors_of(x, y)).max() <= 0.2 * size


@settings(max_examples=150)
@given(
    array=arrays(),
    fs=st.sampled_from(RATES),
    percent=st.sampled_from([1, 5, 30]),
    effort=st.sampled_from(EFFORTS),
    name=st.sampled_from(["prd", "prdn", "rms"]),
)
def test_an_average_keeps_waves_within_one_and_a_half_times_its_rms(
    array, fs, percent, effort, name
):
    x, size = array
    bound = percent * size / 100 if name == "rms" else percent
    y = round_trip(x, fs, effort=effort, **{name: bound})
    for lead, reached in zip(x.T.astype(np.longdouble), wave_errors(x, y, fs), strict=True):
        if len(lead := lead[np.isfinite(lead)]):
            sizes = {"prd": np.sqrt(np.mean(lead**2)), "prdn": lead.std(), "rms": size}
            assert reached <= 1.5 * percent / 100 * sizes[name]


@settings(max_examples=100)
@given(
    array=arrays(1500),
    fs=st.sampled_from(RATES),
    share=st.sampled_from([0.013, 0.05, 0.3]),
    method=st.sampled_from(NAMES[1:]),
)
def test_a_published_method_meets_the_bound_or_says_that_it_cannot(array, fs, share, method):
    x, size = array
    try:
        y = round_trip(x, fs, wave_error=share * size, method=method)
    except ecgrs.InputError as error:
        assert method in str(error)
    else:
        assert wave_errors(x, y, fs).max() <= share * size


@pytest.mark.parametrize("method", NAMES[1:])
def test_a_published_method_has_a_wave_bound_only_if_asked(method):
    x = counts(10)
    bare = ecgrs.compress(x, 360, prdn=20, wave_error=math.inf, method=method)
    assert ecgrs.compress(x, 360, prdn=20, method=method) == bare
    assert 0 < wave_errors(x, round_trip(x, wave_error=4, method=method), 360).max() <= 4


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("gaps", [False, True])
def test_the_bound_holds_across_chunk_edges(effort, gaps):
    x = np.random.default_rng(1).normal(0, 3, (300_000 if effort == "max" else 140_000, 4))
    x = np.rint(x.cumsum(axis=0))
    x[:: 11 if gaps else len(x)] = np.nan
    assert 3 < wave_errors(x, round_trip(x, wave_error=4, effort=effort), 360).max() <= 4


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("quality", QUALITIES)
def test_a_quality_keeps_its_bounds_on_counts_and_on_volts(quality, effort):
    x = counts(20)
    keywords = {"quality": quality, "effort": effort}
    assert_quality(quality, x / 200, round_trip(x, units="mV", gain=200, **keywords) / 200, 360)
    assert_quality(quality, x / 200, round_trip(x / 2e5, units="V", **keywords) * 1000, 360)


def test_a_quality_is_only_a_name_for_its_bounds():
    x, scale = counts(10), {"units": "mV", "gain": 200}
    spelt_out = ecgrs.compress(x, 360, rms="10uV", max_error="50uV", wave_error="15uV", **scale)
    assert ecgrs.compress(x, 360, quality="high", **scale) == spelt_out


@pytest.mark.parametrize("gain", [200, -49, 0.3, 204.8])
@pytest.mark.parametrize("dtype", ["i2", "f8"])
def test_plain_numbers_stay_in_the_arrays_own_units_whatever_the_gain(gain, dtype):
    x, scale = counts(10).astype(dtype), {"units": "mmHg", "gain": gain}
    assert 2.5 < wave_errors(x, round_trip(x, wave_error=3, **scale), 360).max() <= 3
    assert 4 < abs(errors_of(x, round_trip(x, max_error=5, **scale))).max() <= 5
    assert 3 < np.sqrt(np.mean(errors_of(x, round_trip(x, rms=4, **scale)) ** 2)) <= 4


def test_only_a_file_with_a_wave_bound_is_format_2():
    def version(**bounds):
        return ecgrs.compress(counts(3), 360, **bounds)[4]

    assert version() == version(max_error=5) == version(ratio=8) == 1
    assert version(prdn=5, wave_error=math.inf) == version(prdn=5, wave_error="off") == 1
    assert version(prdn=5) == version(wave_error=5) == 2


def test_a_wave_bound_of_zero_or_off_alone_loses_nothing():
    x = counts(3)
    for bound in (0, "off"):
        np.testing.assert_array_equal(round_trip(x, wave_error=bound), x)


@pytest.fixture(scope="module")
def edited():
    """Sinus rhythm in mV with two P waves taken out and two put in, the wave, and its places."""
    clean = synthetic_ecg(240, 360, noise=0)
    inner = clean[1:-1]
    peaks = 1 + np.flatnonzero((inner > 0.6) & (inner > clean[:-2]) & (inner >= clean[2:]))
    wave = np.mean([clean[peak - 85 : peak - 30] for peak in peaks[1:]], axis=0)
    x = clean + np.random.default_rng(0).normal(0, 0.01, len(clean))
    missing, blocked = peaks[[70, 190]] - 85, peaks[[110, 230]] + 140
    for sign, places in ((-1, missing), (1, blocked)):
        for at in places:
            x[at : at + len(wave)] += sign * wave
    return np.rint(200 * x).astype(np.int16), wave, [*missing, *blocked]


def share_undone(edited, **bounds):
    """How much of the wave the worst of the edits has lost."""
    x, wave, places = edited
    errors = (round_trip(x, gain=200, **bounds) - x) / 200
    return max(abs(errors[at : at + len(wave)] @ wave) / (wave @ wave) for at in places)


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize(("quality", "most"), [("standard", 0.42), ("high", 0.25)])
def test_a_missing_p_wave_is_not_painted_nor_a_blocked_one_erased(edited, quality, most, effort):
    assert 0.08 < edited[1].max() < 0.1
    assert share_undone(edited, units="mV", quality=quality, effort=effort) < most


def test_an_average_bound_keeps_those_p_waves_only_with_its_wave_bound(edited):
    assert share_undone(edited, rms=4) < 0.5 < share_undone(edited, rms=4, wave_error=math.inf)
