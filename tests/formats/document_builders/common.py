"""The signals, names and codings that several builders need."""

import binascii
import struct

import numpy as np
from ecgrs.synthetic import synthetic_ecg

SECRET = "Quillfeather"
EIGHT = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
TWELVE = ["I", "II", "III", "aVR", "aVL", "aVF", *EIGHT[2:]]
CODES = dict(zip([*EIGHT, *TWELVE[2:6]], [*range(1, 9), *range(61, 65)], strict=True))


def ecg(samples=1500, leads=8, seed=0):
    x = synthetic_ecg(samples / 500 + 1, 500, leads=12, seed=seed)[:samples]
    return np.rint(200 * (x if leads == 12 else x[:, [0, 1, *range(6, 12)][:leads]])).astype(int)


def shorts(values):
    return np.asarray(values).astype("<i2").tobytes()


def packed_bits(bits):
    bits += "0" * (-len(bits) % 8)
    return bytes(int(bits[at : at + 8], 2) for at in range(0, len(bits), 8))


def with_crc(data):
    return struct.pack("<H", binascii.crc_hqx(data, 0xFFFF)) + data
