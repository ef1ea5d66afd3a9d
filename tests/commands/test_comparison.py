import ecgrs
import numpy as np
import pytest
from ecgrs import Lead, Record, metrics
from ecgrs.analysis import comparison
from hypothesis import given
from hypothesis import strategies as st


def record(values, fs=10, units="mV", name="II"):
    return Record([Lead(name, fs, np.asarray(values, float), units)])


@given(
    length=st.integers(2, 600),
    block=st.integers(7, 700),
    fs=st.sampled_from([0.5, 10, 12.3]),
    seed=st.integers(0, 99),
)
def test_blocks_give_the_figures_of_the_whole(length, block, fs, seed):
    random = np.random.default_rng(seed)
    x = 1e6 + random.normal(size=length)
    y = x + 0.1 * random.normal(size=length)
    x[2:][random.random(length - 2) < 0.1] = np.nan
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(comparison, "_BLOCK_SAMPLES", block)
        [result] = ecgrs.compare(record(x, fs), record(y, fs))
    assert result.prd == pytest.approx(metrics.prd(x, y))
    assert result.prdn == pytest.approx(metrics.prdn(x, y))
    assert result.rms == pytest.approx(1000 * metrics.rms(x, y))
    assert result.max_error == pytest.approx(1000 * metrics.max_error(x, y))
    assert result.max_error_time == np.nanargmax(abs(x - y)) / fs
    assert result.gaps_changed == np.isnan(x).sum()
    width = min(round(10 * fs), length)
    stretches = np.lib.stride_tricks.sliding_window_view((x - y) ** 2, width)
    found = stretches[round(result.worst_start * fs)]
    assert np.nansum(found) == pytest.approx(np.nansum(stretches, axis=1).max())
    assert result.worst_rms == pytest.approx(1000 * np.nanmean(found) ** 0.5)


def test_voltages_are_compared_in_microvolts_and_other_units_as_they_are():
    [volts] = ecgrs.compare(record([1, 2]), record([1000, 2005], units="uV"))
    [pressure] = ecgrs.compare(record([1, 2], units="mmHg"), record([1, 5], units="mmHg"))
    assert (volts.max_error, volts.units) == (pytest.approx(5), "uV")
    assert (pressure.max_error, pressure.units) == (3, "mmHg")


def test_leads_are_matched_by_name():
    first, second = record([1, 2], name="I"), record([5, 7], name="II")
    [result] = ecgrs.compare(Record([*first.leads, *second.leads]), second)
    assert (result.name, result.max_error) == ("II", 0)


def test_leads_matched_only_by_position_get_a_warning():
    with pytest.warns(ecgrs.EcgrsWarning, match="V1"):
        ecgrs.compare(record([1, 2], name="V1"), record([1, 2], name="V5"))


def test_a_flat_or_absent_lead_has_no_nan():
    for values in ([3, 3], [np.nan, np.nan]):
        [result] = ecgrs.compare(record(values), record(values))
        assert (result.prd, result.prdn, result.rms, result.worst_rms) == (0, 0, 0, 0)


@pytest.mark.parametrize("other", [record([1, 2, 3]), record([1, 2], fs=20)])
def test_different_recordings_are_refused(other):
    with pytest.raises(ecgrs.InputError, match="same recording"):
        ecgrs.compare(record([1, 2]), other)
