"""Annotations reach a part or a conversion exactly, or a warning names what did not."""

import struct

import ecgrs
import edfio
import numpy as np
import pyedflib
import pytest
import wfdb
from builders import converted, counts, edit, write_edf, write_wfdb

X = counts(3600)


def annotated(folder, samples, symbols, x=X, **fields):
    header = write_wfdb(folder, x)
    fields = {k: np.array(v) if k in ("chan", "subtype") else v for k, v in fields.items()}
    wfdb.wrann("rec", "atr", np.array(samples), list(symbols), write_dir=str(folder), **fields)
    return header


def with_events(folder, *events):
    signal = edfio.EdfSignal(X[:, 0] / 200, 360, label="II", physical_dimension="mV")
    notes = [edfio.EdfAnnotation(*event) for event in events]
    edfio.Edf([signal], annotations=notes).write(folder / "a.edf")
    return folder / "a.edf"


def marks(header, annotator="atr"):
    return wfdb.rdann(str(header.with_suffix("")), annotator)


def rows(header, annotator="atr"):
    found = marks(header, annotator)
    return list(zip(found.sample.tolist(), found.symbol, found.aux_note, strict=True))


def words(*pairs):
    return b"".join(struct.pack("<H", code << 10 | value) for code, value in pairs)


@pytest.mark.parametrize("end", [b"", b"\x07", b"\0\0more"], ids=["none", "cut", "early"])
def test_a_file_with_no_proper_end_is_read_with_a_warning(folder, end):
    (folder / "rec.atr").write_bytes(words((1, 400), (5, 400), (1, 400)) + end)
    header = write_wfdb(folder, X)
    part, told = converted(header, start=2)
    assert rows(part) == [(80, "V", ""), (480, "N", "")]
    assert "rec.atr does not end as" in told
    with pytest.warns(ecgrs.EcgrsWarning, match="some may be missing"):
        assert len(ecgrs.read(header).annotations) == 3


def test_the_aha_format_is_read(folder):
    entries = [(b"N", 400, 0, 2, b""), (b"V", 800, 0, 0, b""), (b"U", 70_000, 0, 0, b"noisy")]
    data = b"".join(
        struct.pack("<xcHHHBB6s", letter, *divmod(time, 1 << 16), number + 1, *rest)
        for number, (letter, time, *rest) in enumerate(entries)
    )
    (folder / "rec.atr").write_bytes(data.ljust(1024, b"\xff"))
    part, told = converted(write_wfdb(folder, np.tile(X, (20, 1))), start=1)
    assert (rows(part), told) == ([(40, "L", ""), (440, "V", ""), (69_640, "~", "noisy")], "")
    assert list(marks(part).subtype) == [0, 0, -1]


@pytest.mark.parametrize("data", [b"0:01 N\n0:02 V\n", bytes(range(1, 256))], ids=["text", "other"])
@pytest.mark.parametrize("to", ["wfdb", "edf", "csv"])
def test_an_unreadable_file_invents_no_beats_and_is_named(folder, data, to):
    (folder / "rec.atr").write_bytes(data)
    part, told = converted(header := write_wfdb(folder, X), to, start=1)
    assert "rec.atr is damaged or in no WFDB format" in told
    assert not ecgrs.read(part).annotations
    report = ecgrs.compress_file(header)
    with ecgrs.open(report.output) as file:
        assert file.info()["notes"] == report.warnings == [told]


def test_the_files_of_segments_and_side_files_are_named(folder):
    write_wfdb(folder, X, name="one")
    (folder / "one.atr").write_bytes(words((1, 400), (0, 0)))
    (folder / "rec.info").write_text("# age 50\n")
    (folder / "rec.hea").write_text("rec/1 2 360 3600\none 3600\n")
    assert "left out: rec.info, one.atr, which only" in converted(folder / "rec.hea", start=1)[1]


@pytest.mark.parametrize("start", [0, 1, 361 / 360, 1.001])
def test_a_finer_time_resolution_is_kept(folder, start):
    part, told = converted(annotated(folder, [1501, 7777], "NV", fs=1000), start=start)
    first, found = np.ceil(start * 360 - 1e-9) / 360, marks(part)
    assert found.sample / found.fs + first == pytest.approx([1.501, 7.777], abs=1e-9)
    assert not told


@pytest.mark.parametrize("to", ["wfdb", "edf", "dicom"])
def test_a_start_between_samples_does_not_move_them_off_their_own(folder, to):
    part, _ = converted(annotated(folder, [1000], "N"), to, start=1.0001)
    record = ecgrs.read(part)
    assert record.annotations[0].time * 360 == pytest.approx(1000 - 361, abs=1e-4)
    assert record.leads[0].physical[1000 - 361] == pytest.approx(X[1000, 0] / 200)


def test_own_labels_stay_defined_in_a_part_and_are_no_events_in_edf(folder):
    header = annotated(folder, [100, 900], "zz", custom_labels=[(42, "z", "our own beat")])
    part, told = converted(header, start=1)
    assert (rows(part), told) == ([(540, "z", "")], "")
    assert list(marks(part).custom_labels["description"]) == ["our own beat"]
    edf, told = converted(header, "edf")
    assert [event.text for event in edfio.read_edf(edf).annotations] == ["z", "z"]
    assert "definitions of the annotations' own labels" in told


def test_a_note_at_a_parts_first_sample_is_seen_beside_own_labels(folder):
    own = {"custom_labels": [(42, "z", "ours")], "aux_note": ["pain", ""], "fs": 720}
    part, told = converted(annotated(folder, [720, 901], '"z', **own), start=1)
    assert (rows(part), told) == ([(0, '"', "pain"), (181, "z", "")], "")
    assert [event.caption for event in ecgrs.read(part).annotations] == ['" pain', "z"]


def test_notes_tell_their_exact_length_and_what_came_before_the_part(folder):
    source = with_events(folder, (0, 3, "Stage W"), (3, 12345.678, "Stage 2"), (5, None, "#1"))
    whole, _ = converted(source, "wfdb")
    assert rows(whole, "evt") == [
        (0, '"', "Stage W (3 s)"),
        (1080, '"', "Stage 2 (12345.678 s)"),
        (1800, '"', "#1"),
    ]
    assert rows(converted(source, "wfdb", start=3)[0], "evt")[0][2] == "Stage 2 (12345.678 s)"
    late, _ = converted(source, "wfdb", start=4)
    assert rows(late, "evt")[0] == (0, '"', "Stage 2 (12344.678 s, began 1 s earlier)")
    with pyedflib.EdfReader(str(converted(source, start=4, stop=5)[0])) as reader:
        assert [list(column) for column in reader.readAnnotations()] == [
            [-1],
            [12345.678],
            ["Stage 2"],
        ]


def test_what_a_note_cannot_hold_is_named(folder):
    long = "é" * 200
    part, told = converted(with_events(folder, (1.001, 2, long)), "wfdb")
    assert "".join(event.text for event in ecgrs.read(part).annotations) == f"{long} (2 s)"
    assert list(marks(part, "evt").sample) == [360, 360]
    assert all(text in told for text in ("by up to 0.001 s", "split", "UTF-8"))


@pytest.mark.parametrize("to", ["wfdb", "edf"])
def test_the_rhythm_and_episodes_in_force_begin_a_part(folder, to):
    before = [("+", "(N"), ("+", "(AFIB"), ("s", "(ST0+"), ("s", "(ST1-"), ("s", "ST0+)")]
    symbols, texts = zip(*before, ("[", ""), ("]", ""), ("+", "(N"), strict=True)
    header = annotated(folder, [*range(10, 80, 10), 720], symbols, aux_note=list(texts))

    def events(source, start):
        part = converted(source, to, start=start)[0]
        return part, [(e.time, e.caption) for e in ecgrs.read(part).annotations]

    part, found = events(header, 1)
    assert found == [(0, "+ (AFIB"), (0, "s (ST1-"), (1, "+ (N")]
    assert events(header, 2)[1] == [(0, "s (ST1-"), (0, "+ (N")]
    assert events(part, 0.5)[1][0] == (0, "+ (AFIB")


def test_annotations_follow_their_leads_even_of_one_name(folder):
    header = annotated(folder, [100, 200, 300], "NNN", counts(3600, 3), chan=[0, 1, 2])
    edit(header, b" II\n", b" I\n")
    part, told = converted(header, leads=[2, 1])
    assert list(marks(part).chan) == [255, 1, 0]
    assert "1 belong to leads that are left out (I)" in told


def test_beats_of_no_lead_in_particular_go_with_any(folder):
    part, told = converted(annotated(folder, [100, 200], "NV"), leads=["II"])
    assert (list(marks(part).chan), told) == ([0, 0], "")


@pytest.mark.parametrize("to", ["edf", "bdf"])
def test_each_is_in_the_data_record_of_its_onset(folder, to):
    samples = [*range(5, 300, 10), 1080, 1439, 3599]
    path, told = converted(annotated(folder, samples, "N" * len(samples)), to)
    edf = (edfio.read_edf if to == "edf" else edfio.read_bdf)(path)
    assert [len(edf.get_annotations(n, n + 1)) for n in (0, 1, 3, 9)] == [30, 0, 2, 1]
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.readAnnotations()[0] * 360 == pytest.approx(samples, abs=1e-3)
    assert not told


def test_after_a_jump_too(folder):
    times = {"onsets": [0.5, 1.5, 20, 21], "events": [(21.25, "late"), (9, "between")]}
    source = write_edf(folder / "a.edf", {"ECG": X[:1440, 0]}, 4, kind="EDF+D", **times)
    data = converted(source, start=0)[0].read_bytes()
    places = [
        data.index(text) for text in (b"+1.5\x14", b"between", b"+20\x14", b"+21\x14", b"late")
    ]
    assert places == sorted(places)


def test_a_burst_that_would_swell_the_file_is_spread_with_a_warning(folder, monkeypatch):
    monkeypatch.setattr("ecgrs.formats.edf.export._MAX_SPARE_BYTES", 0)
    path, told = converted(annotated(folder, range(1, 301), "N" * 300), "edf")
    assert len(edfio.read_edf(path).annotations) == 300
    assert "spread over the file" in told and path.stat().st_size < 2 * X.size * 2


@pytest.mark.parametrize("to", ["edf", "dicom"])
def test_a_text_that_has_to_change_is_named(folder, to):
    header = annotated(folder, [100], "+", aux_note=["one two"])
    edit(header.with_suffix(".atr"), b"one two", b"one\ntwo")
    path, told = converted(header, to)
    assert ecgrs.read(path).annotations[0].label == "+ one two"
    assert "became '+ one two'" in told


@pytest.mark.parametrize("to", ["csv", "npy"])
def test_a_table_says_how_many_it_leaves_out(folder, to):
    assert "2 annotations" in converted(annotated(folder, [9, 400, 800], "NNV"), to, start=1)[1]


def test_damaged_ones_do_not_cost_a_table(folder, tmp_path):
    many = np.random.default_rng(0).integers(1 << 10, 2 << 10, 40_000).astype("<u2")
    (folder / "rec.atr").write_bytes(many.tobytes() + b"\0\0")
    path = ecgrs.compress_file(write_wfdb(folder, X)).output
    data = bytearray(path.read_bytes())
    data[1000] ^= 1
    path.write_bytes(data)
    with pytest.warns(ecgrs.EcgrsWarning, match="annotations that are damaged"):
        assert ecgrs.decompress_file(path, tmp_path, to="csv")
    with pytest.raises(ecgrs.CorruptError):
        ecgrs.decompress_file(path, tmp_path, to="edf")


def test_malformed_edf_lists_and_false_continuity_are_named(folder):
    times = {"onsets": [0, 1, 9], "events": [("0,5", "comma"), (1.5, "sound")]}
    path, told = converted(write_edf(folder / "a.edf", {"ECG": X[:1080, 0]}, 3, **times), start=0)
    assert [event.text for event in edfio.read_edf(path).annotations] == ["sound"]
    assert "in 1 of the data records, annotations are malformed" in told
    assert "said to be continuous" in told


def test_a_list_straight_after_the_time_stamp_has_its_own_time(folder):
    path = write_edf(folder / "a.edf", {"ECG": X[:360, 0]}, 1, onsets=[0], events=[(0.5, "tap")])
    edit(path, b"\x14\x14\0+0.5\x14tap\x14\0", b"\x14\x14+0.5\x14tap\x14\0\0")
    assert [(event.time, event.label) for event in ecgrs.read(path).annotations] == [(0.5, "tap")]


def test_a_record_in_a_pack_is_converted_alike(folder, tmp_path, cli):
    annotated(folder, [10, 900], "+V", aux_note=["(AFIB", ""])
    ecgrs.compress_folder(folder, pack := tmp_path / "a.ecgpack")
    assert cli("decompress", pack, "-o", tmp_path / "w", "--start", 1, "-j", 1).exit_code == 0
    assert rows(tmp_path / "w/rec.hea") == [(0, "+", "(AFIB"), (540, "V", "")]
    run = cli("decompress", pack, "-o", tmp_path / "c", "--to", "csv", "-j", 1)
    assert "2 annotations" in run.stdout + run.stderr


@pytest.mark.parametrize(("database", "stem"), [("mitdb", "207"), ("qtdb", "*")])
def test_those_of_real_records_are_all_in_a_part(recordings, tmp_path, database, stem):
    source = min((recordings / database).rglob(f"{stem}.hea"))
    packed = ecgrs.compress_file(source, tmp_path / "a.ecgz", effort="fast").output
    part, *files = ecgrs.decompress_file(packed, tmp_path, start=100)
    annotators = [file.suffix[1:] for file in files if file.suffix != ".dat"]
    assert annotators
    for annotator in annotators:
        first = 100 * marks(source, annotator).fs
        expected = [(at - first, *rest) for at, *rest in rows(source, annotator) if at > first]
        assert [row for row in rows(part, annotator) if row[0]] == expected
