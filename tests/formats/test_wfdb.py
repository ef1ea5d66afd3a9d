from datetime import datetime

import ecgrs
import numpy as np
import pytest
import wfdb
from builders import (
    BITS,
    assert_comes_back,
    contents,
    counts,
    edit,
    pack,
    physical,
    round_trip,
    write_wfdb,
)
from numpy.testing import assert_array_equal
from wfdb.io.annotation import ann_labels

pytestmark = pytest.mark.usefixtures("small_blocks")
X = counts(1200)


def reference(header, **options):
    return wfdb.rdrecord(str(header.with_suffix("")), **options)


def assert_totals_are_right(header):
    one_rate = b"x4" not in header.read_bytes()
    record = reference(header, physical=False, smooth_frames=one_rate, ignore_skew=True)
    leads = record.d_signal.T if one_rate else record.e_d_signal
    assert record.init_value == [lead[0] for lead in leads]
    assert [c % 65536 for c in record.checksum] == [lead.sum() % 65536 for lead in leads]


@pytest.mark.parametrize("format", BITS)
@pytest.mark.parametrize("length", [1, 1000, 1001])
def test_every_sample_format_is_read_and_restored(folder, format, length):
    x = counts(length, leads=1 if length == 1001 else 2, gain=60)
    if format != 8:
        x[-1] = (1 << BITS[format] - 1) - 1
        x[0] = -x[-1]
    header = write_wfdb(folder, x, format)
    assert_array_equal(physical(ecgrs.read(header)), x / 200)
    assert_comes_back(header)


@pytest.mark.parametrize("format", BITS)
def test_lossy_output_opens_in_wfdb_with_right_totals(folder, format):
    x = counts(2001, leads=3, gain=60)
    restored = round_trip(write_wfdb(folder, x, format), max_error="15uV")
    record = reference(restored, physical=False)
    assert 0 < np.abs(record.d_signal - x).max() <= 3
    assert "lossy" in record.comments[-1] and "15 uV" in record.comments[-1]
    assert_totals_are_right(restored)


@pytest.mark.parametrize("format", [8, 212, 310])
def test_windows_of_the_original_start_anywhere(folder, format, monkeypatch):
    monkeypatch.setattr("ecgrs.formats.wfdb.samples._Columns._STRIDE", 64)
    x = counts(500, leads=1, gain=60)
    with ecgrs.open(write_wfdb(folder, x, format)) as file:
        for first in (0, 1, 2, 64, 131, 499):
            assert_array_equal(file.read(first / 360).leads[0].digital, x[first:, 0])


@pytest.mark.parametrize("format", ["508", "516", "524"])
def test_flac_comes_back_with_the_same_values(folder, format):
    x = counts(1500, gain=60)
    scale = {"adc_gain": [200, 200], "baseline": [0, 0], "fmt": [format] * 2}
    wfdb.wrsamp("rec", 360, ["mV"] * 2, ["I", "II"], d_signal=x, write_dir=str(folder), **scale)
    assert_array_equal(physical(ecgrs.read(folder / "rec")), x / 200)
    assert_array_equal(reference(round_trip(folder / "rec"), physical=False).d_signal, x)
    assert_totals_are_right(round_trip(folder / "rec", max_error="10uV"))


def test_what_a_plain_rewrite_would_miss_is_kept(folder, tmp_path):
    x = counts(999, leads=1)
    packed = bytearray(pack(x, 212))
    packed[-1] |= 0xA0
    (folder / "rec.mat").write_bytes(b"MATLAB preamble" + packed + b"\0\0trailing")
    (folder / "rec.hea").write_bytes(
        b"# first\r\n\r\nrec  1\t360 999 \r\nrec.mat 212+15 200/mV 12 0 7 1234 0 I \r\n#last\x1a"
    )
    assert_array_equal(ecgrs.read(folder / "rec.mat").leads[0].digital, x[:, 0])
    assert_comes_back(folder / "rec.hea")
    warnings = " ".join(ecgrs.compress_file(folder / "rec", tmp_path / "x.ecgz").warnings)
    assert "checksum" in warnings and "10 bytes after" in warnings


@pytest.mark.parametrize(("format", "bit"), [(310, 0x01), (311, 0x80)])
def test_unused_bits_are_kept(folder, format, bit):
    header = write_wfdb(folder, counts(1500), format)
    data = bytearray((folder / "rec.dat").read_bytes())
    data[2400 if format == 310 else 2403] |= bit
    (folder / "rec.dat").write_bytes(data)
    assert_comes_back(header)


def test_several_files_and_rates_are_not_averaged(folder):
    fast, slow, other = counts(2000, 1)[:, 0], counts(500, 1, seed=1)[:, 0], counts(500, 1, seed=2)
    (folder / "a.dat").write_bytes(pack(np.column_stack([fast.reshape(-1, 4), slow]), 212))
    (folder / "b.xyz").write_bytes(pack(other, 16))
    (folder / "rec.hea").write_text(
        "rec 3 125 500\na.dat 212x4 200 12 0 0 0 0 ECG\na.dat 212 10(-5)/mmHg 12 0 0 0 0 ABP\n"
        "b.xyz 16 4/l/min 16 0 0 0 0 Flow\n"
    )
    leads = ecgrs.read(folder / "rec").leads
    assert [(lead.fs, lead.units) for lead in leads] == [(500, "mV"), (125, "mmHg"), (125, "l/min")]
    assert_array_equal(leads[0].digital, fast)
    assert_array_equal(leads[1].physical, (slow + 5) / 10)
    assert_comes_back(folder / "rec.hea")
    lossy = round_trip(folder / "rec.hea", max_error="20uV")
    assert_array_equal(ecgrs.read(lossy).leads[1].digital, slow)
    assert_totals_are_right(lossy)


def test_skew_is_applied_once(folder, tmp_path):
    header = write_wfdb(folder, counts(1000))
    header.write_text(header.read_text().replace("16 200", "16:3 200", 1))
    expected = reference(header).p_signal
    assert np.isnan(expected[-3:, 0]).all()
    assert_array_equal(physical(ecgrs.read(header)), expected)
    assert_comes_back(header)
    assert_array_equal(physical(ecgrs.read(tmp_path / "0.ecgz")), expected)
    lossy = round_trip(header, max_error="10uV")
    np.testing.assert_allclose(reference(lossy).p_signal, expected, atol=0.0100001)
    assert_totals_are_right(lossy)


def segmented(folder):
    x = counts(900)
    write_wfdb(folder, x[:400], name="s1")
    write_wfdb(folder, x[400:600, 1:] // 4, 80, name="s2", gain="50/mV", names=["II"])
    write_wfdb(folder, x[600:], name="s3")
    (folder / "layout.hea").write_text(
        "layout 2 360 0\n~ 0 200/mV 16 0 0 0 0 I\n~ 0 200/mV 16 0 0 0 0 II\n"
    )
    (folder / "rec.hea").write_text("rec/5 2 360 1000\nlayout 0\ns1 400\n~ 100\ns2 200\ns3 300\n")
    return folder / "rec.hea"


def test_segments_have_gaps_and_their_own_gains(folder):
    header = segmented(folder)
    expected, record = reference(header).p_signal, ecgrs.read(header)
    assert np.isnan(expected[400:500]).all() and np.isnan(expected[500:700, 0]).all()
    assert_array_equal(physical(record), expected)
    assert_comes_back(header)
    lossy = round_trip(header, max_error="25uV")
    np.testing.assert_allclose(reference(lossy).p_signal, expected, atol=0.0250001)
    for segment in ("s1", "s2", "s3"):
        assert_totals_are_right(lossy.with_name(f"{segment}.hea"))


def test_a_segment_may_play_twice(folder):
    x = counts(600)
    write_wfdb(folder, x[:400], name="a")
    write_wfdb(folder, x[400:], name="b")
    (folder / "rec.hea").write_text("rec/3 2 360 1000\na 400\nb 200\na 400\n")
    assert_array_equal(physical(ecgrs.read(folder / "rec")), np.vstack([x, x[:400]]) / 200)
    assert_comes_back(folder / "rec.hea")


@pytest.mark.parametrize("record_line", [b"rec 2 360\n", b"rec 2 360 0\n"])
def test_the_length_may_be_unstated(folder, record_line):
    header = write_wfdb(folder, counts(777), 212)
    edit(header, b"rec 2 360 777\n", record_line)
    assert ecgrs.read(header).leads[0].length == 777
    assert_comes_back(header)


def test_defaults_are_those_of_the_specification(folder):
    x = counts(100)
    (folder / "rec.dat").write_bytes(pack(x, 16))
    (folder / "rec.hea").write_text("rec 2\nrec.dat 16\nrec.dat 16 0 12 100\n")
    record = ecgrs.read(folder / "rec")
    assert [(x.fs, x.gain, x.units, x.baseline) for x in record.leads] == [
        (250, 200, "mV", 0),
        (250, 200, "mV", 100),
    ]
    assert "uncalibrated" in record.notes[0]
    assert_comes_back(folder / "rec.hea")


def test_invalid_samples_are_gaps_that_are_neither_smeared_nor_made(folder):
    x = counts(3000)
    x[500:540, 0] = x[1000, 1] = -2048
    x[2000:2200:3] = -2047
    header = write_wfdb(folder, x, 212)
    assert_array_equal(np.isnan(physical(ecgrs.read(header))), x == -2048)
    y = reference(round_trip(header, max_error="100uV"), physical=False).d_signal
    assert_array_equal(y == -2048, x == -2048)
    assert np.abs(y - x).max() <= 20


def test_lossy_samples_stay_in_the_range_of_the_adc(folder):
    header = write_wfdb(folder, np.clip(counts(3000, gain=2000) + 100, 0, 2047))
    edit(header, b"/mV 16 0 ", b"/mV 11 1024 ")
    y = reference(round_trip(header, prdn=9), physical=False).d_signal
    assert y.min() >= 0 and y.max() <= 2047


@pytest.mark.parametrize(
    ("start", "recorded"),
    [
        (" 8:26:04.25 1/05/2704", datetime(2704, 5, 1, 8, 26, 4, 250000)),
        (" 2013-03-26 12:03:38 ", datetime(2013, 3, 26, 12, 3, 38)),
        (" 05-Feb-2020 11:39:16", datetime(2020, 2, 5, 11, 39, 16)),
        (" 0:0:0 0/0/0", None),
        (" 25:61:00 31/02/1999", None),
    ],
)
def test_odd_dates_are_kept_and_lossy_output_still_opens(folder, start, recorded):
    header = write_wfdb(folder, counts(500), end=start)
    assert ecgrs.read(header).recorded == recorded
    assert_comes_back(header)
    assert reference(round_trip(header, prdn=5)).base_datetime == recorded


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
def test_microvolts_stay_microvolts(folder, encoding):
    x = counts(1000)
    header = write_wfdb(folder, x, gain="0.2/µV")
    header.write_bytes(header.read_bytes().decode().encode(encoding))
    assert ecgrs.read(header).leads[0].units == "uV"
    assert_comes_back(header)
    record = reference(round_trip(header, max_error="10uV"), physical=False)
    assert record.units == ["uV", "uV"]
    assert 0 < np.abs(record.d_signal - x).max() <= 2


def test_annotation_files_are_kept_and_other_files_are_not(folder):
    header = write_wfdb(folder, counts(5000))
    for annotator in ("atr", "mine"):
        samples, notes = np.array([10, 400, 4500]), ["", "(AFIB", ""]
        wfdb.wrann(
            "rec", annotator, samples, ["N", "+", "V"], aux_note=notes, write_dir=str(folder)
        )
    kept = contents(folder)
    ecgrs.compress_file(header)
    for name in ("rec.png", "rec.bak", "rec.csv", "rec2.atr", "rec.atr.old"):
        (folder / name).write_bytes(b"\x01\x04\0\0other\0\0\0")
    assert contents(round_trip(header).parent) == kept
    assert contents(round_trip(header, prdn=5).parent)["rec.mine"] == kept["rec.mine"]


def test_a_short_or_missing_signal_file_is_named_with_its_sizes(folder):
    header = write_wfdb(folder, counts(1000), 212)
    (folder / "rec.dat").write_bytes(bytes(2999))
    with pytest.raises(ecgrs.InputError, match=r"rec\.dat.*expected 3000 bytes, found 2999"):
        ecgrs.compress_file(header)
    (folder / "rec.dat").unlink()
    with pytest.raises(ecgrs.InputError, match=r"rec\.dat is missing.*expected 3000 bytes"):
        ecgrs.read(header)
    assert list(contents(folder)) == ["rec.hea"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"rec 2 360", b"rec 3 360", "announces 3 signals but describes 2"),
        (b"rec 2 360", b"rec 2 0", "impossible sampling rate"),
        (b"rec 2 360", b"rec 2 360,5", "line 1 of rec.hea is not a WFDB record line"),
        (b"dat 16 ", b"dat 17 ", "unknown sample format 17"),
        (b"200/mV", b"200,5/mV", "line 2 of rec.hea is not a WFDB signal line"),
        (b"/mV 16 0 ", b"/mV 16 0.5 ", "line 2 of rec.hea is not a WFDB signal line"),
        (b"360 100", b"360 999999999999999", "expected 3999999999999996 bytes, found 400"),
    ],
)
def test_a_malformed_header_is_explained(folder, old, new, cause):
    header = write_wfdb(folder, counts(100))
    edit(header, old, new)
    with pytest.raises(ecgrs.InputError, match=cause):
        ecgrs.read(header)


def test_a_record_of_annotations_alone_comes_back(folder):
    (folder / "rec.hea").write_text("rec 0 128\n")
    (folder / "rec.ecg").write_bytes(b"\x10\x04\0\0")
    assert_comes_back(folder / "rec.hea")


def test_annotation_codes_have_the_symbols_that_wfdb_gives_them(folder):
    header, codes = write_wfdb(folder, counts(100)), range(1, 50)
    marks = [code << 10 | 1 for code in codes]
    header.with_suffix(".atr").write_bytes(np.array([*marks, 0], "<u2").tobytes())
    symbols = {label.label_store: label.symbol for label in ann_labels}
    labels = [annotation.label for annotation in ecgrs.read(header).annotations]
    assert labels == [symbols.get(code, str(code)) for code in codes]


@pytest.mark.parametrize(("format", "bits"), [(16, 12), (24, 12), (8, 10), (310, 10), (80, 8)])
def test_a_missing_resolution_is_that_of_the_specification(folder, format, bits):
    header = write_wfdb(folder, X[:600, :1] // 8, format)
    header.write_text(f"rec 1 360 600\nrec.dat {format} 200\n")
    report = ecgrs.compress_file(header)
    assert report.ratio == pytest.approx(600 * bits / 8 / report.output_bytes)
    assert [ecgrs.read(path).leads[0].bits for path in (header, report.output)] == [bits, bits]


def test_samples_beyond_an_assumed_resolution_keep_their_bound(folder):
    header = write_wfdb(folder, X[:, :1] * 50)
    header.write_text(f"rec 1 360 {len(X)}\nrec.dat 16 200\n")
    lossy = ecgrs.read(round_trip(header, max_error=0.05)).leads[0].digital
    assert lossy.max() > 4096 and np.abs(lossy - X[:, 0] * 50).max() <= 10


def test_skew_counts_frames_as_wfdb_does_and_a_note_says_so(folder):
    np.arange(400, dtype="<i2").tofile(folder / "rec.dat")
    (header := folder / "rec.hea").write_text("rec 1 90 100\nrec.dat 16x4:3 200 12 0\n")
    theirs = reference(header, physical=False, smooth_frames=False).e_d_signal[0]
    for source in (header, ecgrs.compress_file(header).output):
        record = ecgrs.read(source)
        assert record.leads[0].digital[0] == theirs[0] == 12
        assert "skew of signal 0 is counted in frames" in record.notes[0]


@pytest.mark.parametrize("name", ["rec", "00001"])
def test_a_folder_in_the_headers_names_need_not_be_there(folder, name):
    header = write_wfdb(folder, X, name=name)
    header.write_text(header.read_text().replace(f"{name} ", f"a/b/{name} ", 1))
    edit(header, f"{name}.dat".encode(), f"a/b/{name}.dat".encode())
    assert_comes_back(header)
    ecgrs.compress_folder(folder, folder.parent / "a.ecgpack")
    with ecgrs.Pack(folder.parent / "a.ecgpack") as pack:
        assert_array_equal(pack[name].leads[0].digital, X[:, 0])
    for source in (header, folder.parent / "0.ecgz", round_trip(header, max_error=0.01)):
        record = ecgrs.read(source)
        assert np.abs(record.leads[0].digital - X[:, 0]).max() <= 2
        assert "folder that is not there" in record.notes[0]


def test_segments_have_a_limit_that_is_checked_before_any_is_opened(folder):
    def with_segments(count):
        (folder / "rec.hea").write_text(f"rec/{count} 2 360\n" + "one 2\n" * count)
        return folder / "rec.hea"

    with pytest.raises(ecgrs.InputError, match=r"50001 segments, .* up to 50000"):
        ecgrs.read(with_segments(50_001))
    write_wfdb(folder, X[:2], name="one")
    assert_comes_back(with_segments(50_000))
