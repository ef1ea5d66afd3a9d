"""Lossless text comes back byte for byte, and is read in blocks."""

import gzip

import ecgrs
import numpy as np
import pytest
from builders import counts, physical, round_trip
from ecgrs.formats.text import samples, source, spelling, table
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

X = counts(3000) / 200


@pytest.fixture
def small_blocks(small_blocks, monkeypatch):
    monkeypatch.setattr(table, "_BLOCK_BYTES", 9001)
    monkeypatch.setattr(table, "_BLOCK_CELLS", 1200)
    monkeypatch.setattr(source, "PIECE_BYTES", 1001)
    monkeypatch.setattr(samples, "_HELD_VALUES", 100)
    monkeypatch.setattr(spelling, "_SHORT_BYTES", 100)
    monkeypatch.setattr(spelling, "_FEW_SAMPLES", 100)


def text_of(spell, newline="\n"):
    lines = (f"{n / 360},{spell(a)},{spell(b)}" for n, (a, b) in enumerate(X.tolist()))
    return newline.join(["time (s),I (mV),II (mV)", *lines, ""])


@pytest.mark.parametrize(
    "pattern", ["{}", "{:.3f}", "{:g}", "{:+10.4f}", '"{:.3f}"', "{:.18e}", "{:.17g}", " {:.3E}"]
)
def test_the_spelling_of_numbers_comes_back_at_next_to_no_cost(save, pattern):
    path = save(text_of(pattern.format))
    assert round_trip(path).read_bytes() == path.read_bytes()
    samples_alone = len(ecgrs.compress(counts(3000).astype("i2"), 360))
    assert ecgrs.compress_file(path, force=True).output_bytes < samples_alone + 1500


def test_integers_too_long_for_a_float_come_back(save):
    long = [2**63 + 7919 * n % 1000 * 10**15 + n for n in range(300)]
    path = save("ecg,key\n" + "".join(f"{n % 7},{key}\n" for n, key in enumerate(long)))
    assert round_trip(path, fs=250).read_bytes() == path.read_bytes()
    assert "more digits than a float holds" in ecgrs.read(path, fs=250).notes[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_blocks_join_without_a_seam(save, small_blocks, encoding, newline):
    lines = text_of(str, newline).split(newline)
    lines[1] += ",\N{BEATING HEART}" * 700
    del lines[2500]
    path = save(newline.join(lines), encoding)
    with pytest.warns(ecgrs.EcgrsWarning, match="1 jump"):
        record = ecgrs.read(path)
    assert_array_equal(physical(record), np.delete(X, 2499, axis=0))
    assert (record.leads[0].fs, record.jumps[0].at) == (360, 2499 / 360)
    with ecgrs.open(path) as file:
        assert_array_equal(physical(file.read(1, 5, ["II"])), X[360:1800, 1:])
    assert round_trip(path).read_bytes() == path.read_bytes()
    lossy = round_trip(path, max_error=0.02)
    assert lossy.read_text(encoding).startswith("# ecgrs: lossy")
    with pytest.warns(ecgrs.EcgrsWarning):
        assert 0 < np.abs(physical(ecgrs.read(lossy)) - physical(record)).max() <= 0.02 + 1e-12


@pytest.mark.parametrize("separator", [", ", " ", ";"])
def test_one_long_line_is_read_in_blocks(save, small_blocks, separator):
    path = save("[" + separator.join(map(str, X.ravel("F"))) + "]")
    assert_array_equal(ecgrs.read(path, fs=360).leads[0].physical, X.ravel("F"))
    assert round_trip(path, fs=360).read_bytes() == path.read_bytes()


def test_bursts_are_followed_from_block_to_block(save, small_blocks):
    lines = (f"{n // 24 * 24 / 130 + n % 24 * 1e-4:.4f},{x}" for n, x in enumerate(X[:, 0]))
    record = ecgrs.read(save("\n".join(["time (s),ecg", *lines])))
    assert (record.leads[0].fs, record.jumps) == (130, [])


def test_broken_utf_16_and_gzip_come_back(folder, save):
    data = text_of(str).replace("\n", "\n# \ud83d\n", 1).encode("utf-16", "surrogatepass") + b"7"
    assert round_trip(save(data)).read_bytes() == data
    (folder / "b.csv.gz").write_bytes(packed := gzip.compress(data))
    assert round_trip(folder / "b.csv.gz").read_bytes() == packed


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(
    st.lists(
        st.tuples(st.integers(0, 2000), st.text("0159.,;e-+ \t\r\n\"'#!a\xe9\0", max_size=4)),
        max_size=6,
    )
)
def test_whatever_is_compressed_without_a_bound_comes_back(save, edits):
    text = text_of(str)[:2000]
    for at, insert in edits:
        text = text[:at] + insert + text[at + 1 :]
    path = save(text)
    try:
        restored = round_trip(path, fs=360)
    except ecgrs.InputError:
        return
    assert restored.read_bytes() == path.read_bytes()


def test_a_file_that_changes_while_it_is_read_is_an_error(save, small_blocks):
    with ecgrs.open(save(text_of(str))) as file, pytest.raises(ecgrs.InputError, match="changed"):
        save(text_of("{:.6f}".format))
        file.read()


@pytest.mark.parametrize("separator", [",", " "])
def test_too_many_columns_are_refused(save, separator):
    row = separator.join(str(n % 97 + 0.5) for n in range(300_000)) + "\n"
    with pytest.raises(ecgrs.InputError, match=r"limit of 10,000 columns.*transpose"):
        ecgrs.read(save(row * 3), fs=250)


def test_new_text_is_of_a_format_that_an_older_reader_refuses(save):
    with ecgrs.open(ecgrs.compress_file(save(text_of(str))).output) as file:
        assert file.info()["version"] == 2


@pytest.mark.parametrize("bounds", [{}, {"max_error": 0.02}])
def test_infinities_and_each_spelling_of_a_gap_come_back(save, bounds):
    cells = [str(value) for value in X[:200, 0]]
    cells[20:26] = "inf", "-inf", "NA", "", "!", " nan"
    text = "".join(f"{n / 360},{cell}\n" for n, cell in enumerate(cells))
    lines = round_trip(save(text), **bounds).read_text().splitlines()[bool(bounds) :]
    assert lines[20:26] == text.splitlines()[20:26]


def test_a_salvage_writes_gaps_in_the_files_own_layout_or_else_converts(save, tmp_path):
    # The comments do not compress, so the spelling has a section of its own.
    noise = np.random.default_rng(0).bytes(6000).hex()
    data = ecgrs.compress_file(save(f"{text_of(str)}# {noise}\n")).output.read_bytes()
    salvaged = {}
    for part, at in (("spelling", len(data) // 4), ("I", len(data) - 200)):
        (path := tmp_path / f"{part}.ecgz").write_bytes(data[:at] + b"xx" + data[at + 2 :])
        assert part in str(ecgrs.verify(path)[0])
        with pytest.warns(ecgrs.EcgrsWarning):
            (salvaged[part],) = ecgrs.decompress_file(path, tmp_path / part, salvage=True)
    assert_array_equal(physical(ecgrs.read(salvaged["spelling"])), X)
    assert salvaged["I"].read_text().splitlines()[2] == f"{1 / 360},NaN,NaN"


def test_times_that_run_out_of_digits_have_no_jumps(save, small_blocks):
    lines = (f"{994 + n / 250:g},{x}" for n, x in enumerate(X[:, 0]))
    record = ecgrs.read(save("\n".join(["time (s),ecg", *lines])))
    assert (record.leads[0].fs, record.jumps) == (250, [])


def test_a_rate_that_changes_after_the_first_block_is_noticed(save, small_blocks):
    lines = (f"{(n + max(n - 1500, 0)) / 250:.3f},{x}" for n, x in enumerate(X[:, 0]))
    path = save("\n".join(["time (s),ecg", *lines]))
    with pytest.raises(ecgrs.InputError, match="too uneven"):
        ecgrs.read(path)
    with pytest.warns(ecgrs.EcgrsWarning, match="too uneven to show where rows are missing"):
        assert ecgrs.read(path, fs=250).jumps == []
