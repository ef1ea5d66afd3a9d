"""Damaged and untrusted files."""

import io
import json
import subprocess
import sys
import zlib

import ecgrs
import numpy as np
import pytest
from ecgrs import storage
from ecgrs.methods import NAMES
from ecgrs.storage import Reader, Settings, Signal
from ecgrs.synthetic import synthetic_ecg

LEAD = np.round(200 * synthetic_ecg(60)).astype(np.int16)
LONG = np.tile(LEAD, 50)
CHUNK = len(LONG) // 4


def flipped(data, at, bit=0):
    damaged = bytearray(data)
    damaged[at] ^= 1 << bit
    return bytes(damaged)


def every_damage(data):
    yield data + b"\0"
    yield data + data
    for at in range(len(data)):
        yield data[:at]
        yield from (flipped(data, at, bit) for bit in range(8))


def assert_all_damage_is_seen(data):
    assert Reader(io.BytesIO(data)).verify() == []
    for damaged in every_damage(data):
        with pytest.raises((ecgrs.CorruptError, ecgrs.UnsupportedError)):
            ecgrs.decompress(damaged)
        try:
            reader = Reader(io.BytesIO(damaged), salvage=True)
        except (ecgrs.CorruptError, ecgrs.UnsupportedError):
            continue
        assert reader.verify()


@pytest.mark.parametrize("method", NAMES)
def test_no_changed_bit_or_cut_passes_in_any_method(method):
    assert_all_damage_is_seen(ecgrs.compress(LEAD[:720], 360, method=method, prdn=20))


def test_no_changed_bit_or_cut_passes_with_gaps_attachments_and_an_index():
    x = np.where(np.arange(30) % 9, LEAD[:30] / 200, np.nan)
    file, signal = io.BytesIO(), Signal("I", 360, 30, dtype=x.dtype)
    attachments = {"a": b"short"} | {str(number): [b"x"] for number in range(17)}
    storage.write(file, [signal], lambda *_: [x], Settings(), attachments=attachments)
    assert file.getvalue().endswith(b"i")
    assert_all_damage_is_seen(file.getvalue())


def test_no_changed_bit_or_cut_passes_in_a_closed_recording(tmp_path):
    with ecgrs.Writer(tmp_path / "a.ecgz", 50) as writer:
        writer.write(LEAD[:120])
    assert_all_damage_is_seen((tmp_path / "a.ecgz").read_bytes())


def test_a_live_file_may_be_cut_but_not_changed(tmp_path):
    with ecgrs.Writer(tmp_path / "a.ecgz", 20) as writer:
        writer.write(LEAD[:0])
        for block in LEAD[:60].reshape(3, 20):
            writer.write(block)
        live = writer.path.read_bytes()
    lengths = set()
    for damaged in every_damage(live):
        if live.startswith(damaged) and len(damaged) > 30:
            found = ecgrs.decompress(damaged)
            np.testing.assert_array_equal(found, LEAD[: len(found)])
            lengths.add(len(found))
        elif len(damaged) == len(live):
            with pytest.raises(ecgrs.EcgrsError):
                ecgrs.decompress(damaged)
    assert lengths == {0, 20, 40}


@pytest.fixture(scope="module")
def four_chunks():
    return ecgrs.compress(LONG, 360, effort="fast")


@pytest.mark.parametrize(
    ("harm", "lost"),
    [
        (lambda data: flipped(data, len(data) * 3 // 8), [1]),
        (lambda data: data[:-1], []),
        (lambda data: data[: len(data) * 5 // 8], [2, 3]),
        (lambda data: flipped(data, 9), []),
        (lambda data: flipped(data, 0), []),
        (lambda data: data[:1000] + data[1100:], [0]),
        (
            lambda data: data[:25] + bytes(len(data) * 3 // 8) + data[len(data) * 3 // 8 : -40],
            [0, 1],
        ),
    ],
    ids=["bit", "last byte", "cut", "header", "magic", "bytes missing", "heads and index"],
)
def test_verify_locates_damage_and_salvage_returns_the_rest(four_chunks, harm, lost):
    damaged = harm(four_chunks)
    expected = LONG.astype(float)
    expected.reshape(4, CHUNK)[lost] = np.nan
    with pytest.raises(ecgrs.CorruptError, match="salvage"):
        ecgrs.decompress(damaged)
    np.testing.assert_array_equal(ecgrs.decompress(damaged, salvage=True), expected)
    damage = Reader(io.BytesIO(damaged)).verify()
    spans = [(each.start, each.stop) for each in damage if each.signals]
    assert damage and spans == [(at * CHUNK / 360, (lost[-1] + 1) * CHUNK / 360) for at in lost[:1]]


def test_sound_chunks_of_a_damaged_file_still_read(four_chunks):
    window = ecgrs.decompress(flipped(four_chunks, 5000), start=CHUNK, stop=CHUNK + 9)
    np.testing.assert_array_equal(window, LONG[CHUNK : CHUNK + 9])


def with_a_right_checksum(data):
    """A file of one section and no index, with that section's checksum made anew."""
    header_end = 6 + data[5] // 2 + 4
    seed = int.from_bytes(data[header_end - 4 : header_end], "little")
    return data[:-5] + zlib.crc32(data[header_end:-5], seed).to_bytes(4, "little") + data[-1:]


@pytest.mark.parametrize("bounds", [{}, {"prdn": 5}, {"method": "dwt-epe"}])
@pytest.mark.parametrize("at", [-6, -8], ids=["sample check", "end of the payload"])
def test_an_intact_chunk_that_decodes_otherwise_is_not_called_damaged(bounds, at, cli, tmp_path):
    data = ecgrs.compress(LEAD[:720], 360, **bounds)
    assert with_a_right_checksum(data) == data
    damaged = flipped(data, at, 7)
    with pytest.raises(ecgrs.CorruptError, match="damaged") as caught:
        ecgrs.decompress(damaged)
    assert not isinstance(caught.value, ecgrs.MismatchError)
    assert not any(part.mismatch for part in ecgrs.verify(io.BytesIO(damaged)))

    intact = with_a_right_checksum(damaged)
    with pytest.raises(ecgrs.MismatchError, match=r"2\.0 s is intact.*--salvage") as caught:
        ecgrs.decompress(intact)
    assert isinstance(caught.value, ecgrs.CorruptError) and "damaged" not in str(caught.value)
    assert np.isnan(ecgrs.decompress(intact, salvage=True)).all()

    (path := tmp_path / "a.ecgz").write_bytes(intact)
    for command in (["verify", path], ["decompress", path, "-o", tmp_path / "out"]):
        result = cli(*command)
        assert result.exit_code == 1 and "intact" in result.stderr
        assert "damaged" not in (result.stdout + result.stderr).replace(str(tmp_path), "")
    (result,) = json.loads(cli("verify", path, "--json").stdout)["records"]
    (part,) = result["damage"]
    assert (part["start"], part["stop"], part["mismatch"]) == (0, 2, True)


def test_a_newer_version_is_unsupported(four_chunks):
    with pytest.raises(ecgrs.UnsupportedError, match="version 3"):
        ecgrs.decompress(four_chunks[:4] + b"\3" + four_chunks[5:])


def varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def header(body, deflated=False):
    start = b"ECGZ\1" + varint(2 * len(body) + deflated) + body
    return start + zlib.crc32(start).to_bytes(4, "little")


def claim(leads, length, parts):
    """A file with a sound header for `leads` like signals, and no chunks."""
    signals = varint(leads) + b"\5" + varint(leads - 1) + varint(length) + varint(parts)
    return header(b"\0\0" + signals) + b"Z"


def test_the_limit_on_decoded_size_can_be_moved():
    blob = ecgrs.compress(LEAD, 360)
    with pytest.raises(ecgrs.InputError, match=r"--max-decoded-bytes \(max_decoded_bytes\)"):
        ecgrs.decompress(blob, max_decoded_bytes=LEAD.nbytes - 1)
    np.testing.assert_array_equal(ecgrs.decompress(blob, max_decoded_bytes=LEAD.nbytes), LEAD)
    vast = io.BytesIO(claim(1, 2**39, 2**20))
    assert Reader(vast, max_decoded_bytes=2**40).signals[0].length == 2**39


@pytest.mark.skipif(sys.platform != "linux", reason="needs a memory cap")
def test_vast_claims_are_refused_under_a_memory_cap(tmp_path):
    deflater = zlib.compressobj(wbits=-15)
    bomb = b"".join(deflater.compress(bytes(1 << 20)) for _ in range(64)) + deflater.flush()
    long_tag = varint(60000) + varint(1 << 11 | 1) + varint(59999) + varint(9999) + bytes(9999)
    files = [
        claim(2**31, 10, 1),
        claim(1, 2**60, 2**42),
        claim(1, 2**39, 2**20),
        claim(32, 2**30, 1),
        claim(12, 2**31, 2**13),
        b"ECGZ\1" + varint(2**50),
        header(bomb, deflated=True),
        header(b"\0\0" + long_tag),
    ]
    for number, data in enumerate(files):
        (tmp_path / f"{number}.ecgz").write_bytes(data)
    script = """
import pathlib, resource, sys, ecgrs
pages = int(pathlib.Path("/proc/self/statm").read_text().split()[0])
resource.setrlimit(resource.RLIMIT_AS, [pages * resource.getpagesize() + (50 << 20)] * 2)
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        ecgrs.decompress(path.read_bytes(), salvage=True)
    except ecgrs.EcgrsError as error:
        print(error)
"""
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True)
    assert ["limit" in line for line in output.splitlines()] == [True] * len(files)
