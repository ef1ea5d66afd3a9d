"""What every hospital format promises, on files that are built here."""

import gzip
import json
import pickle
from datetime import datetime

import document_builders as build
import ecgrs
import numpy as np
import pytest
from builders import converted
from document_builders import EIGHT, SECRET, TWELVE
from numpy.testing import assert_allclose, assert_array_equal

FILES = {name: rest for name, *rest in build.hospital_files()}
FORMATS = ["muse", "aecg", "scp", "atc", "dicom", "ishne", "sierra"]
# A writer's switches between its tables cannot be made for other samples.
UNWRITABLE = "scp-own-tables"
left_out = pytest.mark.filterwarnings("ignore:left out:ecgrs.EcgrsWarning")


def put(folder, name, data=None):
    (path := folder / f"{name.replace('.', '')}.bin").write_bytes(data or FILES[name][0])
    return path


def microvolts(record):
    assert {lead.units for lead in record.leads} == {"mV"}
    return 1000 * np.stack([lead.physical for lead in record.leads], axis=1)


@pytest.mark.parametrize("name", FILES)
def test_a_file_is_read_by_its_content_and_comes_back_byte_for_byte(name, folder, tmp_path):
    (data, x, beat), path = FILES[name], put(folder, name)
    report = ecgrs.compress_file(path)
    assert not report.warnings
    for record in (ecgrs.read(path), ecgrs.read(report.output)):
        assert record.names == (TWELVE if x.shape[1] == 12 else EIGHT)
        assert {lead.fs for lead in record.leads} == {500}
        assert record.recorded == datetime(2021, 5, 10, 13, 15, 18)
        assert_allclose(microvolts(record), 5 * x)
        assert list(record.series) == ["median"] * (beat is not None)
        if beat is not None:
            assert_allclose(microvolts(record.series["median"]), 5 * beat)
    (restored,) = ecgrs.decompress_file(report.output, tmp_path / "out")
    assert (restored.name, restored.read_bytes()) == (path.name, data)


@pytest.mark.parametrize("name", sorted(set(FILES) - {UNWRITABLE}))
def test_a_lossy_file_is_valid_marked_and_has_exact_medians(name, folder, tmp_path):
    (_, x, beat), path = FILES[name], put(folder, name)
    report = ecgrs.compress_file(path, max_error="25uV")
    (restored,) = ecgrs.decompress_file(report.output, tmp_path / "out")
    # Reading would warn of a wrong checksum, and refuse a wrong length.
    record, original = ecgrs.read(restored), ecgrs.read(path)
    assert restored.name == path.name
    assert_array_equal(microvolts(record), microvolts(ecgrs.read(report.output)))
    assert 0 < np.abs(microvolts(record) - 5 * x).max() <= 25 + 1e-9
    assert record.comments == ["ecgrs: lossy, max error <= 25 uV"]
    for field in ("patient", "measurements", "annotations", "recorded"):
        assert getattr(record, field) == getattr(original, field)
    if beat is not None:
        assert_allclose(microvolts(record.series["median"]), 5 * beat)


@left_out
def test_a_file_that_cannot_be_written_lossy_says_so_and_is_converted(folder, tmp_path):
    report = ecgrs.compress_file(put(folder, UNWRITABLE), max_error="25uV")
    with pytest.warns(ecgrs.EcgrsWarning, match="SCP-ECG file cannot be written again.*--to"):
        main, *_ = ecgrs.decompress_file(report.output, tmp_path)
    assert main.suffix == ".hea"
    assert_allclose(microvolts(ecgrs.read(main)), microvolts(ecgrs.read(report.output)))


@left_out
@pytest.mark.parametrize("name", ["ishne", "dicom"])
def test_a_salvage_has_gaps_and_so_is_converted(name, folder, tmp_path):
    output = ecgrs.compress_file(put(folder, name)).output
    data = bytearray(output.read_bytes())
    data[len(data) // 2] ^= 1
    output.write_bytes(data)
    with pytest.warns(ecgrs.EcgrsWarning, match="salvaged|cannot be written again"):
        main, *_ = ecgrs.decompress_file(output, tmp_path, salvage=True)
    assert main.suffix == ".hea"
    assert np.isnan(ecgrs.read(main).leads[0].physical).all()


@pytest.mark.parametrize("name", ["muse", "aecg", "scp", "dicom", "sierra"])
def test_measurements_are_kept(name, folder):
    record = ecgrs.read(ecgrs.compress_file(put(folder, name), quality="standard").output)
    assert record.measurements == {"heart_rate": 60, "qt": 364, "qrs_axis": -12}


@pytest.mark.parametrize(
    ("name", "event"),
    [
        ("muse", (0.808, None, "QRS", "type 0")),
        ("aecg", (0.808, 0.092, "WAVC_QRSWAVE", "")),
        ("scp", (0.048, None, "QRS", "type 0")),
        ("atc", (0.808, None, "V", "")),
        ("dicom", (0.808, None, "QRS onset", "")),
    ],
)
def test_annotations_are_kept(name, event, folder):
    record = ecgrs.read(ecgrs.compress_file(put(folder, name)).output)
    assert record.annotations == [ecgrs.Annotation(*event, name)]
    assert pickle.loads(pickle.dumps(record)).annotations == record.annotations


def limb_leads(x):
    one, two = x.T[:2]
    return np.transpose([two - one, -(one + two) / 2, one - two / 2, two - one / 2])


@left_out
@pytest.mark.parametrize("name", ["muse", "ishne"])
def test_the_other_limb_leads_can_be_asked_for(name, folder, tmp_path):
    path, expected = put(folder, name), limb_leads(5 * FILES[name][1])
    output, wanted = ecgrs.compress_file(path).output, TWELVE[2:6]
    record = ecgrs.read(output)
    assert record.derivable == wanted
    assert_allclose(1000 * record.lead("avl").physical, expected[:, 2])
    assert_allclose(microvolts(record.with_limb_leads())[:, 8:], expected)
    for source in (path, output):
        with ecgrs.open(source) as file:
            window = file.read(1, 2, [*wanted, "V1"])
        assert_allclose(microvolts(window)[:, :4], expected[500:1000])
    main, *_ = ecgrs.decompress_file(output, tmp_path, leads=TWELVE)
    assert_allclose(microvolts(ecgrs.read(main))[:, 2:6], expected)
    put(folder, "twin", FILES[name][0])
    output.unlink()
    with ecgrs.Pack(ecgrs.compress_folder(folder, tmp_path / "a.ecgpack").output) as pack:
        assert_allclose(1000 * pack.batch([0, 1], wanted), [expected] * 2, atol=1e-3)
        assert pack.batch([0, 1]).shape == (2, 1500, 8)


def test_a_derived_lead_has_the_gaps_of_both_its_sources(folder):
    x = build.ecg()
    x[10, 0] = x[20, 1] = -32768
    path = put(folder, "a", build.ishne(x))
    with ecgrs.open(ecgrs.compress_file(path, quality="high").output) as file:
        part = file.read(leads="III")
    for lead in (part.leads[0], ecgrs.read(path).lead("III")):
        assert np.flatnonzero(np.isnan(lead.physical)).tolist() == [10, 20]
    assert "twice their error" in part.notes[0]


def test_eight_leads_are_drawn_as_twelve(folder, tmp_path, cli):
    path = put(folder, "muse")
    labels = {text.get_text() for text in ecgrs.plot.paper(ecgrs.read(path), ax=axes()).texts}
    assert set(TWELVE) <= labels
    assert cli("plot", path, "--series", "median", "-o", tmp_path / "a.png").exit_code == 0
    assert "it has median" in cli("plot", path, "--series", "x", "-o", tmp_path / "b.png").stderr


def axes():
    from matplotlib.figure import Figure

    return Figure().add_subplot()


@pytest.mark.parametrize("to", ["wfdb", "edf", "csv", "npy", "dicom"])
@pytest.mark.parametrize("name", ["muse", "sierra", "scp", "aecg", "ishne", "dicom"])
def test_conversions_have_the_values_and_no_name(name, to, folder, tmp_path):
    output = ecgrs.compress_file(put(folder, name)).output
    with pytest.warns(ecgrs.EcgrsWarning, match="left out: .*the patient's details") as caught:
        paths = ecgrs.decompress_file(output, tmp_path / "out", to=to)
    assert not any(SECRET.encode() in path.read_bytes() for path in paths)
    assert SECRET not in str([warning.message for warning in caught])
    record = ecgrs.read(paths[0], fs=500, units="mV")
    assert_allclose(microvolts(record), 5 * FILES[name][1], atol=0.25)


@pytest.mark.parametrize("to", ["wfdb", "edf", "dicom"])
def test_a_name_is_carried_over_when_asked(to, folder):
    main, told = converted(put(folder, "muse"), to, keep_patient=True)
    # EDF has no "ë".
    assert ("the patient field was cut or respelled" in told) == (to == "edf")
    assert SECRET not in told
    assert SECRET.encode() in main.read_bytes()


@left_out
def test_the_median_beats_can_be_written(folder, tmp_path):
    output = ecgrs.compress_file(put(folder, "muse"), quality="standard").output
    (path,) = ecgrs.decompress_file(output, tmp_path, to="npy", series="median")
    assert path.name == "muse_median.npy"
    assert_allclose(np.load(path), FILES["muse"][2] / 200)


def test_nothing_prints_a_name_unless_asked(folder, tmp_path, cli):
    paths = [put(folder, name) for name in FORMATS]
    cut = [put(folder, f"cut-{name}", FILES[name][0][:-500]) for name in FORMATS]
    runs = [cli("compress", folder, "-o", tmp_path / name) for name in ("out", "a.ecgpack")]
    outputs = list((tmp_path / "out").glob("*.ecgz"))
    for path in (*paths, *cut, *outputs, tmp_path / "a.ecgpack"):
        runs += cli("info", path), cli("info", path, "--json")
    manifest = next((tmp_path / "out").glob("*.jsonl")).read_text()
    assert len(outputs) == len(FORMATS)
    assert SECRET not in manifest + "".join(run.stdout + run.stderr for run in runs)
    assert SECRET not in repr(ecgrs.read(paths[0]))
    assert f"name: {SECRET}, Zoë" in cli("info", paths[0], "--patient").stdout
    about = json.loads(cli("info", paths[0], "--patient", "--json").stdout)
    assert about["patient"]["birth_date"] == "1950-02-01"
    assert about["statements"] == [f"Confirmed by {SECRET} & son"]


@pytest.mark.parametrize("name", FORMATS)
def test_a_gzipped_file_comes_back(name, folder, tmp_path):
    (path := folder / "a.xml.gz").write_bytes(gzip.compress(FILES[name][0]))
    (restored,) = ecgrs.decompress_file(ecgrs.compress_file(path).output, tmp_path)
    assert restored.read_bytes() == path.read_bytes()


@pytest.mark.parametrize("words", [600, 12_000])
def test_records_in_a_pack_share_their_markup(words, folder, tmp_path):
    """The longer markup is beyond what DEFLATE can look back over. Its place differs by record."""
    random = np.random.default_rng(0)
    markup = " ".join(random.bytes(4).hex() for _ in range(words))
    for number in range(12):
        start = f"<RestingECG><!-- {'x' * 3000 * number} {markup} -->".encode()
        data = build.muse(build.ecg(seed=number)).replace(b"<RestingECG>", start)
        put(folder, str(number), data)
    report = ecgrs.compress_folder(folder, tmp_path / "a.ecgpack", threads=1)
    alone = ecgrs.compress_folder(folder, tmp_path / "alone", threads=1)
    with ecgrs.Pack(report.output) as pack:
        stored = sum(pack._contents.size(pack._packed(id)) for id in pack._ids.tolist())
    # Random words take at least their four bytes each.
    assert stored < alone.output_bytes - 11 * 3.6 * words
    ecgrs.decompress_folder(report.output, tmp_path / "out", threads=1)
    for path in folder.iterdir():
        assert (tmp_path / "out" / path.name).read_bytes() == path.read_bytes()


def test_a_holter_streams(folder, tmp_path, small_blocks, monkeypatch):
    from ecgrs.sources.content import OnDisk

    x, sizes, read_at = np.tile(build.ecg(5000, 3), (1200, 1)), [], OnDisk.read_at
    path = put(folder, "holter", build.ishne(x))
    monkeypatch.setattr(OnDisk, "read_at", lambda *a: sizes.append(a[2]) or read_at(*a))
    with ecgrs.open(path) as file:
        assert_allclose(microvolts(file.read(3000, 3001)), 5 * x[1_500_000:1_500_500])
    assert sum(sizes) < 20_000
    monkeypatch.setattr("ecgrs.records.samples.BLOCK_SAMPLES", 300_000)
    output = ecgrs.compress_file(path, effort="fast", threads=1).output
    assert max(sizes) < path.stat().st_size / 4
    assert ecgrs.decompress_file(output, tmp_path)[0].read_bytes() == path.read_bytes()
