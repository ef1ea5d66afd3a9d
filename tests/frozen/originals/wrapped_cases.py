"""Records whose files came gzipped. Their recipes hold another project's codes."""

import gzip
import zlib

from .original import Original, Originals, counts, pack

X = counts(3000)
HEADER = b"rec 2 360 3000\nrec.dat 16 200/mV 16 0\nrec.dat 16 200/mV 16 0\n"


def _in_small_blocks(data: bytes) -> bytes:
    deflater = zlib.compressobj(4, wbits=31, memLevel=1)
    half = deflater.compress(data[:999]) + deflater.flush(zlib.Z_SYNC_FLUSH)
    return half + deflater.compress(data[999:]) + deflater.flush()


def originals() -> Originals:
    samples = pack(X.ravel(), 16)
    gzipped = {
        "best": gzip.compress(samples, 9, mtime=1234567),
        "quick": gzip.compress(samples, 1, mtime=0),
        "small-blocks": _in_small_blocks(samples),
        "joined": gzip.compress(samples[:70], 0, mtime=0) + gzip.compress(samples[70:], mtime=0),
    }
    for name, data in gzipped.items():
        files = {"rec.hea.gz": gzip.compress(HEADER, mtime=0), "rec.dat.gz": data}
        yield Original(f"gzip-{name}", files)
