import numpy as np
import pytest
from ecgrs import CorruptError, InputError
from ecgrs.coding import (
    decode_huffman,
    decode_significance,
    encode_huffman,
    encode_significance,
    epe_threshold,
)
from hypothesis import example, given
from hypothesis import strategies as st


def mask_of(*runs):
    """Runs of zeros and ones in turn."""
    return np.repeat(np.arange(len(runs)) % 2 == 1, np.array(runs, dtype=int))


@given(
    seed=st.integers(0, 1000),
    length=st.integers(1, 3000),
    spread=st.floats(0, 6),
    percent=st.floats(0.01, 99.9999),
    scale=st.sampled_from([2.0**-700, 1.0, 2.0**700]),
)
def test_the_threshold_is_that_of_a_full_sort(seed, length, spread, percent, scale):
    random = np.random.default_rng(seed)
    band = random.normal(size=length) * np.exp(spread * random.normal(size=length))
    falling = np.sort(np.abs(band))[::-1]
    energy = np.cumsum(falling**2)
    expected = falling[np.searchsorted(energy, percent / 100 * energy[-1])]
    assert epe_threshold(band * scale, percent) == expected * scale


@pytest.mark.parametrize(
    ("band", "percent", "threshold"),
    [
        ([3, -4], 64, 4),
        ([3, -4], 64.1, 3),
        ([1e9, 0, 1e-9], 100, 1e-9),
        ([1, 2], 0, np.inf),
        ([0, 0], 50, np.inf),
        ([], 50, np.inf),
    ],
)
def test_the_threshold_at_its_edges(band, percent, threshold):
    assert epe_threshold(band, percent) == threshold


@pytest.mark.parametrize(
    ("runs", "symbols"),
    [
        ((1, 1), "01"),
        ((2, 9), "C2F9"),
        ((10, 99), "B10E99"),
        ((100, 999), "A100D999"),
        ((1000, 2000), "A9990D999D999F20"),
        ((0, 1, 500), "10"),
        ((500,), ""),
    ],
)
def test_the_map_has_the_papers_symbols(runs, symbols):
    assert encode_significance(mask_of(*runs)).hex().upper() == symbols


@given(st.lists(st.integers(0, 12) | st.integers(0, 3100), max_size=30))
@example([0, 1])
def test_the_map_round_trips(runs):
    mask = mask_of(*runs)
    assert np.array_equal(decode_significance(encode_significance(mask), len(mask)), mask)


@pytest.mark.parametrize("symbols", ["20", "A1", "C1", "B05F", "FC", "D999"])
def test_a_malformed_map_is_refused(symbols):
    with pytest.raises(CorruptError):
        decode_significance(bytes.fromhex(symbols), 500)


@given(st.lists(st.just(0) | st.integers(-20, 20) | st.integers(-(2**53), 2**53)))
@example([])
@example([0] * 100)
@example([7] * 100)
def test_huffman_round_trips(values):
    assert decode_huffman(encode_huffman(values), len(values)).tolist() == values


def test_huffman_limits_its_code_lengths():
    values = np.repeat(2 ** np.arange(19), 2 ** np.arange(19)[::-1])
    assert np.array_equal(decode_huffman(encode_huffman(values), len(values)), values)


def test_huffman_reaches_the_entropy_of_dyadic_counts():
    values = np.repeat([1, 2, 3, 4], [4000, 2000, 1000, 1000])
    run, amplitude, sign = 1, 1.75, 1
    assert 0 < len(encode_huffman(values)) - (run + amplitude + sign) * 1000 < 10


def test_huffman_refuses_cut_extended_and_overlong_data():
    data = encode_huffman(np.arange(50))
    for bad in (*(data[:cut] for cut in range(len(data))), data + b"\0"):
        with pytest.raises(CorruptError):
            decode_huffman(bad, 50)
    with pytest.raises(CorruptError):
        decode_huffman(data, 49)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: epe_threshold([1], 101), "percent"),
        (lambda: epe_threshold([np.nan], 50), "finite"),
        (lambda: encode_significance([2]), "mask"),
        (lambda: decode_significance(b"", -1), "length"),
        (lambda: decode_significance("10", 1), "bytes"),
        (lambda: encode_huffman([0.5]), "integers"),
        (lambda: encode_huffman([-(2**63)]), r"2\^53"),
        (lambda: encode_huffman([2**64 - 1]), r"2\^53"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
