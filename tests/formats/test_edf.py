from datetime import datetime

import ecgrs
import edfio
import numpy as np
import pytest
from builders import assert_comes_back, counts, round_trip, write_edf
from ecgrs.metrics import prdn
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.usefixtures("small_blocks")
SIGNALS = {"ECG": counts(3600, 1, gain=2000)[:, 0], "Resp": counts(250, 1, seed=1)[:, 0]}
EVENTS = [(0.5, "Start"), (4.25, "Schmerz ü")]


def reference(path):
    read = edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf
    return read(path.read_bytes(), header_encoding="latin-1")


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
@pytest.mark.parametrize("onsets", [None, range(10)])
def test_mixed_rates_read_as_in_edfio_and_come_back(folder, suffix, onsets):
    path = write_edf(folder / f"a.{suffix}", SIGNALS, 10, onsets=onsets, events=EVENTS)
    record = ecgrs.read(path)
    assert record.recorded == datetime(2002, 3, 2, 10, 20, 30)
    for lead, signal in zip(record.leads, reference(path).signals, strict=True):
        assert (lead.name, lead.fs, lead.units) == (signal.label, signal.sampling_frequency, "uV")
        assert_array_equal(lead.digital, SIGNALS[lead.name])
        assert_allclose(lead.physical, signal.data, atol=1e-9)
    assert_comes_back(path)


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
@pytest.mark.parametrize("filters", ["HP:0.1Hz", "x" * 80])
def test_lossy_output_says_so_and_keeps_annotations(folder, suffix, filters):
    path = write_edf(
        folder / f"a.{suffix}", SIGNALS, 10, onsets=range(10), events=EVENTS, filters=filters
    )
    restored, original = round_trip(path, prdn=5), reference(path)
    edf = reference(restored)
    assert edf.annotations == original.annotations and len(edf.annotations) == 2
    assert "lossy, PRDN <= 5 %" in edf.signals[0].prefiltering + edf.signals[0].transducer_type
    assert edf.signals[0].prefiltering.startswith(filters)
    assert 1 < prdn(original.signals[0].data, edf.signals[0].data) <= 5


def test_an_interrupted_recording_reports_its_jumps(folder, tmp_path):
    onsets = [0.5, 1.5, 2.5, 10, 11, 12, 13, 14, 100, 101]
    path = write_edf(folder / "a.edf", SIGNALS, 10, onsets=onsets, kind="EDF+D", events=[(12, "x")])
    with pytest.warns(ecgrs.EcgrsWarning, match="2 jumps"):
        assert ecgrs.read(path).jumps == [(3, 6.5), (8, 85)]
    assert_comes_back(path)
    with pytest.warns(ecgrs.EcgrsWarning, match="left out: the start time .* 1 annotation"):
        (csv,) = ecgrs.decompress_file(tmp_path / "0.ecgz", tmp_path, to="csv", leads=["Resp"])
    assert_allclose(np.loadtxt(csv, delimiter=",", skiprows=1)[74:76, 0], [2.96, 9.5])
    (part,) = ecgrs.decompress_file(tmp_path / "0.ecgz", tmp_path, start=4)
    with ecgrs.open(part) as file:
        assert file.read().jumps == [(4, 85)]
        assert file.read().recorded == datetime(2002, 3, 2, 10, 20, 41)
    assert [(a.onset, a.text) for a in reference(part).annotations] == [(1, "x")]


def test_samples_outside_the_declared_range_are_kept(folder):
    path = write_edf(folder / "a.edf", SIGNALS, 10, digital=(-500, 500), physical=(-500, 500))
    assert SIGNALS["ECG"].max() > 1000
    assert_array_equal(ecgrs.read(path).leads[0].physical, SIGNALS["ECG"])
    assert_comes_back(path)
    lossy = ecgrs.read(round_trip(path, max_error="8uV"))
    assert np.abs(lossy.leads[0].physical - SIGNALS["ECG"]).max() <= 8


def test_an_inverted_range_keeps_its_sign_and_bound(folder):
    path = write_edf(folder / "a.edf", SIGNALS, 10, physical=(3276.7, -3276.8))
    expected = reference(path).signals[0].data
    lossy = ecgrs.read(round_trip(path, max_error="1uV")).leads[0].physical
    assert 0.5 < np.abs(lossy - expected).max() <= 1 + 1e-9


def test_latin_1_labels(folder):
    path = write_edf(folder / "a.edf", {"Dérivation": SIGNALS["ECG"]}, 10, units="µV")
    lead = ecgrs.read(path).leads[0]
    assert (lead.name, lead.units) == ("Dérivation", "uV")
    assert_comes_back(path)


@pytest.mark.parametrize("count", [-1, 0])
def test_an_unknown_record_count_and_a_partial_record(folder, count):
    path = write_edf(folder / "a.edf", SIGNALS, 10, count=count, onsets=range(10))
    path.write_bytes(path.read_bytes()[:-101])
    record = ecgrs.read(path)
    assert_array_equal(record.leads[0].digital, SIGNALS["ECG"][:3240])
    assert "follow the last whole data record" in record.notes[0]
    assert_comes_back(path)


def test_an_empty_range_is_read_as_counts(folder):
    path = write_edf(folder / "a.edf", SIGNALS, 10, physical=(0, 0))
    record = ecgrs.read(path)
    assert (record.leads[0].gain, record.leads[0].units) == (1, "")
    assert "no usable range" in record.notes[0]
    assert_comes_back(path)


def test_trigger_bits_are_never_lossy(folder):
    signals = {"ECG": SIGNALS["ECG"], "Status": np.arange(3600) // 100 % 7 + 65280}
    lossy = ecgrs.read(round_trip(write_edf(folder / "a.bdf", signals, 10), prd=5))
    assert_array_equal(lossy.lead("Status").digital, signals["Status"])


@pytest.mark.parametrize(
    ("keep", "cause"),
    [(100, "at least 256 bytes"), (600, "expected 768 bytes, found 600"), (-1, "8468.*8467")],
)
def test_a_cut_file_is_named_with_its_sizes(folder, keep, cause):
    path = write_edf(folder / "a.edf", SIGNALS, 10)
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(ecgrs.InputError, match=rf"a\.edf.*{cause}"):
        ecgrs.compress_file(path)


def test_a_part_keeps_its_header_fields_and_annotations(folder, tmp_path):
    round_trip(write_edf(folder / "a.edf", SIGNALS, 10, onsets=range(10), events=EVENTS))
    (part,) = ecgrs.decompress_file(tmp_path / "0.ecgz", tmp_path, start=2, stop=6, leads="ECG")
    edf = reference(part)
    assert_array_equal(edf.signals[0].digital, SIGNALS["ECG"][720:2160])
    assert_allclose(edf.signals[0].data, SIGNALS["ECG"][720:2160] / 10, atol=1e-9)
    assert [(a.onset, a.text) for a in edf.annotations] == [(2.25, "Schmerz ü")]
    assert (edf.patient.code, edf.signals[0].prefiltering) == ("P7", "HP:0.1Hz")
    assert edf.startdatetime == datetime(2002, 3, 2, 10, 20, 32)


def test_a_file_of_annotations_alone_comes_back(folder):
    path = write_edf(folder / "a.edf", {}, 2, onsets=[0, 0], events=EVENTS, duration=0)
    assert ecgrs.read(path).leads == []
    assert_comes_back(path)


def test_windows_of_a_file_that_is_one_data_record(folder):
    with ecgrs.open(write_edf(folder / "a.bdf", SIGNALS, 1, duration=10)) as file:
        ecg, resp = file.read(2, 4).leads
    assert_array_equal(ecg.digital, SIGNALS["ECG"][720:1440])
    assert_array_equal(resp.digital, SIGNALS["Resp"][50:100])
