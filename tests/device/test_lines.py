import numpy as np
import pytest
from ecgrs.device import Board, StreamDecoder
from ecgrs.device.cable import misread
from hypothesis import given
from hypothesis import strategies as st

OPENING = b"501\r\n502\r\n503\r\n504\r\n505\r\n"
OPENING_VALUES = [501, 502, 503, 504, 505]


def listen(data, *, quiet=True, size=1 << 20, **options):
    decoder = StreamDecoder(**options)
    pieces = list(decoder.feed(b"", 1.0 if quiet else 0.0))
    for at in range(0, len(data), size):
        pieces += decoder.feed(data[at : at + size], 1.0)
    pieces += decoder.feed(b"", 1.0, last=True)
    values = [
        value
        for piece in pieces
        for value in ["lost"] * piece.lost + ["off" if np.isnan(v) else v for v in piece.values]
    ]
    return values, decoder, [piece.remark for piece in pieces if piece.remark]


@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r", b" \r\n\r\n", b",\r\n"])
def test_numbers_and_lead_off_with_any_line_ending(ending):
    values, decoder, _ = listen(ending.join([b"10", b"11", b"!", b"-3", b"+4", b"\t5", b"6"]))
    assert values == [10, 11, "off", -3, 4, 5]
    assert decoder.format.whole


@pytest.mark.parametrize(
    "stray", [b"\xff\x00\xfe\r\n", b"97\r\n", b"\xf0\n7\n\x80x\n", b"AD8232 ready\r\n", b"\xfe12\n"]
)
def test_stray_bytes_at_the_start_are_no_samples(stray):
    assert listen(stray + OPENING + b"506\r\n")[0] == [*OPENING_VALUES, 506]


def test_the_first_line_of_a_port_that_was_never_quiet_may_be_cut_and_is_dropped():
    assert listen(b"100\r\n" + OPENING, quiet=False)[0] == OPENING_VALUES


@pytest.mark.parametrize(
    "line", [b"5\xff1", b"ovf", b"nan", b"5 1", b"1_0", b"1e999", b"99999999999", b"0" * 500]
)
def test_an_unreadable_line_is_one_lost_sample(line):
    values, _, remarks = listen(OPENING + line + b"\r\n" + line + b"\r\n506\r\n")
    assert values == [*OPENING_VALUES, "lost", "lost", 506]
    assert len(remarks) == 1


def test_bits_catch_two_lines_that_ran_together():
    assert listen(OPENING + b"506507\n", bits=10)[0] == [*OPENING_VALUES, "lost"]


def test_fractions_are_kept_or_reported_but_never_rounded():
    assert listen(b"0.25\n-1.5\n2\n.5\n1e-2\n")[0] == [0.25, -1.5, 2, 0.5, 0.01]
    values, _, remarks = listen(OPENING + b"505.5\n")
    assert values[-1] == "lost"
    assert "--decimals" in remarks[0]
    assert listen(OPENING + b"505.5\n", decimals=True)[0][-1] == 505.5


def test_a_recording_may_begin_with_a_lead_off():
    assert listen(b"!\n" * 9 + b"0.5\n")[0] == ["off"] * 9 + [0.5]


@pytest.mark.parametrize("line", ["0,25", "512 µV", "1,,2", "ecg 512", "0x1F,0x20"])
def test_other_text_is_not_guessed_at(line):
    values, decoder, _ = listen(f"{line}\r\n".encode() * 100)
    assert values == []
    assert decoder.unread_text() == line


def test_the_line_shown_is_one_that_is_in_the_way():
    assert listen(b"501\n502\n503\nBPM 72\n" * 9)[1].unread_text() == "BPM 72"


@pytest.mark.parametrize("protocol", ["frames", "lines"])
@pytest.mark.parametrize("baud", [9600, 19200, 57600, 115200])
def test_the_wrong_baud_rate_gives_no_samples(protocol, baud):
    sent = b"".join(data for _, data in Board(baud=38400, protocol=protocol).transmit(2))
    assert misread(sent, 38400, 38400) == sent
    values, decoder, _ = listen(misread(sent, 38400, baud))
    assert values == []
    assert decoder.unread_text() is None


@given(
    st.lists(st.sampled_from([b"1", b"23", b"\n", b"\r", b"!", b".", b" ", b"\xec", b"0" * 70])),
    st.integers(1, 9),
)
def test_the_samples_do_not_depend_on_how_bytes_are_portioned(parts, size):
    data = OPENING + b"".join(parts)
    assert listen(data, size=size)[0] == listen(data)[0]


def test_a_sketchs_log(recordings):
    values = listen((recordings / "text" / "arduino.log").read_bytes())[0]
    assert (len(values), values.count("off")) == (3600, 40)
    assert sum(value for value in values if value != "off") == 1708160
