"""SCP-ECG files, in each of their codings."""

import struct

import numpy as np

from .common import CODES, EIGHT, SECRET, packed_bits, shorts, with_crc


def standard_code(value):
    if abs(value) <= 8:
        return "1" * abs(value) + "0" + ("" if not value else "01"[value < 0])
    return f"1111111110{value % 256:08b}" if -128 <= value < 128 else wide_code(value)


def wide_code(value):
    return f"1111111111{value % 65536:016b}"


# The first table has 0, four bits, and a switch to the second, which has 16 bits and a switch back.
OWN_TABLES = struct.pack("<HH", 2, 3) + b"".join(
    struct.pack("<BBBhI", *row) for row in [(1, 1, 1, 0, 0), (2, 6, 1, 0, 1), (2, 2, 0, 2, 3)]
)
OWN_TABLES += b"\2\0" + struct.pack("<BBBhIBBBhI", 1, 17, 1, 0, 0, 1, 1, 0, 1, 1)


def own_code(value):
    return (
        "0"
        if not value
        else f"10{value % 16:04b}"
        if -8 <= value < 8
        else f"110{value % 65536:016b}1"
    )


def scp(x, median=None, order=2, code=standard_code, subtract=False, bimodal=0, version=20):
    """`code` gives a value's bits, or is None for plain 16-bit ones."""

    def waves(table, flag=0):
        steps = np.vstack([table[:order], np.diff(table, order, axis=0)]).T.tolist()
        leads = [packed_bits("".join(map(code, s))) if code else shorts(s) for s in steps]
        head = struct.pack(f"<HHBB{len(leads)}H", 5000, 2000, order, flag, *map(len, leads))
        return head + b"".join(leads)

    tags = {
        0: SECRET.encode() + b"\0",
        25: struct.pack("<HBB", 2021, 5, 10),
        26: bytes([13, 15, 18]),
    }
    tags |= {14: bytes(36) + b"\0" * 6, 255: b""}
    bodies = {
        1: b"".join(struct.pack("<BH", tag, len(value)) + value for tag, value in tags.items())
    }
    bodies |= {2: OWN_TABLES if code is own_code else struct.pack("<H", 19999)} if code else {}
    leads = (struct.pack("<IIB", 1, len(x), CODES[name]) for name in EIGHT[: x.shape[1]])
    bodies[3] = bytes([x.shape[1], x.shape[1] << 3 | 4 | subtract]) + b"".join(leads)
    if median is not None:
        # The beat's tenth sample lies on the rhythm's 25th, and 5 before to 8 after are subtracted.
        bodies[4] = struct.pack("<HHHHIIIII", 2 * len(median), 10, 1, 0, 20, 25, 33, 22, 28)
        bodies[5], x = waves(median), x.copy()
        x[19:33] -= median[4:18] * subtract
    bodies[6] = waves(x, bimodal)
    bodies[7] = struct.pack(
        "<BBHH5H3hH3H",
        1,
        0,
        29999,
        29999,
        *[29999] * 2,
        100,
        29999,
        464,
        29999,
        -12,
        29999,
        0,
        60,
        29999,
        29999,
    )

    def section(number, body):
        body += bytes(len(body) % 2)
        mark = bytes(6) if number else b"SCPECG"
        return with_crc(
            struct.pack("<HIBB", number, 16 + len(body), version, version) + mark + body
        )

    parts = {number: section(number, body) for number, body in bodies.items()}
    pointers, place = struct.pack("<HII", 0, 136, 7), 143
    for number in range(1, 12):
        size = len(parts.get(number, b""))
        pointers, place = (
            pointers + struct.pack("<HII", number, size, place * bool(size)),
            place + size,
        )
    return with_crc(struct.pack("<I", place - 1) + section(0, pointers) + b"".join(parts.values()))
