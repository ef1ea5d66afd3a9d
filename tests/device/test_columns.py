"""Lines of several values."""

import numpy as np
import pytest
from ecgrs.device import DeviceError, StreamDecoder
from ecgrs.synthetic import synthetic_ecg
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

# Signed 24-bit counts, as an ADS1298 gives them.
COUNTS = np.round(synthetic_ecg(3, fs=500, leads=3, seed=1) * 20_000 + [0, -8_300_000, 8_300_000])
ROWS = COUNTS.astype(int).tolist()
LENGTH = len(ROWS)


def printed(form="{},{},{}", rows=ROWS):
    return [form.format(*row) for row in rows]


def counted(counts, form="{},{},{},{}"):
    return printed(form, [[count, *row] for count, row in zip(counts, ROWS, strict=True)])


def listen(lines, *, size=1 << 20, **options):
    """The samples, with NaN for those lost; the decoder; and its remarks."""
    data = "".join(f"{line}\r\n" for line in lines).encode()
    decoder = StreamDecoder(**options)
    pieces = list(decoder.feed(b"", 1.0))
    for at in range(0, len(data), size):
        pieces += decoder.feed(data[at : at + size], 1.0)
    pieces += decoder.feed(b"", 1.0, last=True)
    parts = [[np.full((p.lost, *p.values.shape[1:]), np.nan), p.values] for p in pieces]
    values = np.concatenate([part for pair in parts for part in pair] or [[]])
    return values, decoder, [piece.remark for piece in pieces if piece.remark]


def with_gap(start, stop=None):
    expected = COUNTS.copy()
    expected[start : stop or start + 1] = np.nan
    return expected


@pytest.mark.parametrize(
    "form",
    [
        *("{},{},{}", "{}, {}, {},", "{}\t{}\t{}\t", "{} {} {} ", "{};{};{};", "{} | {} | {}"),
        *("{:10}{:10}{:10}", "{:+09},{:+09},{:+09}", "{}\t\t{}\t\t{}", "{},\t{},\t{}"),
    ],
)
def test_each_value_is_a_lead(form):
    values, decoder, remarks = listen(printed(form))
    assert_array_equal(values, COUNTS)
    assert (decoder.format.whole, decoder.format.leads, remarks) == (True, ("", "", ""), [])


@pytest.mark.parametrize(
    "form",
    [
        "I:{},II:{},V 1:{}",
        "I:{} II:{} V 1:{}",
        "I = {}\tII = {}\tV 1 = {}",
        ">I: {}, II: {}, V 1: {}",
    ],
)
def test_labels_name_the_leads(form):
    values, decoder, _ = listen(printed(form))
    assert_array_equal(values, COUNTS)
    assert decoder.format.leads == ("I", "II", "V 1")


def test_one_labelled_value_is_one_lead():
    values, decoder, _ = listen(printed("ecg:{}"))
    assert_array_equal(values, COUNTS[:, 0])
    assert decoder.format.leads == ("ecg",)


@pytest.mark.parametrize(
    ("boot", "names"),
    [
        (["ADS1298 ready", "I, II, V1 (µV)", "Starting..."], ("I", "II", "V1 (µV)")),
        (["ID: 146", *(f"{n}, {n * 7}" for n in range(26)), "ok"], ("", "", "")),
        ([str(100 + n) for n in range(26)], ("", "", "")),
        (["ets Jun  8 2016 00:22:57", "rst:0x1 (POWERON),boot:0x13", "a,b"], ("", "", "")),
    ],
    ids=["heading", "registers", "bare registers", "banner"],
)
def test_boot_messages_are_no_samples(boot, names):
    values, decoder, _ = listen(boot + printed(), wary=True)
    assert_array_equal(values, COUNTS)
    assert decoder.format.leads == names


@pytest.mark.parametrize("cut", range(1, 22))
def test_a_start_in_the_middle_of_a_line_is_no_sample(cut):
    first, *rest = printed("{1},{2},{0}")
    assert_array_equal(listen([first[cut:], *rest])[0], COUNTS[1:, [1, 2, 0]])


@pytest.mark.parametrize("at", [7, 700])
@pytest.mark.parametrize(
    ("form", "bad"),
    [
        *(("{},{},{}", bad) for bad in ("1,2", "1,2,", ",2,3", "1,,3", "1,2,3,4", "1,2 3", "5")),
        *(("{},{},{}", bad) for bad in ("1,2-3,4", "1,99999999,3", "BPM 72", "1" * 3000)),
        ("{}\t{}\t{}", "1\t\t3\t4"),
        ("a:{} b:{} c:{}", "a:1 c:3 b:2"),
        ("a:{} b:{} c:{}", "a:1 c:3"),
    ],
)
def test_a_line_of_another_shape_is_a_gap_in_every_lead(form, bad, at):
    lines = printed(form)
    lines[at] = bad
    values, _, remarks = listen(lines, bits=24)
    assert_array_equal(values, with_gap(at))
    assert len(remarks) == 1


def test_a_lead_may_be_off_alone_or_with_the_others():
    lines = ["!"] * 50 + printed()[50:]
    lines[60], lines[61] = "1,!,3", "nan,2,ovf"
    expected = with_gap(0, 50)
    expected[60:62] = [[1, np.nan, 3], [np.nan, 2, np.nan]]
    assert_array_equal(listen(lines)[0], expected)


def test_decimals_are_kept():
    values, decoder, _ = listen(printed("{:.4f},{:.4f},{:.4f}", COUNTS / 10_000))
    assert_array_equal(values, COUNTS / 10_000)
    assert not decoder.format.whole


@pytest.mark.parametrize("form", ["{1:.2f}", "{0:.2f}", "{1:.1f}", "{0:.2f};{1:.2f}", "v:{0:.3f}"])
def test_a_decimal_comma_never_splits_a_lead(form):
    pointed = printed(form, COUNTS / [20_000, 2000, 1])
    lines = [line.replace(".", ",") for line in pointed]
    values, decoder, _ = listen(lines)
    assert values.size == 0
    assert "--decimal" in decoder.doubt
    assert_array_equal(listen(lines, decimal=",")[0], listen(pointed)[0])


def test_a_decimal_comma_is_looked_for_beyond_the_first_lines():
    assert listen(["512,25", "512,50"] * 100 + ["513,00"])[1].doubt


def test_a_comma_in_doubt_is_settled_by_the_option_or_a_heading():
    lines = ["1,512", "0,513"] * 20
    assert listen(lines)[1].doubt
    assert_array_equal(listen(lines, decimal=".")[0], [[1, 512], [0, 513]] * 20)
    assert_array_equal(listen(["flag,ecg", *lines])[0], [[1, 512], [0, 513]] * 20)
    assert listen(["512,300"] * 40)[0].shape == (40, 2)


N = np.arange(LENGTH)
JITTER = np.random.default_rng(0).integers(0, 9, LENGTH)
COUNTERS = {
    "counter": N,
    "byte": N % 256,
    "signed 16 bits": (N + 32_000 + 2**15) % 2**16 - 2**15,
    "micros": (2**32 - 900_000 + 2000 * N + JITTER) % 2**32,
    "millis": (N * 2.048 + 77).astype(int),
    "epoch": 1_700_000_000_000 + 2 * N,
    "seconds": [f"{n / 500:.3f}" for n in N],
}


@pytest.mark.parametrize("counts", [*COUNTERS.values(), N // 4], ids=[*COUNTERS, "slow clock"])
@pytest.mark.parametrize("form", ["{},{},{},{}", "{1},{2},{3},{0}"], ids=["first", "last"])
def test_a_counter_or_clock_is_no_lead(counts, form):
    values, decoder, remarks = listen(counted(counts, form), bits=24)
    assert_array_equal(values, COUNTS)
    assert decoder.format.whole
    assert len(remarks) == 1
    assert "--columns" in remarks[0]


@pytest.mark.parametrize("counts", COUNTERS.values(), ids=COUNTERS)
@pytest.mark.parametrize("size", [50, 1 << 20])
def test_a_counter_shows_the_lines_that_never_came(counts, size):
    lines = counted(counts)
    del lines[1020:1031]
    values, _, remarks = listen(lines, size=size)
    assert_array_equal(values, with_gap(1020, 1031))
    assert "missing" in remarks[-1]


@pytest.mark.parametrize("damaged", ["70", "7000", "99999999999"])
def test_a_damaged_count_is_a_gap_of_one(damaged):
    counts = [*N[:700], damaged, *N[701:]]
    assert_array_equal(listen(counted(counts))[0], with_gap(700))


def test_a_counter_tells_messages_from_lost_lines():
    lines = counted(N)
    lines[900:902] = [lines[900][:9] + lines[901]]
    lines[800:803] = ["!"] * 3
    lines.insert(700, "BPM 72")
    expected = with_gap(900, 902)
    expected[800:803] = np.nan
    assert_array_equal(listen(lines)[0], expected)


def test_a_counter_that_starts_again_is_a_gap_timed_by_the_clock():
    decoder, lines = StreamDecoder(fs=500), [f"{line}\n".encode() for line in counted(N + 5000)]
    again = [f"{line}\n".encode() for line in counted(N)]
    feeds = [(b"", 1), (b"".join(lines), 4), (b"", 6), (b"boot\n" + b"".join(again[:50]), 7)]
    *_, piece = (piece for data, now in feeds for piece in decoder.feed(data, now))
    assert (piece.lost, len(piece.values)) == (3 * 500 - 50, 50)
    assert "started again" in piece.remark


@pytest.mark.parametrize("length", [20, 40, 150, 1000])
@pytest.mark.parametrize("phase", [-1.5, -1, -0.5])
def test_a_breath_that_only_rises_is_a_lead(length, phase):
    breath = np.round(1e6 * np.sin(phase + N[:1000] / 400 * (1000 / length) ** 0.8))
    rows = np.column_stack([breath, COUNTS[:1000, 0]])[:length]
    assert_array_equal(listen(printed("{:.0f},{:.0f}", rows))[0], rows)


def test_the_user_chooses_the_columns():
    lines = ["n,I,II,V1", *counted(N)]
    values, decoder, remarks = listen(lines, columns=["v1", "0"])
    assert_array_equal(values, np.column_stack([COUNTS[:, 2], N]))
    assert (decoder.format.leads, remarks) == (("V1", "n"), [])
    del lines[1000]
    assert_array_equal(listen(lines, columns=[2])[0], with_gap(999)[:, 1])
    with pytest.raises(DeviceError, match="no column 'V6'"):
        listen(lines, columns=["V6"])


@given(
    st.dictionaries(st.integers(0, 79), st.sampled_from(["", "!", "x", "1,2", "3,1,2,3", "7"])),
    st.integers(1, 99),
    st.booleans(),
)
def test_the_samples_do_not_depend_on_how_bytes_are_portioned(changes, size, has_counter):
    lines = (counted(N) if has_counter else printed())[:80]
    lines = [changes.get(at, line) for at, line in enumerate(lines)]
    assert_array_equal(listen(lines, size=size)[0], listen(lines)[0])
