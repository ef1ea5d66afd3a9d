"""MATLAB, HDF5 and WAV files, against SciPy, h5py and soundfile."""

import struct
import zlib
from unittest.mock import Mock

import document_builders as build
import ecgrs
import h5py
import numpy as np
import pytest
import scipy.io
import soundfile
from numpy.testing import assert_array_equal

FILES = {name: rest for name, *rest in build.container_files()}
X = build.ecg(600, 3).astype(np.int16)
TIMES, LABELS = np.arange(600) / 500, np.random.default_rng(0).integers(0, 9, (600, 2))
BUILDERS = pytest.mark.parametrize("make", [build.mat, build.hdf5])


def values(record):
    return np.stack([lead.physical for lead in record.leads], axis=1)


def by_the_usual_library(name, path):
    """The leads as (samples, leads), and the names of all arrays."""
    if name.startswith("wav"):
        bits = {"wav": 15, "wav-24": 23, "wav-32": 31, "wav-8": 7}.get(name, 0)
        return soundfile.read(path)[0] * 2**bits, []
    if name.startswith("mat"):
        found = scipy.io.loadmat(path, simplify_cells=True)
        array = found["val"] if "val" in found else found["ECG"]["data"]
    else:
        with h5py.File(path) as root:
            root.visit((found := []).append)
            array = root["a/ecg" if "a" in root else "x"][()]
    return array if array.shape[1] == 3 else array.T, sorted(set(found) - {"ecgrs"})


@pytest.mark.parametrize("name", FILES)
def test_lossless_gives_the_same_values_and_names(name, put, tmp_path, small_blocks):
    (data, x), path = FILES[name], put(FILES[name][0])
    output = ecgrs.compress_file(path).output
    for record in (ecgrs.read(path), ecgrs.read(output)):
        assert_array_equal(values(record), x)
        assert {lead.fs for lead in record.leads} == {500}
    (restored,) = ecgrs.decompress_file(output, tmp_path)
    array, names = by_the_usual_library(name, restored)
    assert_array_equal(array, x)
    assert names == by_the_usual_library(name, path)[1]
    assert restored.read_bytes() == data or name in ("hdf5-gzip", "hdf5-lzf", "hdf5-ragged-chunks")
    assert output.stat().st_size < len(zlib.compress(data, 9))


@pytest.mark.parametrize("name", FILES)
def test_a_lossy_file_is_marked_and_opens_in_the_usual_library(name, put, tmp_path):
    path = put(FILES[name][0])
    output = ecgrs.compress_file(path, prdn=20).output
    (restored,) = ecgrs.decompress_file(output, tmp_path)
    array, names = by_the_usual_library(name, restored)
    assert_array_equal(array, values(ecgrs.read(output)))
    # These 32-bit samples have so few levels that they are smaller when kept exactly.
    assert (array != FILES[name][1]).any() == (name != "wav-32")
    assert names == by_the_usual_library(name, path)[1]
    assert ecgrs.read(restored).comments[0].startswith("ecgrs: lossy, PRDN <= 20")


@BUILDERS
def test_doubts_list_the_arrays_and_name_the_option(make, put):
    path = put(make({"raw": X, "clean": X + 1}))
    with pytest.raises(ecgrs.InputError, match=r"--columns.*(raw|clean) \(600×3 int16\), \w+ \("):
        ecgrs.read(path, fs=500)
    with pytest.raises(ecgrs.InputError, match=r"no sampling rate for raw.*--fs.*clean"):
        ecgrs.read(path, columns=["raw"])
    with pytest.raises(ecgrs.InputError, match=r"no single array 'x'.*clean"):
        ecgrs.read(path, fs=500, columns=["x"])
    with pytest.raises(ecgrs.InputError, match="--units"):
        ecgrs.compress_file(path, fs=500, columns=["raw"], quality="high")
    assert_array_equal(values(ecgrs.read(path, fs=500, columns=["clean", 2])), X[:, 2:] + 1)
    with pytest.raises(ecgrs.InputError, match=r"the rates 250, 500|the rates 500, 250"):
        ecgrs.read(put(make({"ecg": X, "fs": 500, "srate": 250})))
    with pytest.raises(ecgrs.InputError, match=r"--columns.*tracings \(4×50×3"):
        ecgrs.read(put(make({"tracings": X[:200].reshape(4, 50, 3), "ids": LABELS})), fs=500)


@BUILDERS
def test_times_and_what_is_not_chosen_stay_exact(make, put, tmp_path):
    table = np.column_stack([TIMES, X])
    path = put(make({"ecg": table, "labels": LABELS, "peaks": np.arange(0, 600, 50), "Fs": 500}))
    output = ecgrs.compress_file(path, prdn=20).output
    assert len(ecgrs.read(output).leads) == 3
    (restored,) = ecgrs.decompress_file(output, tmp_path)
    assert_array_equal(values(ecgrs.read(restored, columns=["ecg", 0])), TIMES[:, None])
    assert_array_equal(values(ecgrs.read(restored, columns=["labels"])), LABELS)


def test_names_and_units_come_from_the_file(put):
    cells = np.array(["I", "avf", "resp"], object)
    record = ecgrs.read(put(build.mat({"s": {"x": X, "labels": cells, "units": "µV", "fs": 250}})))
    assert [(lead.name, lead.units) for lead in record.leads] == [
        (n, "uV") for n in ("I", "aVF", "resp")
    ]
    record = ecgrs.read(put(build.hdf5({"II": X[:, 1], "V1": X[:, 2], "noise": LABELS})), fs=1)
    assert record.names == ["II", "V1"]
    device = {"00:07/raw/channel_1": X[:, :1], "00:07/raw/nSeq": LABELS[:, :1]}
    said = [("00:07", "sampling rate", 1000), ("00:07/raw/channel_1", "label", "CH1")]
    assert [(lead.name, lead.fs) for lead in ecgrs.read(put(build.hdf5(device, said))).leads] == [
        ("CH1", 1000)
    ]


def test_a_unit_beside_a_scale_is_not_taken(put):
    path = put(build.hdf5({"x": X}, [("x", "units", "mV"), ("x", "gain", 200), ("x", "fs", 500)]))
    with pytest.warns(ecgrs.EcgrsWarning, match="neither is used"):
        assert ecgrs.read(path).leads[0].units == ""


def test_a_big_endian_matlab_file_with_doubles_stored_as_shorts(put, tmp_path):
    body = struct.pack(">4I2I2IHH4s", 6, 8, 6, 0, 5, 8, 600, 1, 3, 1, b"ecg")
    body += struct.pack(">II", 3, 1200) + X[:, 0].astype(">i2").tobytes()
    path = put(b"MATLAB 5.0".ljust(124) + b"\1\0MI" + struct.pack(">II", 14, len(body)) + body)
    assert_array_equal(values(ecgrs.read(path, fs=500)), scipy.io.loadmat(path)["ecg"])


def test_false_sizes_are_refused(put, folder):
    head = build.mat({"x": X})[:128]
    for claimed, real in ((2**32 - 9, 100), (100, 10**8)):
        packed = zlib.compress(struct.pack("<II", 14, claimed) + bytes(real), 1)
        with pytest.raises(ecgrs.InputError, match="false size"):
            ecgrs.read(put(head + struct.pack("<II", 15, len(packed)) + packed), fs=500)
    for words, options in {
        "larger than what was written": {"shape": (10**12, 2), "chunks": (1000, 2)},
        "never written": {"shape": (10**12,)},
        "no array": {"shape": (600,), "external": [(str(put(bytes(1200))), 0, 1200)]},
        "a filter other than": {"data": X, "scaleoffset": 0},
    }.items():
        with h5py.File(folder / "b.h5", "w") as root:
            root.create_dataset("x", dtype="i2", **options)
        with pytest.raises(ecgrs.InputError, match=words):
            ecgrs.read(folder / "b.h5", fs=500)
    with pytest.raises(ecgrs.InputError, match="cut short"):
        ecgrs.read(put(b"RF64\xff\xff\xff\xffWAVEds64\0\0\0\0" + build.wav(X)[12:]))
    with pytest.raises(ecgrs.InputError, match="coding 0x0007"):
        ecgrs.read(put(build.wav(X, "ULAW")))


def test_a_wav_file_that_was_never_closed_is_read_to_its_end(put):
    data = build.wav(X)
    assert_array_equal(values(ecgrs.read(put(data[:40] + bytes(4) + data[44:]))), 32 * X)


def test_in_a_folder_labels_weights_and_sounds_are_kept_exactly(put, folder, tmp_path):
    put(build.mat({"ecg": X}), "record.mat")
    others = {
        "labels.mat": build.mat({"y": LABELS}),
        "model.h5": build.hdf5({"w": np.random.default_rng(0).normal(size=(99, 9))}),
        "heart.wav": build.wav(X, fs=4000),
        "notes.xml": b"<notes><a>1</a></notes>",
    }
    for name, data in others.items():
        put(data, name)
    report = ecgrs.compress_folder(folder, tmp_path / "out", prdn=9, fs=500, threads=1)
    assert (report.done, set(report.kept), report.failed) == (1, set(others), {})


def test_an_hdf5_file_that_could_not_be_filled_again_is_not_compressed(put, folder, monkeypatch):
    path = put(FILES["hdf5-gzip"][0])
    failing = Mock(side_effect=OSError("addr overflow"))
    monkeypatch.setattr("ecgrs.formats.containers.hdf5.refill._refill", failing)
    with pytest.raises(ecgrs.InputError, match="could not be written again"):
        ecgrs.compress_file(path)
    assert list(folder.iterdir()) == [path]
