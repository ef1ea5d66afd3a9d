"""A record that was once lossy says so, however often it is compressed or converted."""

import document_builders as build
import ecgrs
import numpy as np
import pytest
from builders import converted, counts, edit, round_trip, write_edf, write_wfdb

X = counts(1440)
FILES = {name: data for name, data, *_ in (*build.hospital_files(), *build.container_files())}
DOCUMENTS = [
    "muse",
    "aecg",
    "scp",
    "atc",
    "dicom",
    "ishne",
    "sierra",
    "mat",
    "mat-4",
    "hdf5",
    "wav",
]
REMARK = "lossy, PRDN <= 5 %"


def past(path):
    with ecgrs.open(path) as file:
        return file.info()["lossy_before"]


def original(kind, folder):
    if kind == "wfdb":
        return write_wfdb(folder, X)
    if kind == "text":
        table = np.c_[np.arange(len(X)) / 500, X / 200]
        np.savetxt(folder / "a.csv", table, "%.3f", ",", header="time (s),I,II", comments="")
        return folder / "a.csv"
    if kind in DOCUMENTS:
        (path := folder / f"a.{'mat' if 'mat' in kind else 'bin'}").write_bytes(FILES[kind])
        return path
    full = kind == "full edf"
    path = write_edf(folder / "a.edf", {"I": X[:, 0]}, 4, filters="f" * 80 if full else "")
    if full:
        edit(path, b"AgCl".ljust(80), b"t" * 80)
        edit(path, b"bench".ljust(54), b"r" * 54)
    return path


@pytest.mark.parametrize("kind", ["wfdb", "edf", "full edf", "text", *DOCUMENTS])
def test_read_compress_and_info_tell_of_it(folder, kind, cli):
    source = original(kind, folder)
    assert past(source) is None
    restored = round_trip(source, prdn=5)
    report = ecgrs.compress_file(restored)
    for told in (report.warnings, ecgrs.read(restored).notes, ecgrs.read(report.output).notes):
        assert any(f"marked as {REMARK}" in text for text in told)
    assert f"lossless; but the original was already {REMARK}" in cli("info", report.output).stdout
    again, told = converted(restored, lossy={"prdn": 5})
    if kind == "full edf":
        assert "room for only one mark" in told
    else:
        assert (past(again), told) == ("lossy, more than once", "")


@pytest.mark.parametrize("second", ["wfdb", "edf", "csv", "dicom"])
@pytest.mark.parametrize("first", ["wfdb", "edf", "csv", "dicom"])
def test_conversions_carry_the_mark(folder, first, second):
    once, _ = converted(write_wfdb(folder, X), first, lossy={"prdn": 5})
    exact, told = converted(once, second, start=1)
    assert past(exact).startswith(REMARK) and "comment" not in told
    again, _ = converted(once, second, start=1, lossy={"prdn": 2})
    assert "more than once" in past(again)


def test_npy_warns_that_it_has_no_place_for_the_mark(folder):
    assert REMARK in converted(round_trip(write_wfdb(folder, X), prdn=5), "npy")[1]


def test_half_a_bound_in_edfs_last_free_field_is_not_passed_on(folder):
    restored = round_trip(original("full edf", folder), prd=9, prdn=5, max_error="125uV")
    assert b"PRDN <= 5 %, m" in restored.read_bytes()[:256]
    assert past(restored) == "lossy, PRD <= 9 %, PRDN <= 5 %"
