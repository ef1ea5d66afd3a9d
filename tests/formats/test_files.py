import io
import json
import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ecgrs
import edfio
import numpy as np
import pytest
import wfdb
from builders import contents, counts, physical, round_trip, write_edf, write_wfdb
from ecgrs.formats.discovery import find_records
from ecgrs.metrics import prdn
from ecgrs.sources.tree import DISK
from numpy.testing import assert_array_equal

X = counts(3600)
LONG = np.tile(X, (900, 1))


@pytest.fixture
def packed(folder):
    return ecgrs.compress_file(write_wfdb(folder, X, 212), folder.parent / "rec.ecgz").output


@pytest.fixture(scope="module")
def long_files(tmp_path_factory):
    """A WFDB and an EDF original of several chunks, compressed."""
    folder = tmp_path_factory.mktemp("long")
    LONG.astype("<i2").tofile(folder / "w.dat")
    (folder / "w.hea").write_text(f"w 2 360 {len(LONG)}\n" + "w.dat 16 200 16 0 0 0 0 ECG\n" * 2)
    ranges = {"physical_range": (-163.84, 163.835), "physical_dimension": "mV"}
    edfio.Edf([edfio.EdfSignal(x / 200, 360, **ranges) for x in LONG.T]).write(folder / "e.edf")
    sources = {"wfdb": folder / "w.hea", "edf": folder / "e.edf"}
    return {key: ecgrs.compress_file(path, effort="fast").output for key, path in sources.items()}


def test_the_report_has_true_sizes_and_errors(folder, tmp_path):
    header = write_wfdb(folder, X, 212)
    report = ecgrs.compress_file(folder / "rec.dat", tmp_path, prdn=5)
    assert report.output == tmp_path / "rec.ecgz" and not report.lossless
    assert report.input_bytes == header.stat().st_size + 10800
    assert report.ratio == pytest.approx(7200 * 12 / 8 / report.output.stat().st_size)
    y = physical(ecgrs.read(report.output))
    for lead, original, decoded in zip(report.leads, X.T / 200, y.T, strict=True):
        assert lead.prdn == pytest.approx(prdn(original, decoded)) and lead.prdn <= 5
        assert lead.max_error == pytest.approx(np.abs(original - decoded).max())
    assert json.loads(json.dumps(report.as_dict()))["leads"][1]["name"] == "II"


def test_windows_are_in_seconds_from_any_seekable_file(packed):
    for source in (packed, io.BytesIO(packed.read_bytes())):
        with ecgrs.open(source) as file:
            assert (file.duration, file.leads[1].name) == (10, "II")
            window = file.read(start=1.1, stop=2.2, leads=["ii", 0])
            assert (window.start, window.names) == (1.1, ["II", "I"])
            assert_array_equal(physical(window), X[396:792, ::-1] / 200)
            assert file.read(9, 99).duration == 1 and file.read(10).duration == 0
        with pytest.raises(ecgrs.InputError, match="closed"):
            file.read()


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ({"start": -1}, "from 0 up"),
        ({"stop": float("nan")}, "from 0 up"),
        ({"start": 3, "stop": 2}, "before start"),
        ({"start": 11}, r"after the end \(10 s\)"),
        ({"leads": ["V9"]}, "no lead 'V9'.*1 'II'"),
        ({"leads": []}, "empty"),
    ],
)
def test_impossible_windows_are_explained(packed, window, cause):
    with ecgrs.open(packed) as file, pytest.raises(ecgrs.InputError, match=cause):
        file.read(**window)


def test_a_window_reads_a_small_part_of_the_file(long_files):
    class Counting(io.BytesIO):
        taken = 0

        def read(self, size=-1):
            data = super().read(size)
            self.taken += len(data)
            return data

    source = Counting(long_files["wfdb"].read_bytes())
    with ecgrs.open(source) as file:
        assert_array_equal(physical(file.read(5000, 5010)), X / 200)
    assert 0 < source.taken < len(source.getvalue()) / 4


def window_is_right(file, start):
    return np.array_equal(file.read(start, start + 10).leads[0].digital, X[:, 0])


def test_threads_share_an_open_file(long_files):
    with ecgrs.open(long_files["edf"]) as file, ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda start: window_is_right(file, start), range(0, 9000, 370)))


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_forked_workers_share_an_open_file(long_files):
    def work(first):
        assert all(window_is_right(file, start) for start in range(first, 9000, 1500))

    with ecgrs.open(long_files["wfdb"]) as file:
        file.read()
        fork = multiprocessing.get_context("fork")
        workers = [fork.Process(target=work, args=(first,), daemon=True) for first in (0, 700)]
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join(60)
    assert [worker.exitcode for worker in workers] == [0, 0]


@pytest.mark.parametrize("to", [None, "edf"])
def test_progress_rises_to_one(folder, tmp_path, small_blocks, to):
    packing, unpacking = [], []
    report = ecgrs.compress_file(write_wfdb(folder, X), progress=packing.append)
    ecgrs.decompress_file(report.output, tmp_path, to=to, progress=unpacking.append)
    for fractions in (packing, unpacking):
        assert len(set(fractions)) > 5 and fractions == sorted(fractions) and fractions[-1] == 1


@pytest.mark.parametrize("kind", ["wfdb", "edf"])
@pytest.mark.parametrize("harm", ["flip", "cut"])
def test_salvage_gives_gaps_for_what_is_lost(long_files, tmp_path, kind, harm):
    data = bytearray(long_files[kind].read_bytes())
    data[len(data) // 2] ^= 1
    damaged = tmp_path / "damaged.ecgz"
    damaged.write_bytes(data if harm == "flip" else data[: len(data) // 2])
    with pytest.raises(ecgrs.CorruptError):
        ecgrs.decompress_file(damaged, tmp_path / "out")
    assert not (tmp_path / "out").exists()
    with pytest.warns(ecgrs.EcgrsWarning, match="salvaged"):
        main = ecgrs.decompress_file(damaged, tmp_path / "out", salvage=True)[0]
    y = physical(ecgrs.read(main))
    lost = np.isnan(y)
    assert 0 < lost.mean() < (0.3 if harm == "flip" else 0.7)
    np.testing.assert_allclose(y[~lost], LONG[~lost] / 200, atol=1e-9)
    assert_array_equal(np.isnan(physical(ecgrs.read(damaged, salvage=True))), lost)
    assert ecgrs.verify(damaged)[0].start == pytest.approx(lost.any(axis=1).argmax() / 360)
    assert ecgrs.verify(long_files[kind]) == []
    if kind == "wfdb":
        assert "salvaged" in wfdb.rdheader(str(main.with_suffix(""))).comments[-1]


def test_existing_outputs_need_force_and_inputs_are_never_replaced(packed, folder):
    before = contents(folder)
    with pytest.raises(ecgrs.InputError, match="--force"):
        ecgrs.compress_file(folder / "rec", packed)
    with pytest.raises(ecgrs.InputError, match="--force"):
        ecgrs.decompress_file(packed, folder)
    with pytest.raises(ecgrs.InputError, match="inputs are never changed"):
        ecgrs.compress_file(folder / "rec", folder / "rec.dat", force=True)
    ecgrs.compress_file(folder / "rec", packed, force=True)
    assert ecgrs.decompress_file(packed, folder, force=True) == [
        folder / "rec.hea",
        folder / "rec.dat",
    ]
    assert contents(folder) == before


def test_records_may_share_a_signal_file_but_not_replace_one(packed, folder):
    (folder / "rec.hea").unlink()
    ecgrs.decompress_file(packed, folder)
    (folder / "rec.hea").unlink()
    (folder / "rec.dat").write_bytes(b"other")
    with pytest.raises(ecgrs.InputError, match=r"rec\.dat exists"):
        ecgrs.decompress_file(packed, folder)
    assert contents(folder) == {"rec.dat": b"other"}


def test_an_interruption_leaves_nothing(packed, folder, tmp_path):
    def interrupt(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(KeyboardInterrupt):
        ecgrs.compress_file(folder / "rec", tmp_path / "a/b/x.ecgz", progress=interrupt)
    with pytest.raises(KeyboardInterrupt):
        ecgrs.decompress_file(packed, tmp_path / "c/d", progress=interrupt)
    assert sorted(tmp_path.rglob("*")) == before


def test_compress_refuses_what_would_not_come_back(folder, monkeypatch):
    header = write_wfdb(folder, X)
    monkeypatch.setattr("ecgrs._core.pack_frames", lambda *arguments: bytes(14400))
    with pytest.raises(ecgrs.EcgrsError, match=r"rec\.dat would not come back byte for byte"):
        ecgrs.compress_file(header)
    assert not (folder / "rec.ecgz").exists()


def test_wrong_inputs_are_explained(packed, folder, tmp_path):
    (tmp_path / "lone.dat").write_bytes(bytes(range(32)) * 20)
    for call, cause in [
        (lambda: ecgrs.read(tmp_path / "absent"), "absent: no such file"),
        (lambda: ecgrs.read(folder), "is a folder"),
        (lambda: ecgrs.read(tmp_path / "lone.dat"), r"needs its \.hea"),
        (lambda: ecgrs.compress_file(packed), "compressed already"),
        (lambda: ecgrs.decompress_file(folder / "rec.hea"), r"not an \.ecgz"),
        (lambda: ecgrs.verify(folder / "rec.hea"), r"not an \.ecgz"),
        (lambda: ecgrs.decompress_file(packed, to="mp3"), "the formats are wfdb"),
        (lambda: ecgrs.decompress_file(packed, tmp_path, start=2, stop=2), "no samples"),
        (lambda: ecgrs.decompress_file(packed, packed), "is a file"),
    ]:
        with pytest.raises(ecgrs.InputError, match=cause):
            call()


def test_info_is_json_and_needs_no_heavy_package(folder, packed):
    round_trip(write_edf(folder / "a.edf", {"ECG": X[:, 0]}, 10, onsets=range(10)))
    program = (
        "import ecgrs, json, sys; ecgrs.compress_file(sys.argv[1]);"
        "print(json.dumps([ecgrs.open(path).info() for path in sys.argv[1:]]));"
        "assert not {'wfdb', 'edfio', 'pandas', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    paths = [folder / "rec.hea", packed, folder.parent / "1.ecgz"]
    output = subprocess.run(
        [sys.executable, "-c", program, *paths], capture_output=True, check=True
    )
    original, record, edf = json.loads(output.stdout)
    assert original["files"] == record["files"] == ["rec.hea", "rec.dat"]
    assert (record["lossless"], record["leads"][0]["bits"], edf["format"]) == (True, 12, "edf")


def test_a_folder_gives_each_record_once(folder):
    write_wfdb(folder, X[:9], name="part")
    (folder / "whole.hea").write_text("whole/1 2 360 9\npart 9\n")
    (folder / "whole.atr").write_bytes(b"\0\0")
    write_edf(folder / "sub" / "a.edf", {"ECG": X[:9, 0]}, 1)
    (folder / "log.txt").write_text("512\n" * 50)
    (folder / "README.txt").write_text("Recorded in 2020 at 360 Hz.\n" * 3)
    (folder / "._whole.hea").write_bytes(b"\0\5")
    (folder / "link").symlink_to(folder / "sub")
    (folder / "bad.hea").write_text("not a header")
    found = {
        Path(f.path).name: f.kind == "record" and [Path(x).name for x in (f.path, *f.companions)]
        for f in find_records(DISK, str(folder))
    }
    assert found == {
        "._whole.hea": False,
        "link": False,
        "README.txt": False,
        "bad.hea": ["bad.hea"],
        "log.txt": ["log.txt"],
        "whole.hea": ["whole.hea", "part.hea", "part.dat", "whole.atr"],
        "a.edf": ["a.edf"],
    }
