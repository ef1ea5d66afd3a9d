"""Fuzzes the serial parser, frames and text lines alike. Needs `pip install atheris`.

python tests/device/fuzz_stream.py -max_total_time=600 [CORPUS_FOLDER]
"""

import sys
import zlib

import atheris
import numpy as np

with atheris.instrument_imports(include=["ecgrs"]):
    from ecgrs.device import DeviceError, StreamDecoder, encode_frame

LINES = b"501\n502\n503\n504\n505\n"
COLUMNS = b"".join(b"%d,%d,-7\n" % (n, n * n % 31) for n in range(40))


def draw_stream(source):
    """Raw bytes, and what chance would not find: runs of lines, and frames with good CRCs."""
    stream = b""
    while source.remaining_bytes():
        kind = source.ConsumeIntInRange(0, 4)
        data = source.ConsumeBytes(source.ConsumeIntInRange(0, 160))
        if kind == 1:
            data = COLUMNS if len(data) % 2 else LINES
        elif kind >= 2 and data:
            samples = np.cumsum(np.frombuffer(data, np.int8)) % 1025
            data = encode_frame(samples, source.ConsumeUInt(source.ConsumeIntInRange(0, 4)), fs=500)
            if kind >= 3:
                body = bytearray(data[:-4])
                for _ in range(source.ConsumeIntInRange(1, 4)):
                    body[source.ConsumeIntInRange(2, len(body) - 1)] = source.ConsumeUInt(1)
                data = bytes(body) + zlib.crc32(body).to_bytes(4, "little")
        stream += data
    return stream


def decode(stream, size, options):
    """Where each sample was placed, and its value."""
    decoder = StreamDecoder(**options)
    placed, position = [], 0
    try:
        for at in range(0, len(stream) + size, size):
            for piece in decoder.feed(stream[at : at + size], 1.0, last=at >= len(stream)):
                signal, values = decoder.format, piece.values[~np.isnan(piece.values)]
                assert signal.gain > 0
                assert (
                    0 <= piece.lost_frames <= piece.lost <= 3601 * (signal.fs or 1000) + len(stream)
                )
                assert np.all(np.abs(values) < 2 ** (signal.bits or options["bits"] or 31))
                assert not signal.whole or np.all(values == values.astype(np.int32))
                position += piece.lost
                placed += enumerate(map(repr, piece.values), position)
                position += len(piece.values)
    except DeviceError:
        return None
    decoder.unread_text()
    return decoder.format, placed


def check(data):
    source = atheris.FuzzedDataProvider(data)
    size = source.ConsumeIntInRange(1, 300)
    options = {"bits": source.PickValueInList([None, 10, 32]), "decimals": source.ConsumeBool()}
    stream = draw_stream(source)
    portioned, whole = decode(stream, size, options), decode(stream, len(stream) + 1, options)
    # A stream that holds both protocols is taken for whichever shows first.
    if portioned and whole and portioned[0] and whole[0] and portioned[0].fs != whole[0].fs:
        return
    assert portioned is None or whole is None or portioned == whole


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
