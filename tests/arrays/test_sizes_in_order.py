"""More effort must not give a larger file, and nor must allowing an error."""

import ecgrs
import numpy as np
import pytest
from ecgrs.synthetic import synthetic_ecg
from scipy.interpolate import CubicSpline

EFFORTS = ("fast", "normal", "max")
BOUNDS = [
    {"max_error": 1},
    {"max_error": 5},
    {"prdn": 1},
    {"prdn": 5},
    {"prdn": 9, "wave_error": "off"},
]
DATABASES = [
    *("cdb", "chapman", "cinc2017", "cinc2021", "cpsc2021", "ludb", "ludb_waves", "mitdb"),
    *("nstdb", "ptbdb", "ptbxl_100", "ptbxl_500", "qtdb", "vfdb"),
]
# Noise, a pacemaker or a lead that is nearly constant once put each of these out of order.
AWKWARD = {"08730_03", "A05365", "JS00250", "JS20005", "95", "109"}


def rescaled(seed):
    """Twelve leads as a cart that counts in steps of 4.88 µV stores them in whole microvolts."""
    noise = np.random.default_rng(seed).normal(0, 1.5, (5000, 12))
    steps = np.rint(synthetic_ecg(10, 500, leads=12, seed=seed) / 0.00488 + noise).astype(int)
    one, two = steps[:, 0], steps[:, 1]
    steps[:, 3:6] = np.stack([-(one + two) // 2, one - two // 2, two - one // 2], axis=1)
    values = np.rint(4.88 * steps).astype(np.int16)
    values[:, 2] = values[:, 1] - values[:, 0]
    return values


def upsampled(seed):
    """Leads that were recorded at 400 Hz in steps of 5 µV, and are stored at 500 Hz."""
    noise = np.random.default_rng(seed).normal(0, 1.5, (4001, 3))
    knots = 5 * np.rint(synthetic_ecg(11, 400, leads=3, seed=seed)[:4001] / 0.005 + noise)
    return np.rint(CubicSpline(np.arange(4001), knots)(0.8 * np.arange(5000))).astype(np.int16)


def size(x, fs, **settings):
    return len(ecgrs.compress(x, fs=fs, **settings))


def assert_in_order(x, fs=500, bounds=BOUNDS, name=""):
    lossless = [size(x, fs, effort=effort) for effort in EFFORTS]
    for bound in [{}, *bounds]:
        sizes = [size(x, fs, effort=effort, **bound) for effort in EFFORTS] if bound else lossless
        fast, normal, most = sizes
        assert normal <= 1.02 * fast and most <= 1.01 * normal, (name, bound, sizes)
        assert (np.array(sizes) <= 1.02 * np.array(lossless)).all(), (name, bound, sizes, lossless)


@pytest.mark.parametrize("seed", range(4))
def test_a_lead_that_is_nearly_always_foretold_exactly_stays_cheap(seed):
    assert_in_order(rescaled(seed), bounds=BOUNDS[:2])


def test_a_bound_does_not_lose_what_rescaling_and_upsampling_give_away():
    steps = np.rint(
        200 * synthetic_ecg(20, 200, leads=2) + np.random.default_rng(0).normal(size=(4000, 2))
    )
    assert_in_order(np.rint(70.69 * steps).astype(np.int32), 200, BOUNDS[:2])
    assert_in_order(steps / 204.8, 200, [{"max_error": 0.0001}, {"rms": 0.0003}])
    assert_in_order(upsampled(0), bounds=BOUNDS[:1])


def test_beats_that_are_only_noise_are_not_modelled():
    random = np.random.default_rng(3)
    bursts = np.repeat(random.random(300) < 0.15, 30) * random.normal(0, 300, 9000)
    assert_in_order(np.rint(bursts + random.normal(0, 1, 9000)).astype(np.int16), 300)


def test_upsampled_leads_cost_what_was_measured():
    x = upsampled(1)
    blob = ecgrs.compress(x, fs=500)
    np.testing.assert_array_equal(ecgrs.decompress(blob), x)
    # One sample in fifty that is off by a count hides the spline.
    spoilt = x + (np.arange(5000) % 49 == 0).astype(np.int16)[:, None]
    assert len(blob) < 0.6 * size(spoilt, 500)
    assert (blob[4], ecgrs.compress(spoilt, fs=500)[4]) == (2, 1)


def samples(path):
    leads = ecgrs.read(path).leads
    return np.stack([lead.digital for lead in leads], axis=1), leads[0].fs


@pytest.mark.filterwarnings("ignore::ecgrs.EcgrsWarning")
@pytest.mark.parametrize("database", DATABASES)
def test_on_real_recordings(recordings, database):
    paths = sorted((recordings / database).rglob("*.hea"))
    if not paths:
        pytest.skip(f"the recordings have no {database}")
    for path in {paths[0], paths[-1], *(path for path in paths if path.stem in AWKWARD)}:
        x, fs = samples(path)
        assert_in_order(x[: 240_000 // x.shape[1]], fs, name=path.name)


def test_chapman_takes_under_2_1_bits_a_sample(recordings):
    if not (paths := sorted((recordings / "chapman").glob("*.hea"))):
        pytest.skip("the recordings have no chapman")
    sizes = np.array(
        [[size(x, fs, effort=it) for it in EFFORTS[:2]] for x, fs in map(samples, paths)]
    )
    assert (sizes[:, 1] <= 1.02 * sizes[:, 0]).all()
    assert 8 * sizes[:, 1].mean() / 60_000 <= 2.1
