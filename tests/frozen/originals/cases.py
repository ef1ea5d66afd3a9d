"""Sample .ecgz files made from originals of every format, all synthetic.

What a format's module stores beside the samples is file format too, and these files hold the
code that restores it. A file that is here is never made again; new cases may be added.
"""

import io
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import ecgrs

from . import document_cases, edf_cases, npy_cases, text_cases, wfdb_cases, wrapped_cases
from .original import Original, Originals


def cases() -> Iterator[tuple[str, bytes]]:
    """The name of each case, and its .ecgz as this version writes it."""
    for original in originals():
        data = _compress(original)
        for part in original.damage:
            data = _harm(data, part)
        yield original.name, data


def originals() -> Originals:
    for module in (wfdb_cases, edf_cases, text_cases, npy_cases, wrapped_cases, document_cases):
        yield from module.originals()


def _compress(original: Original) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in original.files]
        for path, data in zip(paths, original.files.values(), strict=True):
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
        return ecgrs.compress_file(paths[0], **original.options).output.read_bytes()


def _harm(data: bytes, part: str) -> bytes:
    """`data` with a bit flipped that damages `part`."""
    # From the end, so that the bit is in a checksum and the sections around it are still found.
    for at in reversed(range(len(data))):
        harmed = data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]
        with suppress(ecgrs.CorruptError):
            if any(part in str(damage) for damage in ecgrs.verify(io.BytesIO(harmed))):
                return harmed
    raise LookupError(f"no single bit damages {part!r}")
