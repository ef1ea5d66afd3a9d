"""WFDB signal files in formats 508, 516 and 524, which are FLAC streams."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import InputError
from ecgrs.sources.input_file import InputFile

_SUBTYPES = {8: "PCM_S8", 16: "PCM_16", 24: "PCM_24"}
_BITS = {subtype: bits for bits, subtype in _SUBTYPES.items()}
# The header gives the real rate. WFDB libraries write this one into the stream.
_NOMINAL_RATE = 96_000


@dataclass(frozen=True)
class FlacFile:
    """A FLAC signal file, with the methods of a `FrameFile`. `offset` counts samples."""

    file: InputFile
    format: int
    widths: Sequence[int]
    offset: int

    def count_frames(self) -> int:
        with self._open() as stream:
            return max(int(stream.frames) - self.offset, 0) // self.widths[0]

    def read(self, wanted: Sequence[int], first: int, last: int) -> list[NDArray[np.int32]]:
        count = (last - first) * self.widths[0]
        with self._open() as stream:
            stream.seek(self.offset + first * self.widths[0])
            # In parts, because libsndfile fails on reads of 2**24 samples.
            parts = list(stream.blocks(1 << 20, frames=count, dtype="int32", always_2d=True))
            shift = 32 - _BITS[stream.subtype]
        if sum(map(len, parts)) < count:
            raise InputError(f"{self.file.name} ends before its FLAC header says")
        return [np.concatenate([part[:, i] for part in parts]) >> shift for i in wanted]

    @contextmanager
    def _open(self) -> Iterator[Any]:
        import soundfile

        name = self.file.name
        if len(set(self.widths)) > 1:
            raise InputError(f"the signals in the FLAC file {name} must have one rate")
        try:
            with (
                self.file.open() as file,
                soundfile.SoundFile(self.file.disk_path or file) as stream,
            ):
                bits = _BITS.get(stream.subtype, 32) if stream.format == "FLAC" else 32
                if bits > self.format - 500 or stream.channels != len(self.widths):
                    raise InputError(
                        f"{name} should be FLAC with {len(self.widths)} channels of at most "
                        f"{self.format - 500} bits, but is {stream.format} with "
                        f"{stream.channels} of {stream.subtype}"
                    )
                yield stream
        except soundfile.LibsndfileError as error:
            raise InputError(f"{name} cannot be read as FLAC: {error.error_string}") from error


def write_flac(
    file: IO[bytes], format: int, channels: int, blocks: Iterable[Sequence[NDArray[Any]]]
) -> None:
    """Write blocks, each a list of channels, as one stream."""
    import soundfile

    bits, target = format - 500, _Guarded(file)
    with soundfile.SoundFile(
        target, "w", _NOMINAL_RATE, channels, _SUBTYPES[bits], format="FLAC"
    ) as stream:
        for columns in blocks:
            stream.write(np.stack(columns, axis=1).astype(np.int32) << (32 - bits))
    if target.error:
        raise target.error


class _Guarded:
    """A file that holds back its errors, which would be lost on the way through libsndfile."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.error: BaseException | None = None

    def write(self, data: bytes) -> int:
        self._call("write", data)
        return len(data)

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._call("seek", offset, whence)

    def tell(self) -> int:
        return self._call("tell")

    def _call(self, method: str, *arguments: object) -> int:
        try:
            return int(getattr(self._file, method)(*arguments))
        except (OSError, KeyboardInterrupt) as error:
            self.error = self.error or error
            return 0
