import csv

import ecgrs
import edfio
import numpy as np
import pytest
import wfdb
from builders import contents, counts, leaving_out, physical, round_trip, write_edf, write_wfdb
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.usefixtures("small_blocks")
X = counts(2000)


def independently(path):
    """The physical values and the rate, without ecgrs."""
    if path.suffix == ".hea":
        record = wfdb.rdrecord(str(path.with_suffix("")))
        return record.p_signal, record.fs
    if path.suffix == ".csv":
        table = np.genfromtxt(path, delimiter=",", skip_header=1)
        return table[:, 1:], (len(table) - 1) / (table[-1, 0] - table[0, 0])
    if path.suffix == ".npy":
        return np.load(path), None
    edf = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path.read_bytes())
    return np.stack([s.data for s in edf.signals], axis=1), edf.signals[0].sampling_frequency


def make_source(kind, folder):
    if kind == "wfdb":
        return write_wfdb(folder, X, 212, gain="1716(6)/mV")
    if kind == "edf":
        signals = {"I": X[:1800, 0], "II": X[:1800, 1]}
        return write_edf(folder / "a.edf", signals, 5, physical=(-93.352, 78.81055))
    path = folder / f"a.{kind}"
    if kind == "csv":
        np.savetxt(path, X / 200, "%.3f", ",")
    else:
        np.save(path, X / 200)
    return path


@pytest.mark.parametrize("to", ["wfdb", "edf", "bdf", "csv", "npy"])
@pytest.mark.parametrize("kind", ["wfdb", "edf", "csv", "npy"])
def test_any_input_converts_to_any_format(folder, kind, to):
    source = make_source(kind, folder)
    original = ecgrs.read(source, fs=360)
    with leaving_out((kind, to) == ("edf", "csv") or to == "npy" != kind):
        converted = round_trip(source, to, fs=360)
    values, fs = independently(converted)
    assert_allclose(values, physical(original), rtol=0, atol=1e-5)
    assert fs is None or fs == pytest.approx(360)
    again = ecgrs.read(converted, fs=360 if to == "npy" else None)
    assert_allclose(physical(again), values, rtol=0, atol=1e-9)
    assert again.leads[0].fs == 360


@pytest.mark.parametrize("to", ["wfdb", "edf", "csv", "npy"])
def test_gaps_stay_gaps(folder, to):
    x = X.copy()
    x[300:900, 0] = x[-1, 1] = -32768
    with leaving_out(to == "npy"):
        converted = round_trip(write_wfdb(folder, x), to)
    if to == "wfdb":
        converted = ecgrs.decompress_file(folder.parent / "0.ecgz", folder / "part", start=0)[0]
    values = physical(ecgrs.read(converted, fs=360))
    assert_allclose(values, np.where(x == -32768, np.nan, x / 200), atol=1e-9)
    if to == "edf":
        first = edfio.read_edf(converted).annotations[0]
        assert (first.onset, first.duration) == pytest.approx((300 / 360, 600 / 360))


@pytest.mark.parametrize("fs", [360, 500, 512.414])
@pytest.mark.parametrize("length", [2, 361, 1999, 2000])
def test_edf_of_any_length_neither_invents_nor_loses_signal(folder, length, fs):
    converted = round_trip(write_wfdb(folder, X[:length], fs=fs), "edf")
    assert_allclose(physical(ecgrs.read(converted)), X[:length] / 200, atol=1e-9)
    values, rate = independently(converted)
    assert rate == pytest.approx(fs, rel=1e-6)
    padding = [a for a in edfio.read_edf(converted).annotations if a.text.startswith("Padding")]
    if length > 2:
        assert len(values) == length and not padding
    else:
        assert len(values) == length or padding[0].onset == pytest.approx(length / fs, abs=1e-7)


def test_mixed_rates_keep_every_sample(folder):
    source = write_edf(folder / "a.edf", {"ECG": X[:1800, 0], "Resp": X[:125, 1]}, 5)
    expected = [lead.physical for lead in ecgrs.read(source).leads]
    record = wfdb.rdrecord(str(round_trip(source, "wfdb").with_suffix("")), smooth_frames=False)
    assert (record.fs, record.samps_per_frame) == (5, [72, 5])
    for values, original in zip(record.e_p_signal, expected, strict=True):
        assert_allclose(values, original, atol=1e-9)
    for to in ("csv", "npy"):
        with leaving_out():
            files = sorted(round_trip(source, to).parent.iterdir(), reverse=True)
        assert [file.name for file in files] == [f"a_360Hz.{to}", f"a_25Hz.{to}"]
        for file, original in zip(files, expected, strict=True):
            assert_array_equal(independently(file)[0][:, 0], original)


def test_wide_samples_go_to_bdf_and_floats_are_rounded_with_a_warning(folder):
    with pytest.warns(ecgrs.EcgrsWarning, match="is a BDF"):
        converted = round_trip(write_wfdb(folder, X * 1000, 24), "edf")
    assert_allclose(independently(converted)[0], X * 5, atol=1e-6)
    with pytest.warns(ecgrs.EcgrsWarning, match="BDF|rounded"):
        converted = round_trip(write_wfdb(folder, X * 7_000_001, 32, gain="2/mV"), "edf")
    assert_allclose(independently(converted)[0], X * 7_000_001 / 2, rtol=0, atol=100)
    floats = np.random.default_rng(0).normal(size=(500, 2))
    for to, size, error in (("edf", 1, 1e-4), ("edf", 1e-4, 1e-8), ("wfdb", 1, 1e-6)):
        np.save(folder / "a.npy", floats * size)
        with pytest.warns(ecgrs.EcgrsWarning, match="rounded"):
            converted = round_trip(folder / "a.npy", to, fs=250)
        assert_allclose(independently(converted)[0], floats * size, rtol=0, atol=error)


@pytest.mark.parametrize("to", ["wfdb", "edf", "csv"])
def test_a_converted_lossy_file_says_so(folder, to):
    converted = round_trip(make_source("csv", folder), to, fs=360, max_error=0.02)
    assert b"ecgrs: lossy" in converted.read_bytes()[:1024]
    assert np.abs(independently(converted)[0] - X / 200).max() <= 0.02 + 1e-9


def test_csv_labels_stay_text_in_a_spreadsheet(folder):
    names = ["=1+1", "-aVR", 'a,"b";@c', "MAR-1"]
    converted = round_trip(write_wfdb(folder, counts(50, 4), names=names, gain="200/mV"), "csv")
    labels = next(csv.reader(converted.read_text().splitlines()))
    assert labels[1:3] == ["'=1+1 (mV)", "'-aVR (mV)"] and labels[3] == 'a,"b";\'@c (mV)'
    assert ecgrs.read(converted).names[:2] == names[:2]


@pytest.mark.parametrize(
    "array",
    [X.astype(">i2"), X[:, 0].astype(np.float32) / 3, np.asfortranarray(X), X[:, :1] % 256],
    ids=["big-endian", "flat", "fortran", "column"],
)
def test_npy_comes_back_with_its_shape_and_type(folder, array):
    np.save(folder / "a.npy", array)
    assert_array_equal(np.load(round_trip(folder / "a.npy", fs=360)), array, strict=True)


@pytest.mark.parametrize(
    ("array", "fs", "cause"),
    [
        (X, None, "--fs"),
        (np.zeros((12, 5000)), 500, "transpose"),
        (np.zeros((2, 3, 4)), 500, "3"),
        (np.array([{}, {}]), 500, "array of numbers"),
    ],
)
def test_unusable_npy_files_are_explained(folder, array, fs, cause):
    np.save(folder / "a.npy", array)
    with pytest.raises(ecgrs.InputError, match=f"a.npy: .*{cause}"):
        ecgrs.compress_file(folder / "a.npy", fs=fs)
    assert list(contents(folder)) == ["a.npy"]


@pytest.mark.parametrize("to", [None, "wfdb", "edf", "csv"])
def test_compressed_arrays_read_and_convert(tmp_path, to):
    (tmp_path / "a.ecgz").write_bytes(ecgrs.compress(X.astype(np.int16), fs=360))
    assert_array_equal(physical(ecgrs.read(tmp_path / "a.ecgz")), X)
    converted = ecgrs.decompress_file(tmp_path / "a.ecgz", tmp_path, to=to)[0]
    assert_array_equal(independently(converted)[0], X)
    assert to or np.load(converted).dtype == np.int16


@pytest.mark.parametrize("to", [None, "edf", "csv", "npy"])
def test_a_writers_recording_reads_and_converts(tmp_path, to):
    scale = {"units": "mV", "gain": 200, "dtype": np.int16}
    with ecgrs.Writer(tmp_path / "a.ecgz", fs=360, leads=["I", "II"], **scale) as writer:
        writer.write(X[:500])
        writer.write_gap(100)
        writer.write(X[500:])
    expected = np.insert(X / 200, [500] * 100, np.nan, axis=0)
    assert_array_equal(physical(ecgrs.read(tmp_path / "a.ecgz")), expected)
    with leaving_out(to == "npy"):
        converted = ecgrs.decompress_file(tmp_path / "a.ecgz", tmp_path, to=to)[0]
    assert_allclose(physical(ecgrs.read(converted, fs=360)), expected, atol=1e-9)


def test_wfdb_annotations_follow_a_window_and_a_conversion(folder, tmp_path):
    header = write_wfdb(folder, X)
    fields = {"chan": np.array([0, 1, 1, 0]), "num": np.array([0, 3, 3, 0])}
    fields |= {"subtype": np.array([0, 2, 0, 0]), "aux_note": ["", "", "(AFIB", ""]}
    times, symbols = np.array([10, 360, 1700, 1800]), ["N", "V", "+", "N"]
    wfdb.wrann("rec", "atr", times, symbols, fs=360, write_dir=str(folder), **fields)
    with pytest.warns(ecgrs.EcgrsWarning, match="subtype of 1 .*channel of 2 .*number of 2"):
        edf = edfio.read_edf(round_trip(header, "edf"))
    assert [a.text for a in edf.annotations] == ["N", "V", "+ (AFIB", "N"]
    assert_allclose([a.onset for a in edf.annotations], times / 360, atol=1e-7)
    ecgrs.decompress_file(tmp_path / "0.ecgz", tmp_path, start=1, stop=5, leads=["II"])
    part = wfdb.rdann(str(tmp_path / "rec"), "atr")
    assert (list(part.sample), part.symbol, part.aux_note) == ([0, 1340], ["V", "+"], ["", "(AFIB"])
    assert (list(part.chan), list(part.num), list(part.subtype)) == ([0, 0], [3, 3], [2, 0])


def test_edf_annotations_become_notes_that_move_with_their_samples(folder):
    signals = {"ECG": X[:1800, 0], "Resp": X[:125, 1]}
    times = {"onsets": [0, 1, 12, 13, 14], "events": [(12.5, "pain"), (0.25, "start")]}
    with pytest.warns(ecgrs.EcgrsWarning, match="1 jump"):
        header = round_trip(write_edf(folder / "a.edf", signals, 5, kind="EDF+D", **times), "wfdb")
    notes = wfdb.rdann(str(header.with_suffix("")), "evt")
    assert (notes.fs, list(notes.sample), notes.aux_note) == (360, [90, 900], ["start", "pain"])
