"""Frozen packs read as they did, and as docs/format-pack.md says that they can be."""

import hashlib
import json
import sqlite3
import struct
import zlib
from contextlib import closing
from itertools import accumulate
from pathlib import Path

import ecgrs
import pytest
import zstandard
from ecgrs.storage import Held, Reader
from packs.cases import outcome

FOLDER = Path(__file__).parent / "packs"
OUTCOMES = json.loads((FOLDER / "outcomes.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", OUTCOMES)
def test_a_frozen_pack_comes_back_as_it_did(name):
    assert json.loads(json.dumps(outcome(FOLDER / name))) == OUTCOMES[name]


def checksum(row, *blobs):
    texts = ["" if x is None else x.hex() if isinstance(x, bytes) else str(x) for x in row[:-1]]
    return zlib.crc32("\0".join(texts).encode() + b"".join(filter(None, blobs))) - 2**31


def listed_ids(value):
    planes = zlib.decompress(value)
    count = len(planes) // 8
    steps = (int.from_bytes(planes[n::count], "little", signed=True) for n in range(count))
    return list(accumulate(steps))


def shared_attachments(column, blobs):
    dictionary = zlib.decompress(blobs[struct.unpack_from("<I", column)[0]][1])
    if len(dictionary) <= 4096:
        inflated = zlib.decompressobj(-15, dictionary).decompress(column[4:])
    else:
        reader = zstandard.ZstdDecompressor(zstandard.ZstdCompressionDict(dictionary))
        inflated = reader.decompress(column[4:])
    _, word, text = inflated.split(inflated[:1], 2)
    text, fields = text.replace(inflated[:1], word) if word else text, []
    while text:
        end = 4 + struct.unpack_from("<I", text)[0]
        fields, text = [*fields, text[4:end]], text[end:]
    return dict(zip(map(bytes.decode, fields[::2]), fields[1::2], strict=True))


@pytest.mark.parametrize("name", ["lossless.ecgpack", "high.ecgpack", "hospital.ecgpack"])
def test_the_format_page_is_enough_to_read_one(name):
    with closing(sqlite3.connect(f"{(FOLDER / name).as_uri()}?mode=ro", uri=True)) as database:
        about, blobs, entries, kinds, files = (
            {row[0]: row for row in database.execute(f"SELECT * FROM {table}")}
            for table in ("about", "blobs", "entries", "kinds", "files")
        )
    assert json.loads(about[1][1]) == []
    assert all(checksum(row) == row[-1] for row in (*kinds.values(), *files.values()))
    shared = 0
    with ecgrs.Pack(FOLDER / name) as pack:
        for id, record in zip(listed_ids(about[2][1]), pack.names, strict=True):
            _, data, column = blobs[id]
            assert entries[id][1] == record
            assert entries[id][-1] == checksum(entries[id], data, column)
            if column:
                shared += 1
                data = Reader(Held(data)).with_attachments(shared_attachments(column, blobs))
            assert data == pack.ecgz(record)
    assert shared >= 3
    for id in listed_ids(about[3][1]):
        _, _, _, size, parts, deflated, sha256, *_ = files[id]
        data = b"".join(blobs[id + part][1] for part in range(parts))
        content = zlib.decompress(data) if deflated else data
        assert (len(content), hashlib.sha256(content).digest()) == (size, sha256)
