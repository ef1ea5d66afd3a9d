"""Writing DICOM, against pydicom and, where it is installed, dciodvfy of dicom3tools."""

import shutil
import subprocess

import document_builders as build
import ecgrs
import numpy as np
import pydicom
import pytest
from builders import write_edf, write_wfdb
from numpy.testing import assert_allclose
from pydicom import uid

X = build.ecg(1000)
pytestmark = pytest.mark.filterwarnings("ignore:left out:ecgrs.EcgrsWarning")


def muse(folder, data):
    (folder / "a.xml").write_bytes(data)
    return folder / "a.xml"


def with_a_gap():
    return np.where(np.arange(1000)[:, None] // 100 == 3, -32768, X[:, :2])


CASES = {
    "twelve": (uid.TwelveLeadECGWaveformStorage, lambda f: muse(f, build.muse(X))),
    "medians": (uid.GeneralECGWaveformStorage, lambda f: muse(f, build.aecg(X, X[:300]))),
    "offset": (
        uid.GeneralECGWaveformStorage,
        lambda f: write_wfdb(f, X[:, :2] + 1024, 212, gain="200(1024)/mV", names=["MLII", "V5"]),
    ),
    "slow": (uid.AmbulatoryECGWaveformStorage, lambda f: write_wfdb(f, with_a_gap(), fs=128)),
    "two rates": (
        uid.GeneralECGWaveformStorage,
        lambda f: write_edf(f / "a.edf", {"I": X[:, 0], "II": X[:500, 1]}, 2),
    ),
}


def convert(source, folder, keep_patient=False, **bounds):
    output = ecgrs.compress_file(source, folder / "a.ecgz", force=True, **bounds).output
    (path,) = ecgrs.decompress_file(
        output, folder, to="dicom", keep_patient=keep_patient, force=True
    )
    return path, ecgrs.read(output)


@pytest.mark.parametrize("case", CASES)
def test_a_record_becomes_the_object_that_fits_it(case, folder, tmp_path, small_blocks):
    storage_class, make = CASES[case]
    path, record = convert(make(folder), tmp_path)
    made, again = pydicom.dcmread(path), ecgrs.read(path)
    assert made.SOPClassUID == storage_class
    assert (again.names, list(again.series)) == (record.names, list(record.series))
    assert (again.measurements, again.recorded) == (record.measurements, record.recorded)
    assert [a.time for a in again.annotations] == [a.time for a in record.annotations]
    columns = [c for at in range(len(made.WaveformSequence)) for c in made.waveform_array(at).T]
    for lead, same, column in zip(record.leads, again.leads, columns, strict=False):
        expected = lead.physical * ecgrs._core.microvolts(lead.units)
        assert_allclose(1000 * same.physical, expected, atol=1e-6)
        assert_allclose(np.where(np.isnan(expected), np.nan, column), expected, atol=1e-6)


@pytest.mark.skipif(not shutil.which("dciodvfy"), reason="needs dciodvfy, of dicom3tools")
@pytest.mark.parametrize("options", [{}, {"quality": "standard", "keep_patient": True}])
@pytest.mark.parametrize("case", CASES)
def test_dciodvfy_finds_no_error(case, options, folder, tmp_path):
    path, _ = convert(CASES[case][1](folder), tmp_path, **options)
    said = subprocess.run(["dciodvfy", path], capture_output=True, text=True).stderr
    assert "ECG" in said
    assert "Error" not in said


def test_other_samples_make_another_object_and_say_that_they_are_lossy(folder, tmp_path):
    source = muse(folder, build.muse(X))
    made = [pydicom.dcmread(convert(source, tmp_path, **b)[0]) for b in ({}, {}, {"prdn": 9})]
    assert made[0].SOPInstanceUID == made[1].SOPInstanceUID != made[2].SOPInstanceUID
    assert (
        "lossy"
        in made[2].WaveformSequence[0].ChannelDefinitionSequence[0].ChannelDerivationDescription
    )


def test_what_needs_more_than_16_bits_is_rounded_with_a_warning(folder, tmp_path):
    with pytest.warns(ecgrs.EcgrsWarning, match="rounded: I by up to"):
        path, record = convert(write_wfdb(folder, X[:, :2] * 999, 24, gain="199800/mV"), tmp_path)
    assert_allclose(ecgrs.read(path).leads[0].physical, record.leads[0].physical, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"fs": 2000}, "fits no DICOM ECG"), ({"gain": "1/mmHg"}, "only voltages")],
)
def test_what_fits_no_object_is_refused(options, words, folder, tmp_path):
    with pytest.raises(ecgrs.InputError, match=words):
        convert(write_wfdb(folder, X[:, :2], **options), tmp_path)
    assert not list(tmp_path.glob("*.dcm"))
