"""Every real recording, against wfdb, edfio and the values that come with the text files."""

import json
from pathlib import Path

import ecgrs
import edfio
import numpy as np
import pytest
import wfdb
from ecgrs.formats.discovery import find_records
from ecgrs.sources.tree import DISK
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("ignore:.*clock has:ecgrs.EcgrsWarning")
# The first two lines of this Chapman-Shaoxing header run together.
BROKEN_AS_PUBLISHED = "JS01052.hea"


def records(folder, *suffixes):
    found = [
        (Path(f.path), [Path(path) for path in (f.path, *f.companions)])
        for f in find_records(DISK, str(folder))
        if f.kind == "record" and f.path.endswith(suffixes)
    ]
    assert found
    return found


def assert_same_values(a, b):
    for x, y in zip(a.leads, b.leads, strict=True):
        assert (x.name, x.fs, x.units) == (y.name, y.fs, y.units)
        assert_array_equal(x.physical, y.physical)


def test_every_wfdb_and_edf_record_comes_back(recordings, tmp_path):
    for path, files in records(recordings, ".hea", ".edf", ".bdf"):
        if path.name == BROKEN_AS_PUBLISHED:
            with pytest.raises(ecgrs.InputError, match="not a WFDB record line"):
                ecgrs.compress_file(path, tmp_path / "a.ecgz", force=True)
            continue
        ecgrs.compress_file(path, tmp_path / "a.ecgz", effort="fast", force=True)
        restored = ecgrs.decompress_file(tmp_path / "a.ecgz", tmp_path / "out")
        assert sorted(file.name for file in restored) == sorted(file.name for file in files)
        assert_same_values(ecgrs.read(path), ecgrs.read(restored[0]))
        for file in restored:
            original = path.with_name(file.name).read_bytes()
            assert original.startswith(b"fLaC") or file.read_bytes() == original, file.name
            file.unlink()


def test_only_notes_belong_to_no_record(recordings):
    paths = (Path(f.path) for f in find_records(DISK, str(recordings)) if f.kind != "record")
    others = {path.name for path in paths}
    # Nothing can claim the signal file of a header that cannot be read.
    others.discard(BROKEN_AS_PUBLISHED.replace(".hea", ".mat"))
    assert others == {".gitattributes", "README.md", "expected.json", "expected-raw.json"}


def test_wfdb_reads_the_same_values(recordings):
    for path, _ in records(recordings / "wfdb_formats", ".hea"):
        leads = ecgrs.read(path).leads
        one_rate = len({lead.fs for lead in leads}) == 1
        record = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=one_rate)
        expected = record.p_signal.T if one_rate else record.e_p_signal
        for lead, values in zip(leads, expected, strict=True):
            assert_array_equal(lead.physical, values, err_msg=f"{path.name} {lead.name}")


def test_edfio_reads_the_same_values(recordings):
    for path, _ in records(recordings / "edf", ".edf", ".bdf"):
        edf = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path)
        for lead, signal in zip(ecgrs.read(path).leads, edf.signals, strict=True):
            assert lead.fs == signal.sampling_frequency
            assert_allclose(lead.physical, signal.data, rtol=0, atol=1e-9)


def test_text_files_have_their_expected_values(recordings, tmp_path):
    for name, expected in json.loads((recordings / "text/expected.json").read_text()).items():
        path, fs = recordings / "text" / name, None if expected["fs"] else 250
        if fs:
            with pytest.raises(ecgrs.InputError, match="--fs"):
                ecgrs.read(path)
        record = ecgrs.read(path, fs=fs)
        lead = record.leads[0]
        assert (lead.fs, lead.units) == (expected["fs"] or fs, expected["units"] or ""), name
        assert (lead.length, list(lead.physical[:3])) == (expected["samples"], expected["first"])
        assert np.nansum(lead.physical) == pytest.approx(expected["sum"])
        assert np.isnan(lead.physical).sum() == expected.get("gaps", 0)
        ecgrs.compress_file(path, tmp_path / f"{name}.ecgz", fs=fs)
        (restored,) = ecgrs.decompress_file(tmp_path / f"{name}.ecgz", tmp_path)
        assert_same_values(record, ecgrs.read(restored, fs=fs))
