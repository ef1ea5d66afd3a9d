"""Each measure of `bench.fidelity`, on a drawn signal to which a known harm is done."""

import numpy as np
import pytest

from bench.fidelity.marks import MarkedBeat, marked_beats
from bench.fidelity.signals import Lead, Signal
from bench.fidelity.studies import (
    alternans,
    beats,
    blocked_p,
    edited_p,
    fibrillation,
    heights,
    pacing,
    wave_error,
)
from bench.labels import Labels

FS, LENGTH = 500, 70_000
TIME = np.arange(LENGTH) / FS
# Uneven, so that no steady wave keeps step with the beats.
BEATS = 600 + np.cumsum(np.random.default_rng(0).integers(420, 520, 140))
# Samples from the R peak.
P_AT, T_AT = -80, 130
MARKED = [MarkedBeat(r - 20, r, r + 20, r + P_AT, r + T_AT) for r in BEATS]


def bumps(places, microvolts, seconds):
    spikes = np.zeros(LENGTH)
    spikes[places] = microvolts
    return np.convolve(spikes, np.exp(-0.5 * (np.arange(-150, 151) / FS / seconds) ** 2), "same")


def p_waves(places):
    return bumps(places, 150, 0.02)


def qrs(places):
    return bumps(places, 1200, 0.01)


def t_waves(places):
    return bumps(places + T_AT, 300, 0.04)


ECG = p_waves(BEATS + P_AT) + qrs(BEATS) + t_waves(BEATS)


def as_signal(microvolts, gain=1000):
    return Signal(FS, np.rint(microvolts * gain / 1000).astype(np.int16)[:, None], gain)


def in_microvolts(signal):
    return signal.microvolts(signal.counts[:, 0])


def lead(original, **decoded):
    return Lead("drawn", FS, original, {"exact": original, **decoded}, count=1)


def labels(places, symbols="N", rhythms="(N"):
    order = np.argsort(places)
    return Labels(*(each[order] for each in np.broadcast_arrays(places, symbols, rhythms)))


def harms(findings):
    """By measure and coder. Every measure must find no harm in an exact copy."""
    found = {(each.measure.name, each.coder): each.harms for each in findings}
    exact = [values for (_, coder), values in found.items() if coder == "exact"]
    assert exact and not np.concatenate(exact).any()
    return found


def test_wave_error_is_a_mean_over_40_ms():
    error = np.zeros(LENGTH)
    error[1000:1010] = 60
    (_, found) = wave_error.measure(lead(ECG, pulse=ECG + error))
    assert found.harms == pytest.approx([30])
    assert (found.worst.decoded - found.worst.original)[slice(*found.worst.span)].sum() > 599


@pytest.mark.parametrize(("edit", "name", "left"), [(0, "Painted P", 0), (1, "Erased P", 150)])
def test_an_edited_p_wave_is_undone_by_the_share_that_is_put_back(edit, name, left):
    harm, edited, starts, change = list(edited_p.edits(as_signal(ECG), BEATS))[edit]
    x = in_microvolts(edited)
    assert harm == name
    assert [x[start : start + len(change)].max() for start in starts] == pytest.approx(
        [left] * 3, abs=3
    )
    versions = lead(x, most=x + 0.8 * (ECG - x), some=x + 0.2 * (ECG - x))
    found = harms(edited_p.measure(harm, versions, starts, change))
    assert found[f"{name}: share undone", "most"] == pytest.approx(80, abs=1)
    assert found[f"{name}: false height", "most"] == pytest.approx(120, abs=2)
    assert found[edited_p.HALF_UNDONE.name, "most"].all()
    assert not found[edited_p.HALF_UNDONE.name, "some"].any()


def test_only_records_in_sinus_rhythm_are_edited():
    def chosen(sinus):
        rhythms = np.where(np.arange(len(BEATS)) < sinus, "(N", "(AFIB")
        return edited_p.sinus_beats(as_signal(ECG), labels(BEATS, rhythms=rhythms))

    assert chosen(100).tolist() == BEATS[:100].tolist()
    assert not len(chosen(40))


def test_a_blocked_p_wave_is_told_from_the_t_wave_under_it():
    blocked = BEATS[[30, 90]] + T_AT + 20
    x = ECG + p_waves(blocked)
    notes = labels(np.append(BEATS, blocked), ["N"] * len(BEATS) + ["x"] * 2)
    found = harms(blocked_p.measure(lead(x, wiped=ECG, shifted=x + 80), notes))
    assert found["Non-conducted P: share lost", "wiped"] == pytest.approx(100, abs=0.1)
    assert found["Non-conducted P: height lost", "wiped"] == pytest.approx(150, abs=10)
    assert found["Non-conducted P: over half lost", "wiped"].tolist() == [1, 1]
    assert found["Non-conducted P: share lost", "shifted"] == pytest.approx(0, abs=1e-6)


def test_marks_are_gathered_by_beat():
    symbols = list("(p)(N)(t)" + "(N)t)" + "N")
    marks = labels(10 * np.arange(len(symbols)), symbols)
    assert list(marked_beats(marks)) == [
        MarkedBeat(30, 40, 50, p=10, t=70),
        MarkedBeat(90, 100, 110, p=None, t=120),
    ]


@pytest.mark.parametrize(
    ("name", "at"), [("P height", P_AT), ("R height", 0), ("ST level", 50), ("T height", T_AT)]
)
def test_a_level_is_read_at_its_own_mark_against_the_pr_segment(name, at):
    raised = ECG + 500
    raised[BEATS[:, None] + at + np.arange(-8, 8)] += 40
    found = harms(heights.measure(lead(ECG, raised=raised), MARKED))
    for other in ("P height", "R height", "ST level", "T height"):
        expected = [40 * (other == name)] * len(BEATS)
        assert found[f"Change in {other}", "raised"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "interval", "wave", "shift"),
    [
        *((method, "PR", 0, -10) for method in ("prominence", "dwt")),
        ("prominence", "QRS", 3, 5),
        *((method, "QT", 4, 15) for method in ("prominence", "dwt")),
    ],
)
def test_an_interval_grows_by_as_much_as_its_wave_is_moved(method, interval, wave, shift):
    pytest.importorskip("neurokit2", reason="needs the bench extra")
    from bench.fidelity.studies import intervals

    def q_or_s(places):
        return bumps(places, -400, 0.005)

    waves = [(p_waves, P_AT), (q_or_s, -15), (qrs, 0), (q_or_s, 19), (t_waves, 0)]
    x = sum(draw(BEATS + at) for draw, at in waves)
    draw, at = waves[wave]
    moved = x - draw(BEATS + at) + draw(BEATS + at + shift)
    found = harms(intervals.measure(lead(x, moved=moved), MARKED[:20:3], method))
    change = np.median(found[f"Change in {interval} by {method}", "moved"])
    assert change == pytest.approx(1000 * abs(shift) / FS, abs=2)


@pytest.mark.parametrize("detector", beats.DETECTORS)
def test_beats_lost_and_gained_are_counted(detector):
    pytest.importorskip(detector.lower(), reason="needs the bench extra")
    changed = ECG - qrs(BEATS[-1:]) + qrs(BEATS[[100]] + 240)
    # Cut short, or the detector would search the long pause for a beat.
    end = BEATS[-1] + 200
    found = harms(beats.measure(lead(ECG[:end], changed=changed[:end]), BEATS, detector))
    assert BEATS[found[f"Beats lost by {detector}", "changed"] > 0].tolist() == [BEATS[-1]]
    # What is left of the last beat may pass for beats too.
    assert np.flatnonzero(found[f"Beats gained by {detector}", "changed"][:130]).tolist() == [101]


@pytest.mark.parametrize("paced", [None, BEATS])
def test_pacing_spikes_are_told_from_the_qrs(paced):
    smooth, spikes = bumps(BEATS, 1200, 0.02), np.zeros(LENGTH)
    spikes[BEATS - 24] = -2000
    x = smooth + spikes
    low, late = smooth + spikes / 4, smooth + np.roll(spikes, 1)
    versions = lead(x, low=low, late=late, false=x + np.roll(spikes, 250) / 10)
    found = harms(pacing.measure(versions, pacing.DIGITAL_REACH, paced))
    assert found["Spike: share lost", "low"] == pytest.approx([75] * len(BEATS), abs=2)
    assert found["Spike: over half lost", "low"].all()
    assert not found["Spike: over half lost", "late"].any()
    assert found["Tallest spike added in 10 s", "false"].max() == pytest.approx(200, abs=1)


def sine(hertz, microvolts):
    return microvolts * np.sin(2 * np.pi * hertz * TIME)


def test_atrial_waves_are_measured_without_the_beats():
    base, waves = qrs(BEATS) + t_waves(BEATS), sine(6, 50)
    versions = lead(base + waves, half=base + waves / 2, faster=base + sine(7, 50))
    found = harms(fibrillation.measure_atrial(versions, np.array([5000, 20_000]), BEATS))
    assert found["Atrial: change in amplitude", "half"] == pytest.approx(50, abs=3)
    assert found["Atrial: change in dominant frequency", "faster"] == pytest.approx(1, abs=0.15)


def test_ventricular_waves_are_found_and_measured():
    x = np.where(TIME < 8, sine(5, 500), ECG)
    starts = fibrillation.sine_like_strips(lead(x[: 20 * FS]))
    assert starts.tolist() == [0, 4 * FS]
    found = harms(fibrillation.measure_ventricular(lead(x, low=0.9 * x), starts))
    assert found["Ventricular: change in amplitude", "low"] == pytest.approx(10)
    assert found["Ventricular: error over amplitude", "low"] == pytest.approx(10)


@pytest.mark.parametrize("microvolts", alternans.MICROVOLTS)
def test_added_alternans_has_its_stated_size_even_in_coarse_counts(microvolts):
    signal = as_signal(ECG, gain=200)
    runs = alternans.sinus_runs(signal, labels(BEATS))
    x = in_microvolts(alternans.with_alternans(signal, runs, microvolts))
    test = alternans.spectral_test(x, FS, runs)
    assert test.positive.tolist() == [True]
    assert test.differences[0, 70:80].mean() == pytest.approx(microvolts, rel=0.05)
    # Half the difference, times the RMS of a Hann window.
    assert test.voltages == pytest.approx(microvolts / 2 * np.sqrt(3 / 8), rel=0.05)


def test_alternans_lost_and_gained_is_seen():
    signal = as_signal(ECG + np.random.default_rng(1).normal(0, 5, LENGTH))
    runs = alternans.sinus_runs(signal, labels(BEATS))
    plain, x = in_microvolts(signal), in_microvolts(alternans.with_alternans(signal, runs, 20))
    found = harms(alternans.measure_added("20", lead(x, half=(x + plain) / 2, gone=plain), runs))
    assert found["20: alternans voltage lost", "half"] == pytest.approx(50, abs=3)
    assert not found["20: positive test turns negative", "half"].any()
    assert found["20: positive test turns negative", "gone"].all()
    found = harms(alternans.measure_unedited(lead(plain, false=x), runs))
    assert found[alternans.TURNS_POSITIVE.name, "false"].all()
