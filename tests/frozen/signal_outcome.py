"""What an .ecgz holds as plain signals, in two digests."""

import hashlib
import io

from ecgrs import storage


def samples_digest(data: bytes) -> str:
    """SHA-256 of each signal's samples, lowest byte first, and then of each attachment."""
    with storage.Reader(io.BytesIO(data)) as reader:
        longest = max(signal.length for signal in reader.signals)
        arrays = reader.read(range(len(reader.signals)), 0, longest)
        parts = [array.astype(array.dtype.newbyteorder("<")).tobytes() for array in arrays]
        parts += map(reader.attachment, reader.attachment_names)
    return hashlib.sha256(b"".join(parts)).hexdigest()


def description_digest(data: bytes) -> str:
    """SHA-256 of all else that the file says: its bounds, signals, gaps and attachments' names."""
    with storage.Reader(io.BytesIO(data)) as reader:
        facts: list[object] = [reader.bounds, reader.methods, reader.live, reader.attachment_names]
        for index, s in enumerate(reader.signals):
            facts += [s.name, s.fs, s.length, s.units, s.gain, s.baseline, s.bits, s.dtype.name]
            facts += [s.invalid, s.low, s.high, s.exact, s.tag, reader.missing(index, 0, s.length)]
    return hashlib.sha256(repr(facts).encode()).hexdigest()
