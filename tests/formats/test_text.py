import io

import ecgrs
import numpy as np
import pandas as pd
import pytest
from builders import counts, physical, round_trip
from ecgrs.formats.text.by_columns import kept_cells
from numpy.testing import assert_array_equal

X = counts(400) / 200
INTEGERS = counts(400, 1)[:, 0] + 512


def rows(pattern, fs=250):
    return "".join(
        pattern.format(n=n, t=n / fs, ms=1000 * n / fs, a=a, b=b) + "\n"
        for n, (a, b) in enumerate(X)
    )


def commas(text):
    return text.replace(".", ",")


LAYOUTS = {
    "plain": "time (s),I (mV),II (mV)\n" + rows("{t:.3f},{a:.3f},{b:.3f}"),
    "title and comments": "Resting ECG\n# by a cart\n\nt [ms]\tI [mV]\tII [mV]\n"
    + rows("{ms:.0f}\t{a:.3f}\t{b:.3f}").replace("\n400\t", "\n# moved\n400\t"),
    "decimal commas": "Ruhe-EKG;;\nZeit (s);I (mV);II (mV)\n"
    + commas(rows("{t:.3f};{a:.3f};{b:.3f}")),
    "quoted decimal commas": "time_s,I_mV,II_mV\n"
    + commas(rows('"{t:.3f}"|"{a:.3f}"|"{b:.3f}"')).replace("|", ","),
    "a row of units": "'Elapsed time','I','II'\n'mm:ss.mmm','mV','mV'\n"
    + rows("'0:{t:06.3f}',{a:.3f},{b:.3f}"),
    "blanks": "time (s) I (mV) II (mV)\n" + rows("{t:.3f} {a:.3f} {b:.3f}"),
    "bars, stated rate": "Sampling rate: 0.25 kHz\nUnits: mV\nI|II\n" + rows("{a:.3f}|{b:.3f}"),
    "dates, a counter and remarks": "stamp,sample,I (mV),II (mV),remark\n"
    + rows("2024-01-01T23:59:{t:06.3f}Z,{n},{a:.3f},{b:.3f},ok"),
    "a separator at the end": "time (s);I (mV);II (mV);\n" + rows("{t:.3f};{a:.3f};{b:.3f};"),
    "full-width digits": "time (s),I (mV),II (mV)\n"
    + rows("{t:.3f},{a:.3f},{b:.3f}").translate({code: code + 0xFEE0 for code in b".0123456789"}),
    "a footer": "time (s),I (mV),II (mV)\n" + rows("{t:.3f},{a:.3f},{b:.3f}") + "End of data\n",
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_are_read_and_come_back(save, layout):
    path = save(LAYOUTS[layout])
    record = ecgrs.read(path)
    assert [(x.name, x.fs, x.units) for x in record.leads] == [("I", 250, "mV"), ("II", 250, "mV")]
    assert_array_equal(physical(record), X)
    assert round_trip(path).read_text() == LAYOUTS[layout]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(save, encoding, newline):
    text = "time (s);Dérivation (µV);II (µV)\n" + rows("{t:.3f};{a:.3f};{b:.3f}")
    path = save(text.replace("\n", newline), encoding)
    record = ecgrs.read(path)
    assert (record.leads[0].name, record.leads[0].units) == ("Dérivation", "uV")
    assert_array_equal(physical(record), X)
    assert round_trip(path).read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    "heading",
    [b"TIME (S),I (\xce\x9cV)", b"\xff\nt (s),I (\xc2\xb5V)", b"t (s),I (uV)\n-,-", b"t,I\ns,uV"],
)
def test_units_survive_capitals_stray_bytes_and_blank_rows_of_units(folder, heading):
    (folder / "a.csv").write_bytes(heading + b"\n" + rows("{t:.3f},{a:.3f}").encode())
    (lead,) = ecgrs.read(folder / "a.csv").leads
    assert (lead.name, lead.units, lead.fs) == ("I", "uV", 250)


def test_a_watch_export_with_decimal_commas(save):
    heading = (
        '12-Kanal, 30 s\nGerät,"Watch6,2"\nMessrate,511,562 Hertz\n\nAbleitung,I\nEinheit,µV\n\n'
    )
    (lead,) = ecgrs.read(save(heading + commas(rows("{a:.3f}")))).leads
    assert (lead.name, lead.fs, lead.units) == ("I", 511.562, "uV")
    assert_array_equal(lead.physical, X[:, 0])


def test_opensignals_names_its_leads_and_wraps_its_counter(save):
    device = '"sampling rate": 1000, "resolution": [4, 1, 10], "label": ["A2"]'
    heading = f'# OpenSignals\n# {{"00": {{{device}, "column": ["nSeq", "I1", "A2"]}}}}\n'
    lines = [f"{n % 16}\t1\t{value}\t\n" for n, value in enumerate(INTEGERS)]
    (lead,) = ecgrs.read(save(heading + "".join(lines))).leads
    assert (lead.name, lead.fs, lead.bits) == ("A2", 1000, 10)
    with pytest.warns(ecgrs.EcgrsWarning, match="1 jump"):
        record = ecgrs.read(save(heading + "".join(lines[:30] + lines[35:])))
    assert record.jumps == [(0.03, 0.005)]


def test_a_lead_that_is_off_is_a_gap(save):
    lines = [str(value) for value in INTEGERS]
    lines[:3], lines[100:140] = ["!"] * 3, ["!"] * 40
    path = save("\xfe\x01\x80\n" + "\n".join(lines) + "\n", "latin-1")
    expected = [np.nan if line == "!" else int(line) for line in lines]
    assert_array_equal(ecgrs.read(path, fs=100).leads[0].physical, expected)
    assert round_trip(path, fs=100).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("separator", [",", ", ", " ", ";", "\t"])
def test_all_values_on_one_line(save, separator):
    path = save(separator.join(map(str, X[:, 0])))
    for source in (path, round_trip(path, fs=250)):
        assert_array_equal(physical(ecgrs.read(source, fs=250)), X[:, :1])


def test_empty_rows_are_passed_over_and_empty_cells_are_gaps(save):
    record = ecgrs.read(save("I,II\n1,2\n\n,\n3,\n,6\n7,8\n\n"), fs=100, units="µV")
    assert_array_equal(physical(record), [[1, 2], [3, np.nan], [np.nan, 6], [7, 8]])
    assert record.leads[0].units == "uV" and "2 empty rows" in record.notes[0]


def test_last_columns_may_be_left_off_most_rows(save):
    text = rows("{t:.3f},{a:.3f}").replace("\n", ",61,980\n", 2)
    record = ecgrs.read(save(f"time (s),ecg,hr,rr,marker\n{text}"))
    assert_array_equal(record.lead("ecg").physical, X[:, 0])
    assert_array_equal(record.lead("hr").physical[:3], [61, 61, np.nan])
    with pytest.warns(ecgrs.EcgrsWarning, match="after the last column in 2 rows, first in line 1"):
        assert_array_equal(physical(ecgrs.read(save(text))), X[:, :1])
    # With no times and no names, two rows may have run together.
    with pytest.raises(ecgrs.InputError, match=r"line 9 has 3 cells.*--columns"):
        lines = rows("{a:.3f},{b:.3f}").splitlines()
        ecgrs.read(save("\n".join([*lines[:8], f"{lines[8]},1", *lines[9:]])), fs=250)


def test_a_row_cut_off_at_either_end_is_reported_and_kept(save):
    path = save("45\n" + rows("{t:.3f},{a:.3f},{b:.3f}") + "1.600,0.1\n")
    with pytest.warns(ecgrs.EcgrsWarning, match="line (1|402) is taken") as caught:
        assert_array_equal(physical(ecgrs.read(path)), X)
    assert len(caught) == 2 and round_trip(path).read_text() == path.read_text()


def test_what_numpy_and_pandas_write(save):
    noisy, text = X + np.random.default_rng(0).normal(size=X.shape), io.StringIO()
    np.savetxt(text, noisy, header="I II")
    frame = pd.DataFrame(noisy)
    for written in (text.getvalue(), frame.to_csv(), frame.to_csv(index=False)):
        path = save(written)
        assert_array_equal(physical(ecgrs.read(path, fs=250)), noisy)
        assert_array_equal(physical(ecgrs.read(round_trip(path, fs=250), fs=250)), noisy)


@pytest.mark.parametrize("fs", [130, 360, 500, 512, 700, 1000, 2000])
def test_the_rate_is_found_in_times_rounded_to_milliseconds(save, fs):
    text = "".join(f"{n / fs:.3f},{n % 7}\n" for n in range(3 * fs))
    assert ecgrs.read(save(f"time (s),ecg\n{text}")).leads[0].fs == fs


@pytest.mark.parametrize("fs", [360, 1000])
def test_one_lost_row_is_reported_and_the_times_come_back(save, tmp_path, fs):
    lines = rows("{t:.3f},{a:.3f}", fs).splitlines(keepends=True)
    path = save("".join(["time (s),I (mV)\n", *lines[:200], *lines[201:]]))
    with pytest.warns(ecgrs.EcgrsWarning, match="1 jump"):
        record = ecgrs.read(path)
    assert record.leads[0].fs == fs and record.jumps[0].at == 200 / fs
    assert "jump" in ecgrs.compress_file(path, tmp_path / "x.ecgz").warnings[0]
    lossy = round_trip(path, prdn=9).read_text().splitlines()
    assert lossy[0] == "# ecgrs: lossy, PRDN <= 9 %, wave error <= 1.5 x the RMS allowed"
    times = [line.split(",")[0] for line in path.read_text().splitlines()]
    assert [line.split(",")[0] for line in lossy[1:]] == times


def test_columns_choose_the_leads_and_the_rest_is_kept(save):
    path = save(LAYOUTS["plain"])
    assert_array_equal(physical(ecgrs.read(path, columns=["II", 1])), X[:, ::-1])
    assert round_trip(path, columns=["II"]).read_text() == LAYOUTS["plain"]
    with pytest.raises(ecgrs.InputError, match=r"no column 'V9'.*2 'II'"):
        ecgrs.read(path, columns=["V9"])


@pytest.mark.parametrize("layout", ["plain", "bars, stated rate"])
def test_what_the_user_states_wins_with_a_warning(save, layout):
    with pytest.warns(ecgrs.EcgrsWarning, match="250 Hz, but fs=360 is used"):
        record = ecgrs.read(save(LAYOUTS[layout]), fs=360)
    assert (record.leads[0].fs, record.jumps) == (360, [])
    with pytest.warns(ecgrs.EcgrsWarning, match="states mV, but units='uV' is used"):
        assert [x.units for x in ecgrs.read(save(LAYOUTS[layout]), units="µV").leads] == ["uV"] * 2


def test_a_given_unit_leaves_those_of_other_signals_alone(save):
    path = save("# fs=250\necg,pressure (mmHg)\n" + rows("{a:.3f},{b:.3f}"))
    assert [lead.units for lead in ecgrs.read(path, units="mV").leads] == ["mV", "mmHg"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows("{a:.3f}"), "does not give its sampling rate.*--fs"),
        ("sample,I\n" + rows("{n},{a:.3f}"), "does not give its sampling rate.*--fs"),
        ("time,I\n" + rows("{ms:.0f},{a:.3f}"), "names no unit.*250 Hz.*--fs"),
        ("fs=500\ntime (s),I\n" + rows("{t:.3f},{a:.3f}"), "states 500 Hz.*250 Hz.*--fs"),
        ("512,498\n515,497\n511,499\n", "decimal comma, or two columns.*--decimal"),
        ("I\tII\n1,024\t998\n987\t1,002\n", "may group thousands.*--decimal"),
        (LAYOUTS["plain"].replace("\n0.400,", "\n0.400,x"), "line 102 has 'x"),
        (LAYOUTS["plain"].replace("\n0.400,", "\n"), "line 102 has 2 cells"),
        ("\n".join(",".join(map(str, lead)) for lead in X.T), "2 rows of 400 values.*transpose"),
        (LAYOUTS["plain"].replace("\n0.000,", "\n#DIV/0!,"), "line 2 has '#DIV/0!'"),
        (LAYOUTS["plain"].replace("\n0.000,", "\n0.000,about "), "line 2 has 'about"),
        ("I,II\n" + rows("{a:.3f},({b:.3f})").replace("-", ""), r"line 2 has '\("),
        ("Messrate;511;562 Hertz\n-144;875\n-140;125\n", "split into two cells"),
        ("Messrate,511,562 Hertz,\n-144,875,\n-140,125,\n", "--decimal"),
        ("Dear reader,\nthere is nothing here.\n", "holds no numbers"),
        ("", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_doubt_names_its_cause_and_the_flag(save, text, cause):
    with pytest.raises(ecgrs.InputError, match=rf"a\.csv: .*{cause}"):
        ecgrs.read(save(text))


def test_the_decimal_mark_settles_it(save):
    path = save("512,498\n515,497\n511,499\n")
    assert physical(ecgrs.read(path, fs=1, decimal=","))[0].tolist() == [512.498]
    assert physical(ecgrs.read(path, fs=1, decimal="."))[0].tolist() == [512, 498]
    path = save("I\tII\n1,024\t998\n987\t1,002\n")
    assert physical(ecgrs.read(path, fs=1, decimal="."))[0].tolist() == [1024, 998]


def test_kept_columns_of_format_1_are_read_in_any_pieces():
    data = "=0:00.997\n3\n-1\n=at 5 %s é\n2\n=\n".encode()
    cells = kept_cells(data[i : i + 5] for i in range(0, len(data), 5))
    assert list(cells) == ["0:00.997", "0:01.000", "0:00.999", "at 5 %s é", "at 7 %s é", ""]


def test_commas_that_are_only_in_times_give_a_clear_error(tmp_path):
    (tmp_path / "a.txt").write_text("".join(f"0:0{n},500\n" for n in range(9)) + "7\n")
    with pytest.raises(ecgrs.InputError):
        ecgrs.read(tmp_path / "a.txt", fs=100)
