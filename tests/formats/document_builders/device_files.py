"""ISHNE and ATC files."""

import struct

from .common import EIGHT, SECRET, TWELVE, shorts, with_crc


def ishne(x, count=None, crc=True, nanovolts=5000, remark=b"a variable block"):
    def twelve(values):
        return [*values, *[-9] * 12][:12]

    leads, count = x.shape[1], len(x) if count is None else count
    header = struct.pack(
        "<4Ih40s40s20s", len(remark), count, 522, 522 + len(remark), 1, b"", SECRET.encode(), b"7"
    )
    header += shorts([2, 0, 1, 2, 1950, 10, 5, 2021, 10, 5, 2021, 13, 15, 18, leads])
    header += shorts(
        twelve([5 + TWELVE.index(name) for name in EIGHT[:leads]]) + twelve([1] * leads)
    )
    header += (
        shorts([*twelve([nanovolts] * leads), 0]) + bytes(40) + shorts([500]) + bytes(248) + remark
    )
    return b"ISHNE1.0" + (with_crc(header) if crc else bytes(2) + header) + shorts(x)


def atc(x, median=None, version=5):
    def leads(kind, table):
        endings = (" 23456789abc"[TWELVE.index(name)] for name in EIGHT)
        return [(f"{kind}{end}", shorts(lead)) for end, lead in zip(endings, table.T, strict=False)]

    blocks = [("info", b"2021-05-10T13:15:18+02:00".ljust(264, b"\0"))]
    blocks += [("fmt ", struct.pack("<BHHB2x", 1, 500, 5000, 0)), *leads("ecg", x)]
    blocks += [] if median is None else leads("med", median)
    blocks += [("ann ", struct.pack("<IIH", 1000, 808, 2))]
    framed = (tag.encode() + struct.pack("<I", len(data)) + data for tag, data in blocks)
    head = b"ALIVE\0\0\0" + struct.pack("<I", version)
    return head + b"".join(block + struct.pack("<I", sum(block)) for block in framed)
