import gzip
import os
import pickle
import shutil

import ecgrs
import numpy as np
import pytest
import wfdb
from builders import counts, write_edf, write_wfdb

X = counts(3600)
MARKS = [
    (0.05, None, "+", "(AFIB", "atr"),
    (1.0, None, "N", "", "atr"),
    (2.5, None, "N", "", "qrs"),
    (5.0, None, "V", "", "atr"),
    (9.0, None, "N", "", "atr"),
]


def plain(record):
    return [(round(n.time, 9), n.duration, n.label, n.text, n.source) for n in record.annotations]


@pytest.fixture
def header(folder):
    for source in ("atr", "qrs"):
        times, _, labels, texts, _ = zip(*(m for m in MARKS if m[4] == source), strict=True)
        places = np.rint(np.array(times) * 360).astype(int)
        wfdb.wrann("rec", source, places, list(labels), aux_note=list(texts), write_dir=str(folder))
    return write_wfdb(folder, X)


def test_they_are_the_same_from_every_kind_of_file(header, tmp_path):
    ecgrs.compress_file(header, tmp_path / "a.ecgz", prdn=5)
    ecgrs.compress_folder(header.parent, tmp_path / "a.ecgpack")
    with ecgrs.Pack(tmp_path / "a.ecgpack") as pack:
        records = [ecgrs.read(header), ecgrs.read(tmp_path / "a.ecgz"), pack["rec"]]
    shutil.rmtree(tmp_path)
    assert [plain(record) for record in records] == [MARKS] * 3
    assert records[0].annotations == records[1].annotations
    assert plain(pickle.loads(pickle.dumps(records[2]))) == MARKS
    assert (len(records[0].annotations), records[0].annotations[-2].label) == (5, "V")


@pytest.mark.parametrize("compressed", [False, True])
def test_a_window_has_its_own_timed_from_its_start_even_after_closing(header, compressed):
    with ecgrs.open(ecgrs.compress_file(header).output if compressed else header) as file:
        windows = [file.read(2.5, 9), file.read(stop=1), file.read(9), file.read(6, 7, "I")]
    assert [[(n.time, n.label) for n in window.annotations] for window in windows] == [
        [(0, "N"), (2.5, "V")],
        [(0.05, "+")],
        [(0, "N")],
        [],
    ]


@pytest.mark.parametrize("compressed", [False, True])
def test_those_of_a_file_that_has_gone_are_an_error_and_not_none(header, compressed):
    path = ecgrs.compress_file(header).output if compressed else header
    with ecgrs.open(path) as file:
        window = file.read(0, 5)
    path.unlink()
    with pytest.raises(ecgrs.InputError, match="gone"):
        list(window.annotations)


def test_damaged_ones_do_not_cost_the_samples(header):
    marks = np.random.default_rng(0).integers(1 << 10, 2 << 10, 40_000, np.uint16)
    header.with_suffix(".atr").write_bytes(marks.astype("<u2").tobytes() + b"\0\0")
    path = ecgrs.compress_file(header).output
    data = bytearray(path.read_bytes())
    data[1000] ^= 1
    path.write_bytes(data)
    record = ecgrs.read(path)
    assert np.array_equal(record.lead(0).digital, X[:, 0])
    with pytest.raises(ecgrs.CorruptError):
        list(record.annotations)


def test_a_gzipped_annotation_file_counts(header):
    path = header.with_suffix(".atr")
    path.with_suffix(".atr.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()
    assert plain(ecgrs.read(header)) == MARKS


def test_symbols_that_a_file_defines_are_used(folder):
    labels = [(42, "z", "our own beat")]
    wfdb.wrann("rec", "atr", np.array([36]), ["z"], custom_labels=labels, write_dir=str(folder))
    assert plain(ecgrs.read(write_wfdb(folder, X))) == [(0.1, None, "z", "", "atr")]


def test_edf_annotations_have_durations_and_follow_the_samples_over_a_jump(folder):
    events = [("0.5\x153", "Sleep stage W"), ("1.25", "Lights off"), ("10.5", "Cough")]
    path = write_edf(
        folder / "a.edf", {"ECG": X[:1080, 0]}, 3, onsets=[0, 1, 10], events=events, kind="EDF+D"
    )
    for source in (path, ecgrs.compress_file(path).output):
        with ecgrs.open(source) as file:
            assert plain(file.read()) == [
                (0.5, 3, "Sleep stage W", "Sleep stage W", "edf"),
                (1.25, None, "Lights off", "Lights off", "edf"),
                (2.5, None, "Cough", "Cough", "edf"),
            ]
            assert [mark[:3] for mark in plain(file.read(1, 2))] == [
                (-0.5, 3, "Sleep stage W"),
                (0.25, None, "Lights off"),
            ]


def test_a_record_without_any_has_none(folder):
    np.save(folder / "a.npy", X)
    assert not ecgrs.read(folder / "a.npy", fs=360).annotations
    assert not ecgrs.read(write_wfdb(folder, X)).annotations


@pytest.mark.parametrize("name", ["mitdb/100", "mitdb/207", "qtdb", "ludb_waves"])
def test_wfdb_reads_the_same_from_real_records(recordings, name):
    database, _, stem = name.partition("/")
    path = min((recordings / database).rglob(f"{stem or '*'}.hea"))
    record = ecgrs.read(path)
    sources = {mark.source for mark in record.annotations}
    assert sources
    for source in sources:
        theirs = wfdb.rdann(os.path.splitext(path)[0], source)
        ours = [mark for mark in record.annotations if mark.source == source]
        assert [round(mark.time * record.leads[0].fs) for mark in ours] == list(theirs.sample)
        assert [mark.label for mark in ours] == theirs.symbol
        assert [mark.text for mark in ours] == [text.rstrip("\0") for text in theirs.aux_note]
