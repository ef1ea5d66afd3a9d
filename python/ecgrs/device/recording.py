"""A recording in progress: the file, the counts, and the last few seconds."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ecgrs.arrays.writer import Writer
from ecgrs.device.stream import Piece, SignalFormat

_RECENT_SECONDS = 8
_MOST_REMARKS = 20


@dataclass(frozen=True)
class Status:
    """How a recording stands. `samples` includes the lost ones and those with a lead off.

    `trouble` names what is wrong at this moment, and `closed` says that the file is finished.
    `wave_error` is that of the file as it stands, in the units of `format`.
    """

    format: SignalFormat | None = None
    samples: int = 0
    seconds: float = 0.0
    lost_samples: int = 0
    lost_frames: int = 0
    lead_off_samples: int = 0
    bytes_written: int = 0
    ratio: float = 0.0
    remarks: tuple[str, ...] = ()
    trouble: str = ""
    closed: bool = False
    wave_error: float = 0.0


class Recording:
    """Writes pieces until it has `seconds` of them.

    Other threads may read `status` and `recent`, which are replaced and never changed.
    """

    def __init__(self, writer: Writer, signal: SignalFormat, fs: float, seconds: float) -> None:
        self.fs = fs
        self.status = Status(signal)
        self.recent = np.empty(0)
        self._writer = writer
        self._wanted = max(round(min(seconds * fs, 2**62)), 1)

    @property
    def full(self) -> bool:
        return self.status.samples == self._wanted

    def add(self, piece: Piece) -> None:
        before = self.status
        lost = min(piece.lost, self._wanted - before.samples)
        values = piece.values[: self._wanted - before.samples - lost]
        lost_frames = 0
        if lost:
            self._writer.write_gap(lost)
            lost_frames = math.ceil(piece.lost_frames * lost / piece.lost)
        self._writer.write(values)
        kept = math.ceil(_RECENT_SECONDS * self.fs)
        self.recent = np.concatenate([self.recent, np.full(min(lost, kept), np.nan), values])[
            -kept:
        ]
        samples = before.samples + lost + len(values)
        lead_off = np.isnan(values)
        self.update(
            samples=samples,
            seconds=samples / self.fs,
            lost_samples=before.lost_samples + lost,
            lost_frames=before.lost_frames + lost_frames,
            lead_off_samples=before.lead_off_samples + int(np.count_nonzero(lead_off)),
            bytes_written=self._writer.bytes_written,
            ratio=self._writer.ratio,
            wave_error=self._writer.wave_errors[0],
            trouble="lead off" if lead_off[-1:].any() else "",
        )
        if piece.remark:
            self.remark(piece.remark)

    def remark(self, text: str) -> None:
        if len(self.status.remarks) < _MOST_REMARKS:
            self.update(remarks=(*self.status.remarks, text))

    def update(self, **changes: Any) -> None:
        self.status = replace(self.status, **changes)

    def flush(self) -> None:
        self._writer.flush()

    def close(self) -> None:
        self._writer.close()
        size, ratio = self._writer.bytes_written, self._writer.ratio
        [waves] = self._writer.wave_errors
        self.update(bytes_written=size, ratio=ratio, wave_error=waves, trouble="", closed=True)
