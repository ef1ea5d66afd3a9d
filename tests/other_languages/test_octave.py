"""The reader for Octave and MATLAB, run in Octave."""

import subprocess
import warnings
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import loadmat

SOURCES = Path(__file__).parents[2] / "rust" / "c" / "matlab"
ORIGINALS = Path(__file__).parents[1] / "frozen" / "originals"


@pytest.fixture(scope="module")
def octave(needs, c_library, tmp_path_factory):
    needs("octave-cli", "mkoctfile")
    folder = tmp_path_factory.mktemp("octave")

    def run(code):
        command = "octave-cli", "--norc", "--no-history", "--path", SOURCES, "--eval", code
        return subprocess.check_output(command, cwd=folder, text=True)

    run(f"ecgrs_build('{c_library / 'libecgrs.a'}', '{folder}')")
    return run


@pytest.mark.parametrize("window", [(), (0.5, 2.25)], ids=["whole", "window"])
@pytest.mark.parametrize(
    "name", ["wfdb-annotated-lossy", "edf-discontinuous", "edf-gap-marks", "document-muse"]
)
def test_it_reads_what_python_does(octave, name, window, tmp_path):
    path, saved = ORIGINALS / f"{name}.ecgz", tmp_path / "read.mat"
    with warnings.catch_warnings(action="ignore"), ecgrs.open(path) as file:
        window = tuple(min(time, file.duration * time / 3) for time in window)
        expected, whole, info = file.read(*window), file.read(), file.info()
    arguments = ", ".join(map(repr, (str(path), *window)))
    octave(f"record = ecgrs_read({arguments}); clear functions; save('-v7', '{saved}', 'record')")
    record = loadmat(saved)["record"][0, 0]

    assert (record["bounds"][0], record["lossless"].item()) == (info["bounds"], info["lossless"])
    assert record["jumps"].tolist() == [list(jump) for jump in whole.jumps]
    for own, lead in zip(record["leads"][0], expected.leads, strict=True):
        assert (own["name"][0], own["units"][0], own["fs"].item()) == (
            lead.name,
            lead.units,
            lead.fs,
        )
        assert_array_equal(own["values"][:, 0], lead.physical)
        assert 0 <= own["start"].item() - expected.start + 1e-9 < 1 / lead.fs
    notes = record["annotations"].ravel()
    assert [own["label"][0] for own in notes] == [note.label for note in expected.annotations]
    times = [expected.start + note.time for note in expected.annotations]
    np.testing.assert_allclose([own["time"].item() for own in notes], times, atol=1e-9)


def test_an_error_can_be_caught_and_the_next_read_works(octave):
    sound, damaged = (ORIGINALS / f"wfdb-annotated{end}.ecgz" for end in ("", "-damaged"))
    calls = "'absent.ecgz'", f"'{damaged}'", f"'{sound}', 1e6", f"'{sound}', 2, 1"
    tries = (f"try, ecgrs_read({call}); catch fault, disp(fault.message); end" for call in calls)
    said = octave("\n".join([*tries, f"disp(ecgrs_read('{sound}').format)"])).splitlines()
    for line, words in zip(
        said, ("No such file", "damaged", "after the end", "stop", "wfdb"), strict=True
    ):
        assert words in line
