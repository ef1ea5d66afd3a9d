"""A recording in progress: the file, the counts, and the last few seconds."""

import errno
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.arrays.writer import Writer
from ecgrs.device.reserve import Reserve
from ecgrs.device.stream import Piece, SignalFormat

_RECENT_SECONDS = 8
_MOST_REMARKS = 20
_RESERVE_BYTES_A_LEAD = 4 << 20
_LARGEST_RESERVE_BYTES = 32 << 20


@dataclass(frozen=True)
class Status:
    """How a recording stands. `samples` includes the lost ones and those with a lead off.

    `trouble` names what is wrong at this moment, and `closed` says that the file is finished.
    `wave_error` is that of the file as it stands, in the units of `format`; of several leads,
    the largest. `overruns` counts the times that bytes were lost in this computer.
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
    overruns: int = 0


class Recording:
    """Writes pieces until it has `seconds` of them.

    Other threads may read `status` and `recent`, which are replaced and never changed. `disk_full`
    is set when the reserve has been given up: what has been read can still be added, but no more.
    """

    def __init__(self, writer: Writer, signal: SignalFormat, fs: float, seconds: float) -> None:
        leads = len(signal.leads)
        self.fs = fs
        self.status = Status(signal)
        self.recent = np.empty((0, leads) if leads > 1 else 0)
        self.disk_full: OSError | None = None
        self._writer = writer
        self._wanted = max(round(min(seconds * fs, 2**62)), 1)
        room = min(leads * _RESERVE_BYTES_A_LEAD, _LARGEST_RESERVE_BYTES)
        self._reserve = Reserve(writer.path.parent, room)

    @property
    def full(self) -> bool:
        return self.status.samples == self._wanted

    def add(self, piece: Piece) -> None:
        if lost := min(piece.lost, self._wanted - self.status.samples):
            self._write(lambda done: self._writer.write_gap(lost - done))
            shown = min(lost, math.ceil(_RECENT_SECONDS * self.fs))
            self._advance(
                np.full((shown, *self.recent.shape[1:]), np.nan),
                lost_samples=self.status.lost_samples + lost,
                lost_frames=self.status.lost_frames
                + math.ceil(piece.lost_frames * lost / piece.lost),
            )
        values = piece.values[: self._wanted - self.status.samples]
        # A second at a time, since a write that fails takes all of its samples with it.
        second = math.ceil(self.fs)
        for start in range(0, len(values), second):
            self._add_values(values[start : start + second])
        if piece.remark:
            self.remark(piece.remark)

    def remark(self, text: str) -> None:
        if len(self.status.remarks) < _MOST_REMARKS:
            self.update(remarks=(*self.status.remarks, text))

    def update(self, **changes: Any) -> None:
        self.status = replace(self.status, **changes)

    def flush(self) -> None:
        self._write(lambda _: self._writer.flush())

    def close(self) -> None:
        self._reserve.release()
        self._writer.close()
        self._advance(self.recent[:0], trouble="", closed=True)

    def _add_values(self, values: NDArray[np.float64]) -> None:
        self._write(lambda done: self._writer.write(values[done:]))
        lead_off = np.isnan(values).reshape(len(values), -1).any(axis=1)
        self._advance(
            values,
            lead_off_samples=self.status.lead_off_samples + int(np.count_nonzero(lead_off)),
            trouble="lead off" if np.isnan(values[-1]).any() else "",
        )

    def _write(self, write_rest: Callable[[int], None]) -> None:
        """Call `write_rest(0)`; if the disk is full, again with the samples that were taken."""
        before = self._writer.samples
        try:
            write_rest(0)
        except OSError as error:
            if self.disk_full or error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise
            self.disk_full = error
            self._reserve.release()
            write_rest(self._writer.samples - before)

    def _advance(self, newest: NDArray[np.float64], **changes: Any) -> None:
        self.recent = np.concatenate([self.recent, newest])[-math.ceil(_RECENT_SECONDS * self.fs) :]
        samples = self._writer.samples
        self.update(
            samples=samples,
            seconds=samples / self.fs,
            bytes_written=self._writer.bytes_written,
            ratio=self._writer.ratio,
            wave_error=max(self._writer.wave_errors),
            **changes,
        )
