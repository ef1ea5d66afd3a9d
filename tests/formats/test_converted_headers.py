"""Times and labels reach a part or a conversion exactly, or a warning names what did not."""

from datetime import date, datetime, time

import document_builders as build
import ecgrs
import edfio
import pydicom
import pyedflib
import pytest
import wfdb
from builders import converted, counts, edit, write_edf, write_wfdb
from numpy.testing import assert_allclose

X = counts(3600)


def header_of(path):
    return wfdb.rdheader(str(path.with_suffix("")))


def time_of(path):
    if path.suffix == ".dcm":
        return pydicom.valuerep.TM(pydicom.dcmread(path).StudyTime)
    return header_of(path).base_time if path.suffix == ".hea" else edfio.read_edf(path).starttime


def edf_begun(folder, plus, plain, onsets=range(10), clock="23.59.58"):
    path = write_edf(folder / "a.edf", {"ECG": X[:, 0]}, 10, onsets=onsets)
    edit(path, b"02-MAR-2002 X X bench", f"{plus} X X bench".ljust(21).encode())
    edit(path, b"02.03.0210.20.30", f"{plain}{clock}".encode())
    return path


@pytest.mark.parametrize("to", ["wfdb", "edf", "dicom"])
@pytest.mark.parametrize("kind", ["wfdb", "edf"])
def test_a_time_with_no_date_runs_on_past_midnight(folder, kind, to):
    if kind == "wfdb":
        source = write_wfdb(folder, X, end=" 23:59:58.25")
    else:
        source = edf_begun(folder, "X", "01.01.85", [n + 0.25 for n in range(10)])
    path, told = converted(source, to, start=2.5)
    assert time_of(path) == time(0, 0, 0, 750_000) and "start" not in told
    with ecgrs.open(path) as file:
        assert (file.info()["recorded"], file.info()["time_of_day"]) == (None, "00:00:00.750000")


def test_info_shows_a_time_with_no_date(folder, cli):
    assert "22:30:00, on an unknown" in cli("info", write_wfdb(folder, X, end=" 22:30:00")).stdout


@pytest.mark.parametrize("to", ["wfdb", "edf", "dicom"])
def test_a_part_after_new_year_has_the_new_date_and_its_first_samples_time(folder, to):
    path, told = converted(write_wfdb(folder, X, end=" 23:59:58 31/12/1999"), to, start=2.499)
    assert (ecgrs.read(path).recorded, told) == (datetime(2000, 1, 1, 0, 0, 0, 500_000), "")


@pytest.mark.parametrize("to", ["csv", "npy"])
def test_a_table_names_the_start_that_it_leaves_out(folder, to):
    told = converted(write_wfdb(folder, X, end=" 22:30:00"), to, start=2)[1]
    assert "the start time 22:30:02" in told


@pytest.mark.parametrize("to", ["wfdb", "edf"])
def test_leads_of_several_rates_stay_in_step(folder, to):
    source = write_edf(folder / "a.edf", {"ECG": X[:, 0], "SpO2": X[:10, 1]}, 10)
    path, told = converted(source, to, start=2.5)
    part = ecgrs.read(path)
    assert "the part starts at 2 s" in told and part.recorded == datetime(2002, 3, 2, 10, 20, 32)
    assert_allclose(part.leads[0].physical, X[720:, 0] / 10, atol=1e-6)
    assert_allclose(part.leads[1].physical, X[2:10, 1] / 10, atol=1e-6)


def test_a_part_that_starts_at_a_jump_has_the_time_after_it(folder):
    times = {"onsets": [0, 0.1, 0.2, 7, 7.1], "duration": 0.1, "kind": "EDF+D"}
    path, told = converted(write_edf(folder / "a.edf", {"I": X[:180, 0]}, 5, **times), start=0.3)
    assert (ecgrs.read(path).recorded, told) == (datetime(2002, 3, 2, 10, 20, 37), "")


@pytest.mark.parametrize("year", [1969, 1970, 1984, 1985, 2084, 2085, 2190])
def test_edf_of_any_year_opens_and_one_outside_its_own_is_named(folder, year):
    path, told = converted(write_wfdb(folder, X, end=f" 10:20:30 15/06/{year}"), "edf")
    assert (f"{year}-06-15" in told) == (not 1985 <= year <= 2084)
    with pyedflib.EdfReader(str(path)) as reader:
        day = date(year, 6, 15) if year >= 1970 else date(1985, 1, 1)
        assert reader.getStartdatetime() == datetime.combine(day, time(10, 20, 30))
    if year < 1970:
        assert ecgrs.read(path).recorded is None and b"began_1969-06-15" in path.read_bytes()


@pytest.mark.parametrize(
    ("plus", "plain", "day", "doubtful"),
    [
        ("15-JUN-1960", "01.01.85", date(1960, 6, 15), False),
        ("15-JUN-2002", "02.03.02", date(2002, 6, 15), True),
        ("15-JUN-2090", "15.06.yy", date(2090, 6, 15), False),
        ("X", "02.03.02", None, True),
        ("02-MAR-2002", "31.02.02", None, True),
    ],
)
def test_of_edfs_two_dates_the_one_that_is_not_taken_is_named(folder, plus, plain, day, doubtful):
    path, told = converted(edf_begun(folder, plus, plain), "wfdb")
    assert (header_of(path).base_date, header_of(path).base_time) == (day, time(23, 59, 58))
    assert (plain in told) == doubtful


def test_a_malformed_wfdb_date_is_named_and_its_time_is_kept(folder):
    path, told = converted(write_wfdb(folder, X, end=" 10:20:30 2/3/02"), start=1)
    assert time_of(path) == time(10, 20, 31) and "start '10:20:30 2/3/02'" in told


def test_a_hospitals_time_with_no_date_is_kept_and_its_zone_is_named(put):
    data = build.ishne(build.ecg(1500), crc=False)
    path, _ = converted(put(data[:138] + bytes(6) + data[144:]), "wfdb", start=1)
    assert (header_of(path).base_date, time_of(path)) == (None, time(13, 15, 19))
    assert "the time zone +02:00" in converted(put(build.atc(build.ecg(1500))), "edf")[1]


def test_the_counter_runs_on(folder):
    source = write_wfdb(folder, X, fs="360/12.5(100)")
    part = header_of(converted(source, start=2)[0])
    assert (part.fs, part.counter_freq, part.base_counter) == (360, 12.5, 125)
    assert "counter frequency" in converted(source, "edf")[1]


def test_what_only_segments_say_is_named(folder):
    write_wfdb(folder, X, name="a", end=" 23:59:55")
    second = write_wfdb(folder, X, name="b", end=" 00:00:05")
    (main := folder / "rec.hea").write_text("rec/2 2 360 7200 23:59:55\na 3600\nb 3600\n")
    assert not converted(main, start=1)[1]
    edit(second, b"00:00:05\n", b"00:10:05\n# moved to the ward\n")
    assert "comments of the segments and the start times of" in converted(main, start=1)[1]


def test_what_edfs_fields_cut_is_named_and_labels_stay_distinct(folder):
    names = ["ECG lead number 1a", "ECG lead number 1b", "Dérivation"]
    source = write_wfdb(folder, counts(720, 3), names=names, gain="200/breaths/min")
    path, told = converted(source, "edf")
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getSignalLabels() == ["ECG lead number", "ECG lead numbe~1", "Derivation"]
        assert reader.getTransducer(1) == names[1]
    assert all(f"'{text}' became" in told for text in (*names, "breaths/min"))


@pytest.mark.parametrize(
    ("to", "name"), [("wfdb", "Dérivation"), ("dicom", "a label of 21 letters")]
)
def test_other_formats_name_the_labels_that_they_change(folder, to, name):
    assert (
        f"'{name}' became" in converted(write_wfdb(folder, X, names=[name, "II"]), to, start=0)[1]
    )


def test_transducers_and_filters_become_comments_or_are_named(folder):
    source = write_edf(folder / "a.edf", {"ECG": X[:, 0]}, 10)
    path, told = converted(source, "wfdb")
    assert header_of(path).comments[2:] == ["ECG transducer: AgCl", "ECG prefiltering: HP:0.1Hz"]
    assert not told
    told = converted(source, "dicom")[1]
    assert "patient and recording fields and the transducer and prefiltering" in told


def test_free_text_that_edf_plus_pushes_out_is_named(folder):
    source = write_edf(folder / "a.edf", {"ECG": X[:, 0]}, 10)
    edit(source, b"Startdate 02-MAR-2002 X X bench".ljust(80), b"r" * 80)
    assert "the recording field" in converted(source, start=1)[1]


def test_comments_keep_their_blanks_or_are_named(folder):
    source = write_wfdb(folder, X)
    source.write_text(source.read_text() + "# age:  69\n")
    assert header_of(converted(source, start=1)[0]).comments == ["age:  69"]
    assert all("1 comment" in converted(source, to)[1] for to in ("edf", "dicom", "csv"))


def test_an_uncalibrated_lead_stays_so_or_is_named(folder):
    source = write_wfdb(folder, X, gain="0")
    path, told = converted(source, start=1)
    assert "uncalibrated" in ecgrs.read(path).notes[0] and not told
    assert_allclose(wfdb.rdrecord(str(path.with_suffix(""))).p_signal, X[360:] / 200)
    assert "the gain of I, II is uncalibrated" in converted(source, "edf")[1]
