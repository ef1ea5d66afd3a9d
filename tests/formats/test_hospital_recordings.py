"""Real hospital files and containers, against what independent readers found in them."""

import json
import lzma
import shutil
import statistics
import subprocess
from pathlib import Path

import ecgrs
import numpy as np
import pydicom
import pytest
import sierraecg
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("ignore::ecgrs.EcgrsWarning")
REFUSED = {"healforce_62.scp": "vendor's dialect", "minimum_no_waveform.xml": "holds no waveform"}


def readable(recordings, pattern="*/*"):
    """Each file, with what it leaves unsaid."""
    paths = sorted(Path(recordings / "clinical").glob(pattern))
    assert paths
    return [
        (path, {"fs": 500, "units": "mV"} if path.suffix == ".mat" else {})
        for path in paths
        if path.name not in REFUSED
    ]


def lossy_copy(path, folder, **hints):
    output = ecgrs.compress_file(path, folder / "a.ecgz", prdn=5, force=True, **hints).output
    return ecgrs.decompress_file(output, folder)[0], ecgrs.read(output)


def test_the_values_are_those_of_other_readers(recordings):
    expected = json.loads((recordings / "clinical/expected.json").read_text())
    for path, hints in readable(recordings):
        if wanted := expected.pop(f"{path.parent.name}/{path.name}", None):
            record = ecgrs.read(path, **hints)
            lead = record.lead(
                "II" if "II" in record.names else int(bool(hints) and len(record.leads) > 1)
            )
            assert (lead.length, round(lead.fs, 2)) == (wanted["samples"], wanted["fs"]), path
            assert_allclose(1000 * lead.physical[:5], wanted["first_uV"], atol=0.01)
            assert 1000 * np.std(lead.physical) == pytest.approx(wanted["std_uV"], abs=0.01)
    assert not expected
    for name, words in REFUSED.items():
        with pytest.raises(ecgrs.InputError, match=words):
            ecgrs.read(next(Path(recordings / "clinical").glob(f"*/{name}")))


def test_one_recording_reads_alike_from_three_formats(recordings):
    names = "dicom/example_implicit_vr.dcm", "scp/example.scp", "aecg/hl7_example.xml"
    first, *others = (ecgrs.read(recordings / "clinical" / name) for name in names)
    for other in others:
        assert (other.measurements, other.recorded) == (first.measurements, first.recorded)
        for lead in first.leads:
            assert_array_equal(other.lead(lead.name).physical, lead.physical)
            beats = (r.series["median"].lead(lead.name).physical[:599] for r in (first, other))
            assert_array_equal(*beats)


def test_every_file_comes_back_and_is_smaller_than_under_xz(recordings, tmp_path):
    shares = []
    for path, hints in readable(recordings):
        report = ecgrs.compress_file(path, tmp_path / "a.ecgz", force=True, **hints)
        assert ecgrs.decompress_file(report.output, tmp_path)[0].read_bytes() == path.read_bytes()
        # Preset 9 differs only in a window that these files do not fill.
        shares.append(report.output_bytes / len(lzma.compress(path.read_bytes(), preset=6)))
    assert max(shares) < 1
    assert statistics.median(shares) <= 0.65


def test_every_lossy_file_reads_as_what_was_decoded(recordings, tmp_path):
    for path, hints in readable(recordings):
        restored, decoded = lossy_copy(path, tmp_path, **hints)
        record = ecgrs.read(restored, **hints)
        assert restored.name == path.name
        assert not [note for note in record.notes if "damaged" in note]
        tables = [np.stack([lead.physical for lead in decoded.leads], axis=1)]
        tables.append(np.stack([lead.physical for lead in record.leads], axis=1))
        if path.parent.name == "sierra":
            leads = sierraecg.read_file(str(restored)).leads
            tables.append(np.transpose([lead.samples for lead in leads]) / 200)
        if path.parent.name == "dicom":
            tables.append(pydicom.dcmread(restored).waveform_array(0) / 1000)
        for table in tables[1:]:
            assert_allclose(table, tables[0], atol=1e-12, err_msg=path.name)


@pytest.mark.skipif(not shutil.which("save2gdf"), reason="needs save2gdf, of BioSig")
@pytest.mark.parametrize("pattern", ["scp/example.scp", "scp/welch*", "aecg/hl7*"])
def test_biosig_reads_a_lossy_file(pattern, recordings, tmp_path):
    ((path, _),) = readable(recordings, pattern)
    restored, decoded = lossy_copy(path, tmp_path)
    done = subprocess.run(["save2gdf", "-CSV", restored, tmp_path / "a.csv"], capture_output=True)
    assert b"CRC" not in done.stdout + done.stderr
    table = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    table /= 1000 if np.abs(table).max() > 50 else 1
    assert_allclose(table[:, 1], decoded.leads[1].physical, atol=1e-5)
