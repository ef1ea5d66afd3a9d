"""What real programs export is read by its numbers, whatever its words are."""

from datetime import datetime

import ecgrs
import numpy as np
import pytest
from builders import physical, round_trip
from ecgrs.synthetic import synthetic_ecg
from numpy.testing import assert_array_equal

N = 1200
NOISE = np.random.default_rng(0).normal(0, 0.01, (N, 2))
X = np.round(synthetic_ecg(N / 250, 250, leads=2) + NOISE, 3)
ECG = X[:, :1]
UNIX = 1_700_000_000


def rows(row, first=0, stop=N):
    return "".join(row(n, *X[n].tolist()) + "\n" for n in range(first, stop))


def leads(record):
    return [(lead.name, lead.fs, lead.units) for lead in record.leads]


@pytest.fixture
def read(save):
    """Reads a text, and checks that its .ecgz reads the same and gives the bytes back."""

    def run(text, **hints):
        path = save(text)
        record = ecgrs.read(path, **hints)
        assert round_trip(path, **hints).read_bytes() == path.read_bytes()
        stored = ecgrs.read(ecgrs.compress_file(path, force=True, **hints).output)
        assert_array_equal(physical(stored), physical(record))
        for field in ("jumps", "notes", "comments", "recorded", "annotations"):
            assert getattr(stored, field) == getattr(record, field)
        return record

    return run


def labchart(days=45000.5, ranges="2.000 mV\t10.000 V"):
    return (
        f"Interval=\t0.004 s\nExcelDateTime=\t{days:.16e}\t15/03/2023 12:00:00.000000\n"
        f"TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tECG\tBlood pressure\n"
        f"Range=\t{ranges}\nUnitName=\t*\tmmHg\nTopValue=\t*\t180.8\nBottomValue=\t*\t-0.96\n"
    )


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("timed", [True, False])
def test_labchart_with_blocks_and_remarks(read, timed, mark):
    def block(first, stop):
        remarks = {3: "\t#* rest", 900: "\t#1 stand up #2 cuff"}
        time = "{:g}\t" * timed
        return rows(
            lambda n, a, b: f"{time.format((n - first) / 250)}{a}\t{b}{remarks.get(n, '')}",
            first,
            stop,
        )

    text = labchart() + block(0, 500) + labchart(45000.5 + 60 / 86400) + block(500, N)
    with pytest.warns(ecgrs.EcgrsWarning, match="1 jump"):
        record = read(text.replace(".", mark))
    assert leads(record) == [("ECG", 250, "mV"), ("Blood pressure", 250, "mmHg")]
    assert_array_equal(physical(record), X)
    assert (record.recorded, record.jumps) == (datetime(2023, 3, 15, 12), [(2, 58)])
    marks = [(round(note.time, 6), note.label) for note in record.annotations]
    assert marks == [(0.012, "rest"), (3.6, "stand up"), (3.6, "cuff")]


def test_a_labchart_channel_that_was_off_keeps_its_place(read):
    record = read(labchart() + rows(lambda n, a, b: f"{n / 250:g}\t{a}\tNaN"))
    assert leads(record) == [("ECG", 250, "mV"), ("Blood pressure", 250, "mmHg")]
    assert_array_equal(record.leads[0].physical, X[:, 0])


def test_a_strap_with_more_cells_in_some_rows_than_its_heading_names(read):
    extra = {130: ",61,980", 900: ",62,970,965,990"}
    body = rows(lambda n, a, b: f"{10**9 * UNIX + 4_000_000 * n},{a}{extra.get(n, '')}")
    with pytest.warns(
        ecgrs.EcgrsWarning, match="after the last column in 1 row, first in line 902"
    ):
        record = read("time,ecg,hr,rr\n" + body)
    assert record.names == ["ecg", "hr", "rr"] and record.lead("hr").physical[900] == 62
    assert_array_equal(record.lead("ecg").physical, X[:, 0])


def test_a_labchart_selection_begins_at_its_own_time(read):
    record = read(labchart() + rows(lambda n, a, b: f"{432 + n / 250:g}\t{a}\t{b}"))
    assert record.recorded == datetime(2023, 3, 15, 12, 7, 12)


@pytest.mark.parametrize("separator", "\t,")
@pytest.mark.parametrize("counts", ["{0}|{0}|", "{0} samples|{0} samples|", "9999|5000|", None])
@pytest.mark.parametrize("time", ["", "sec", "milliSec", "min"])
def test_biopac(read, time, counts, separator):
    head = "rest.acq\nRecording on: 2023-03-15 12:00:00.250\n4 msec/sample\n2 channels\n"
    head += f"ECG, filtered\nmV\nPulse\nVolts\n{time}{'|' * bool(time)}CH1|CH40|\n"
    head += f"{'|' * bool(time)}{counts.format(N)}\n" if counts else ""
    step = {"sec": 0.004, "milliSec": 4, "min": 0.004 / 60}.get(time)
    body = rows(lambda n, a, b: (f"{n * step:g}|" if step else "") + f"{a}|{b}|")
    record = read((head + body).replace("|", separator))
    assert leads(record) == [("ECG, filtered", 250, "mV"), ("Pulse", 250, "V")]
    assert_array_equal(physical(record), X)
    assert (record.recorded, record.jumps) == (datetime(2023, 3, 15, 12, 0, 0, 250_000), [])


def test_a_row_of_counts_is_known_by_its_number_even_among_large_values(read):
    record = read(f"I,II\n{N},{N}\n" + rows(lambda n, a, b: f"{a * 900:.0f},{b * 900:.0f}"), fs=250)
    assert record.leads[0].length == N and "line 2 counts the samples" in record.notes[0]


def test_openbci(read):
    def row(n, a, b):
        arrived = n // 120 * 0.48 + n % 120 * 2e-5
        return f"{n % 256}.0, {a}, {b}, {UNIX + arrived:.9E}, 2023-11-14 22:13:{arrived:06.3f}"

    head = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
    head += "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp, Timestamp (Formatted)\n"
    record = read(head + rows(row))
    assert leads(record) == [("EXG Channel 0", 250, "uV"), ("EXG Channel 1", 250, "uV")]
    assert_array_equal(physical(record), X)
    assert record.jumps == []


@pytest.mark.parametrize(
    ("rate", "lead", "unit"),
    [
        ("Samplingsfrekvens,512 hertz", "Avledning,Avledning I", "Enhet,µV"),
        ("Częstotliwość próbkowania,512 Hz", "Odprowadzenie,Odprowadzenie I", "Jednostka,µV"),
        ("Частота,512 герц", "Отведение,Отведение I", "Единица,мкВ"),
        ("Näytteenottotaajuus,512\xa0hertsiä", "Kytkentä,Kytkentä I", "Yksikkö,mcV"),
    ],
)
@pytest.mark.parametrize("spelling", ["{:.3f}", "{:.6g}", "{:.1f}"])
def test_a_watch_with_a_whole_rate_and_decimal_commas(read, rate, lead, unit, spelling):
    cells = [spelling.format(987.654 * value) for value in ECG[:, 0]]
    head = f'Namn,\nVersion,1.90\nModell,"Watch6,2"\n{rate}\n\n\n{lead}\n{unit}\n\n'
    record = read(head + "\n".join(cells).replace(".", ","))
    assert leads(record) == [(lead.partition(",")[2], 512, "uV")]
    assert_array_equal(record.leads[0].physical, list(map(float, cells)))


def test_the_numbers_tell_a_decimal_comma_from_two_columns(read):
    one = rows(lambda n, a, b: f"{a * 987.654:.3f}".replace(".", ","))
    assert len(read("key,value\n" + one, fs=250).leads) == 1
    short = rows(lambda n, a, b: f"{900 + a * 987.654:.1f}".replace(".", ","))
    assert len(read("Enhet,µV\n" + short, fs=250).leads) == 1
    two = rows(lambda n, a, b: f"{512 + a * 200:.0f},{512 + b * 200:.0f}")
    assert len(read(two, fs=250).leads) == 2
    padded = rows(lambda n, a, b: f"{512 + a * 200:.0f},{512 + b * 200:04.0f}")
    assert len(read("left,right\n" + padded, fs=250).leads) == 2


def test_the_cutoff_of_a_filter_is_no_rate(save):
    with pytest.raises(ecgrs.InputError, match="does not give its sampling rate"):
        ecgrs.read(save("Tiefpass,150 Hz\nRR interval: 8 ms\n" + rows(lambda n, a, b: f"{a}")))


@pytest.mark.parametrize(
    ("head", "row", "needs_rate"),
    [
        ("時間,心電図\n", lambda n, a, b: f"{n / 250},{a}", False),
        ("Время (мс);ЭКГ (мВ)\n", lambda n, a, b: f"{4 * n};{a}", False),
        ("milliSec\tCH1\n", lambda n, a, b: f"{4 * n}\t{a}", False),
        ("aika,arvo\n", lambda n, a, b: f"{4 * n + n % 2},{a}", True),
        ("", lambda n, a, b: f"{1000 * UNIX + n // 4 * 16},{a}", False),
        ("", lambda n, a, b: f"{a},{1000 * UNIX + 4 * n}", False),
        ("x,stamp\n", lambda n, a, b: f"{a},{10**9 * UNIX + 4_000_001 * n}", False),
        ("time,ecg\n", lambda n, a, b: f"{599_616 * 10**12 + 4_000_000 * n},{a}", False),
        ("ECG (mV),x\n", lambda n, a, b: f"{n / 250},{a}", False),
        ("# fs=250\n", lambda n, a, b: f"{n / 250 / 60:g},{a}", False),
        ("wert,zähler\n", lambda n, a, b: f"{a},{n % 256}", True),
        ("wert,block\n", lambda n, a, b: f"{a},{n // 100}", True),
        ("n,Realtime signal\n", lambda n, a, b: f"{n // 2 % 100},{a}", True),
    ],
)
def test_a_column_that_only_rises_is_no_lead_in_any_place_or_language(
    read, save, head, row, needs_rate
):
    hints = {"fs": 250} if needs_rate else {}
    record = read(head + rows(row), **hints)
    assert_array_equal(physical(record), ECG)
    assert (record.leads[0].fs, record.jumps) == (pytest.approx(250, 1e-6), [])
    if needs_rate:
        with pytest.raises(ecgrs.InputError, match="--fs"):
            ecgrs.read(save(head + rows(row)))


@pytest.mark.parametrize(
    ("packet", "within", "jitter"), [(73, 1e-4, 0), (12, 1e-5, 0), (4, 0, 0), (20, 2e-3, 0.01)]
)
def test_times_in_bursts_give_the_average_rate_and_no_jumps(read, packet, within, jitter):
    late = np.random.default_rng(0).uniform(0, jitter, N)
    times = [n // packet * packet / 130 + late[n // packet] + n % packet * within for n in range(N)]
    text = "time (s),ecg\n" + rows(lambda n, a, b: f"{UNIX + times[n]:.6f},{a}")
    for hints in ({}, {"fs": 130}):
        record = read(text, **hints)
        assert (record.leads[0].fs, record.jumps) == (130, [])


def test_a_break_among_bursts_is_a_jump_unless_the_rows_catch_up(read):
    def text(time):
        return "time (s),ecg\n" + rows(lambda n, a, b: f"{time(n // 10 * 0.04):.3f},{a}")

    assert read(text(lambda t: 2.0 if 1.5 < t < 2 else t), fs=250).jumps == []
    with pytest.warns(ecgrs.EcgrsWarning, match="1 jump"):
        record = read(text(lambda t: t + 7 * (t >= 2)))
    assert record.leads[0].fs == pytest.approx(250, 0.01)
    assert record.jumps == [(pytest.approx(2, 0.01), pytest.approx(7, 0.01))]


def test_rows_that_are_lost_time_and_again_are_no_bursts(read):
    text = "time (s),ecg\n" + rows(lambda n, a, b: f"{(n + n // 100 * 5) / 250:.3f},{a}")
    with pytest.warns(ecgrs.EcgrsWarning, match="11 jumps"):
        assert read(text).leads[0].fs == 250


def test_a_rate_that_changes_has_no_average(save):
    text = "time (s),ecg\n" + rows(lambda n, a, b: f"{n / 500 + max(n - 600, 0) / 125:.3f},{a}")
    with pytest.raises(ecgrs.InputError, match=r"too uneven.*--fs"):
        ecgrs.read(save(text))


@pytest.mark.parametrize("timed", [True, False])
def test_several_samples_a_row_are_one_lead(read, timed):
    head = "time (ms),battery," * timed + ",".join(f"ecg_{k}" for k in range(15)) + "\n"
    lines = [",".join(map(str, row)) for row in ECG.reshape(-1, 15)]
    text = head + "".join(f"{60 * n},{90 - n % 3}," * timed + f"{x}\n" for n, x in enumerate(lines))
    record = read(text, **({} if timed else {"fs": 250}))
    assert leads(record) == [("ecg", 250, "")] and "continue one another" in record.notes[-1]
    assert_array_equal(physical(record), ECG)


def test_twelve_leads_are_no_packet(read):
    twelve = np.round(synthetic_ecg(2, 100, leads=12), 3)
    text = "\n".join(",".join(map(str, row)) for row in twelve)
    assert_array_equal(physical(read(text, fs=100)), twelve)


@pytest.mark.parametrize("cell", ['"{}"', '"[{}]"'])
def test_a_waveform_in_one_cell(read, save, cell):
    row = f"2021-01-01 12:00:00,ECG,300,4,{cell.format(','.join(map(str, ECG[:, 0])))},ok\n"
    head = "date,type,frequency,duration,signal,result\n"
    record = read(head + row)
    assert_array_equal(physical(record), ECG)
    assert (record.leads[0].fs, record.recorded) == (300, datetime(2021, 1, 1, 12))
    with pytest.raises(ecgrs.InputError, match="several recordings"):
        ecgrs.read(save(head + row + row))


@pytest.mark.parametrize(
    "first", [b"\xff385", b"\xff\xfe385", b"\x00\x8a\xf0385", b"90000", b"\xf0 85"]
)
def test_a_garbled_first_line_is_neither_a_name_nor_a_sample(read, first):
    log = rows(lambda n, a, b: f"{400 + a * 200:.0f}\r").encode()
    with pytest.warns(ecgrs.EcgrsWarning, match="line 1 is taken for a heading"):
        (lead,) = read(first + b"\r\n" + log, fs=250).leads
    assert (lead.name, lead.length) == ("lead 0", N)


def test_a_far_first_row_with_its_time_is_a_sample(read):
    record = read("t (s),II\n0,900\n" + rows(lambda n, a, b: f"{n / 250},{a}", 1))
    assert record.leads[0].physical[0] == 900 and "far outside" in record.notes[0]


@pytest.mark.parametrize("scale", [1, 300])
def test_two_bare_lines_of_start_time_and_rate(read, scale):
    record = read(f"{UNIX}.000000\n250.000000\n" + rows(lambda n, a, b: f"{a * scale:.3f}"))
    assert (record.leads[0].fs, record.leads[0].length) == (250, N)


def test_a_first_row_after_extra_tabs_is_a_sample(read):
    assert_array_equal(physical(read("I\tII\n\t\t" + rows(lambda n, a, b: f"{a}\t{b}"), fs=250)), X)


def test_files_that_were_joined_and_a_remark_between_rows(read):
    head, row = "\ufeffI (mV),II (mV)\n", lambda n, a, b: f"{a},{b}"
    text = head + rows(row, 0, 500) + head + rows(row, 500, 750) + "Sat down\n" + rows(row, 750)
    with pytest.warns(ecgrs.EcgrsWarning, match="for remarks, not for gaps, first line 753"):
        record = read(text, fs=250)
    assert_array_equal(physical(record), X)
    assert [(note.time, note.label) for note in record.annotations] == [(3, "Sat down")]


PLAIN = "time (s),ecg\n" + rows(lambda n, a, b: f"{n / 250},{a}")
DOUBTS = {
    "may be one number.*--decimal": (
        "# fs=250\n" + "512,498\n515,497\n511,499\n",
        {"decimal": "."},
    ),
    "states 500 Hz.*250 Hz.*--fs": ("fs=500\n" + PLAIN, {"fs": 250}),
    "8 samples a second.*--fs": (PLAIN[:13] + rows(lambda n, a, b: f"{n / 8},{a}"), {"fs": 8}),
    "in place of a number.*--columns": (
        "t (s),I,II\n" + rows(lambda n, a, b: f"{n / 250},{a},{'ERR' if n == 700 else b}"),
        {"columns": ["I"]},
    ),
    "stretch of signal.*--columns": (
        "# fs=250\n" + "\n".join(",".join(map(str, ECG[n : n + 20, 0] + n % 3)) for n in range(99)),
        {"columns": [0]},
    ),
    "line 702 has 1 cell": (PLAIN.replace("\n2.8,", "\n"), None),
    "line 702 has 'ovf'.*for a gap": (
        "# fs=250\n" + rows(lambda n, a, b: "ovf" if n == 700 else f"{a}"),
        None,
    ),
    "other units": (
        "".join(
            labchart(ranges=ranges) + rows(lambda n, a, b: f"{a}\t{b}")
            for ranges in ("2.000 mV\t10.000 V", "2.000 V\t10.000 V")
        ),
        None,
    ),
}


@pytest.mark.parametrize("cause", DOUBTS)
def test_doubt_stops_reading_and_lossy_coding_but_loses_nothing(save, tmp_path, cause):
    text, settled_by = DOUBTS[cause]
    path, packed = save(text), tmp_path / "packed.ecgz"
    with pytest.raises(ecgrs.InputError, match=cause):
        ecgrs.read(path)
    with pytest.raises(ecgrs.InputError, match=cause):
        ecgrs.compress_file(path, packed, prdn=5)
    assert any("may be wrong" in line for line in ecgrs.compress_file(path, packed).warnings)
    assert ecgrs.decompress_file(packed, tmp_path / "back")[0].read_bytes() == path.read_bytes()
    with pytest.warns(ecgrs.EcgrsWarning, match=cause):
        ecgrs.read(packed)
    if settled_by:
        report = ecgrs.compress_file(path, packed, prdn=5, force=True, **settled_by)
        assert not any("may be wrong" in line for line in report.warnings)


def test_a_slow_signal_in_its_own_unit_is_no_doubt(read):
    text = "time (s),SpO2 (%)\n" + rows(lambda n, a, b: f"{n},{95 + a:.1f}")
    assert leads(read(text)) == [("SpO2", 1, "%")]


def test_a_conversion_carries_the_start_and_names_what_it_leaves_out(save):
    def row(n, a, b):
        return f"2023-03-15T12:00:{n / 250:06.3f}+01:00,{n},{a},{'sat' * (n == 9)}" + "\n#" * (
            n == 5
        )

    lost = r"time zone \+01:00, column 3 \('event'\) and 1 line among or below the rows"
    with pytest.warns(ecgrs.EcgrsWarning, match=lost):
        converted = round_trip(save("when,n,II (mV),event\n" + rows(row)), "edf")
    assert ecgrs.read(converted).recorded == datetime(2023, 3, 15, 12)
    with pytest.warns(ecgrs.EcgrsWarning, match="left out: column 0"):
        round_trip(save(rows(lambda n, a, b: f"{UNIX + n / 250},{a}")), "edf")
    with pytest.warns(ecgrs.EcgrsWarning, match="may be wrong: the file states 500 Hz"):
        round_trip(save("fs=500\n" + PLAIN), "wfdb")


@pytest.mark.parametrize("output", ["out", "out.ecgpack"])
def test_a_rate_for_a_folder_yields_to_files_that_are_clear(folder, tmp_path, output):
    texts = {"clear": PLAIN, "bare": rows(lambda n, a, b: f"{a}"), "torn": "fs=500\n" + PLAIN}
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text)
    report = ecgrs.compress_folder(folder, tmp_path / output, fs=360, threads=1)
    assert "gives 250 Hz, so fs=360 is not used" in report.warnings["clear.csv"][0]
    ecgrs.decompress_folder(tmp_path / output, tmp_path / "new", to="wfdb", threads=1)
    rates = {name: ecgrs.read(tmp_path / f"new/{name}.hea").leads[0].fs for name in texts}
    assert rates == {"clear": 250, "bare": 360, "torn": 360}


def test_compress_and_info_say_how_the_file_was_read(save, cli):
    path = save("Rest\n" + PLAIN.replace(",", ";").replace(".", ",").replace("ecg", "II (mV)"))
    said = (
        "UTF-8 text, 1,200 rows from line 3, with semicolons between 2 columns; decimal comma; "
        "II (mV) in column 1; 250 Hz from the times in column 0; no lead in column 0 ('time')"
    )
    for command in (("compress", path), ("info", path), ("info", path.with_suffix(".ecgz"))):
        assert said in " ".join(cli(*command).stdout.split())
    assert ecgrs.compress_file(path, force=True).as_dict()["read_as"] == said
