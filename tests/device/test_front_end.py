import numpy as np
import pytest
from ecgrs import InputError
from ecgrs.device import Board, FrontEnd, Patient
from ecgrs.records.record import Lead
from ecgrs.synthetic import synthetic_ecg

STEPS = 4000


def circuit_formula(hertz, resistance=31.83e3, capacitance=0.1e-6):
    """Volts at the ADC for 1 mV, from the values of the paper's components."""
    s = 2j * np.pi * hertz
    src = s * resistance * capacitance
    twin_t = (1 + src**2) / (1 + 4 * src + src**2)
    high_pass = s / (s + 2 * np.pi * 0.05)
    low_pass = 1 / (1 + s / (2 * np.pi * 500))
    return 66 * 30 * 4 / 12 / 1000 * high_pass * twin_t * low_pass


def measured_response(front_end, hertz):
    time = np.arange(80 * STEPS) / STEPS
    volts = front_end.connect(STEPS)(np.cos(2 * np.pi * hertz * time))
    settled = time >= 40
    return 2 * np.mean(volts[settled] * np.exp(-2j * np.pi * hertz * time[settled]))


@pytest.mark.parametrize("hertz", [0.025, 0.05, 0.5, 1, 5, 12, 25, 45, 60, 100, 200, 500])
def test_gain_and_phase_follow_the_circuits_formulas(hertz):
    tolerance = 0.002 if hertz <= 12 else 0.025
    assert measured_response(FrontEnd(), hertz) == pytest.approx(
        circuit_formula(hertz), rel=tolerance
    )


@pytest.mark.parametrize("mains", [50, 60])
def test_the_notch_takes_out_the_mains_it_is_tuned_to(mains):
    assert abs(measured_response(FrontEnd(notch=mains), mains)) < 1e-4
    assert abs(measured_response(FrontEnd(notch=0), mains)) == pytest.approx(0.66, rel=0.01)


def test_the_papers_gain_clips_without_attenuation_and_level_shift():
    working = Board().samples(5)
    assert 300 < working.min() < 512 < working.max() < 800
    bare = Board(front_end=FrontEnd(attenuation=1, level_shift=0)).samples(5)
    assert bare.max() == 1023
    assert np.mean(bare == 0) > 0.3


def test_an_amplifier_stops_at_its_rails():
    volts = FrontEnd(notch=0, attenuation=100).connect(STEPS)(np.full(40, 50.0))
    assert volts[-1] == pytest.approx(1.65 + 12 * 4 / 100, rel=1e-3)


def test_the_stated_scale_gives_back_the_millivolts_of_a_record():
    time = np.arange(3600) / 360
    microvolts = 300 + 1000 * np.sin(2 * np.pi * 8 * time)
    front_end = FrontEnd(notch=0)
    codes = Board(Patient(Lead("I", 360, microvolts, "uV")), front_end).samples(15)
    millivolts = (codes - front_end.zero) / front_end.counts_per_volt * 1000
    expected = np.sin(2 * np.pi * 8 * np.arange(7500) / 500)
    np.testing.assert_allclose(millivolts, expected, atol=0.02)


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_and_wander_are_added_as_asked(mains):
    clean = Patient().connect(500)(50_000)
    added = Patient(hum=0.3, mains=mains, wander=0.5).connect(500)(50_000) - clean
    amplitudes = np.abs(np.fft.rfft(added)) / 25_000
    assert amplitudes[mains * 100] == pytest.approx(0.3)
    assert amplitudes[:100].sum() == pytest.approx(0.5)


def test_lead_off_and_a_records_gaps_have_no_samples():
    codes = Board(Patient(lead_off=[(1, 0.5)])).samples(2)
    np.testing.assert_array_equal(np.flatnonzero(np.isnan(codes)), np.arange(500, 750))
    millivolts = synthetic_ecg(2, 500)
    millivolts[300:400] = np.nan
    gaps = np.isnan(Board(Patient(Lead("I", 500, millivolts, "mV"))).samples(2))
    assert gaps[300:400].all()
    assert gaps.sum() <= 104


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Board(fs=1000), "16000 baud"),
        (lambda: Board(protocol="lines"), "30000 baud"),
        (lambda: Board(Patient(heart_rate=0)), "heart rate"),
        (lambda: Board(Patient(Lead("BP", 125, np.ones(9), "mmHg"))), "voltage"),
        (lambda: Patient(hum=float("nan")), "hum"),
        (lambda: FrontEnd(level_shift=5), "level shift"),
    ],
)
def test_a_board_that_cannot_work_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
