"""The board's own protocol: writing frames, and placing those received on one time line."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgrs import _core
from ecgrs.device.front_end import ADC_BITS
from ecgrs.device.stream import LARGEST_LEAP_SECONDS, RESTARTED, DeviceError, Piece, SignalFormat
from ecgrs.errors import InputError

_SEQUENCES = 1 << 32
_OVERHEAD_BYTES = 22


def encode_frame(
    samples: ArrayLike, sequence: int, *, fs: int, counts_per_volt: int = 0, zero: int = 512
) -> bytes:
    """The frame for up to 160 ADC codes (1024 for lead-off) that follow `sequence` others."""
    codes = np.asarray(samples)
    if codes.ndim != 1 or codes.dtype.kind not in "iu" or (codes != codes.astype(np.uint16)).any():
        raise InputError("a frame's samples must be a row of whole numbers from 0 to 1024")
    try:
        return _core.encode_frame(
            sequence % _SEQUENCES, fs, counts_per_volt, zero, codes.astype(np.uint16)
        )
    except (OverflowError, TypeError):
        raise InputError(
            "fs and zero must be whole numbers that fit 16 bits, and counts_per_volt 32"
        ) from None


def longest_frame(samples: int) -> int:
    """The most bytes that a frame of so many samples takes."""
    return _OVERHEAD_BYTES + math.ceil(samples * (ADC_BITS + 1) / 8)


class _Frame(NamedTuple):
    sequence: int
    fs: int
    counts_per_volt: int
    zero: int
    samples: NDArray[np.uint16]

    @property
    def scale(self) -> tuple[int, int, int]:
        return self.fs, self.counts_per_volt, self.zero


class FrameDecoder:
    """Turns frames into pieces, with the samples between them counted as lost."""

    def __init__(self) -> None:
        self.format: SignalFormat | None = None
        self._scanner = _core.FrameScanner()
        self._previous: _Frame | None = None
        self._previous_time = 0.0

    def feed(self, data: bytes, now: float, last: bool) -> Iterator[Piece]:
        for frame in map(_Frame._make, self._scanner.push(data, last)):
            values = np.where(frame.samples == _core.LEAD_OFF, np.nan, frame.samples)
            if self._previous is None:
                self.format = _format_of(frame)
                piece = Piece(values)
            elif frame.scale != self._previous.scale:
                raise DeviceError("the device changed its rate or scale: start a new recording")
            elif _same(frame, self._previous):
                continue
            else:
                piece = _follow(self._previous, frame, values, now - self._previous_time)
            self._previous, self._previous_time = frame, now
            yield piece
        if self._scanner.saw_newer_version:
            raise DeviceError("the device speaks a newer version of the protocol: upgrade ecgrs")


def _format_of(frame: _Frame) -> SignalFormat:
    if frame.counts_per_volt == 0:
        return SignalFormat(frame.fs, baseline=frame.zero, bits=ADC_BITS)
    return SignalFormat(frame.fs, "mV", frame.counts_per_volt / 1000, frame.zero, ADC_BITS)


def _same(frame: _Frame, other: _Frame) -> bool:
    return frame.sequence == other.sequence and np.array_equal(frame.samples, other.samples)


def _follow(previous: _Frame, frame: _Frame, values: NDArray[np.float64], waited: float) -> Piece:
    lost = (frame.sequence - previous.sequence - len(previous.samples)) % _SEQUENCES
    remark = ""
    if lost > (waited + LARGEST_LEAP_SECONDS) * frame.fs:
        # At least one sample, so that the break can be seen in the file.
        lost = max(round(waited * frame.fs) - len(values), 1)
        remark = RESTARTED
    return Piece(values, lost, math.ceil(lost / len(previous.samples)), remark)
