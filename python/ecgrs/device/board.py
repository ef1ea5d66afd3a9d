"""The simulated board: it samples a patient and sends what the firmware would."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ecgrs._core import LEAD_OFF
from ecgrs.device.frames import encode_frame, longest_frame
from ecgrs.device.front_end import FrontEnd, adc_codes, steps_per_sample
from ecgrs.device.patient import Patient
from ecgrs.errors import InputError

BITS_PER_BYTE = 10  # with the start and stop bits
_FRAMES_PER_STRETCH = 20


@dataclass(frozen=True)
class Board:
    """A patient behind a front end, sampled `fs` times a second.

    `protocol` is "frames", as the firmware sends, or "lines", as an Arduino sketch prints. Lines
    can have several `leads`, each behind its own front end; arrays then have a column for each.
    """

    patient: Patient = field(default_factory=Patient)
    front_end: FrontEnd = field(default_factory=FrontEnd)
    fs: int = 500
    baud: int = 9600
    protocol: str = "frames"
    leads: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.fs, int) or not 5 <= self.fs <= 10_000:
            raise InputError(f"fs must be a whole number of hertz, 5 to 10000, not {self.fs}")
        if self.protocol not in ("frames", "lines"):
            raise InputError(f"the protocol must be frames or lines, not {self.protocol!r}")
        if self.leads not in (range(1, 13) if self.protocol == "lines" else [1]):
            raise InputError(f"frames have 1 lead, and --protocol lines 1 to 12, not {self.leads}")
        count, line = self.frame_samples, len(_line([1023] * self.leads))
        size = longest_frame(count) if self.protocol == "frames" else line * count
        needed = math.ceil(size * BITS_PER_BYTE * self.fs / count)
        if self.baud < needed:
            raise InputError(
                f"{self.protocol} at {self.fs} Hz can need {needed} baud, and the line has "
                f"{self.baud}: raise --baud or lower --fs"
            )
        # This refuses now what would fail once a reader is waiting.
        self.patient.connect(self.fs, self.leads - 1)

    @property
    def frame_samples(self) -> int:
        """The samples in a frame, which is a fifth of a second at most."""
        return min(100, self.fs // 5)

    def adc_input(self, seconds: float | None = None) -> Iterator[NDArray[np.float64]]:
        """Stretches of the voltage at the ADC at each sample, NaN while a lead is off."""
        leads = [self._lead_input(lead, seconds) for lead in range(self.leads)]
        return leads[0] if self.leads == 1 else map(np.column_stack, zip(*leads, strict=True))

    def _lead_input(self, lead: int, seconds: float | None) -> Iterator[NDArray[np.float64]]:
        steps = steps_per_sample(self.fs)
        electrodes = self.patient.connect(self.fs * steps, lead)
        circuit = self.front_end.connect(self.fs * steps)
        left = math.inf if seconds is None else round(seconds * self.fs)
        while left > 0:
            count = int(min(left, self.frame_samples * _FRAMES_PER_STRETCH))
            left -= count
            millivolts = electrodes(count * steps)
            yield np.where(np.isnan(millivolts[::steps]), np.nan, circuit(millivolts)[::steps])

    def samples(self, seconds: float) -> NDArray[np.float64]:
        """The ADC's first codes, NaN while a lead is off: what a recording should hold."""
        none = np.empty((0, self.leads) if self.leads > 1 else 0)
        codes = np.concatenate([none, *map(_codes, self.adc_input(seconds))])
        return np.where(codes == LEAD_OFF, np.nan, codes)

    def transmit(self, seconds: float | None = None) -> Iterator[tuple[float, bytes]]:
        """Each frame's bytes, after the time in seconds at which they are ready to send."""
        scale, zero = self.front_end.counts_per_volt, self.front_end.zero
        blocks = itertools.chain.from_iterable(
            np.split(_codes(volts), range(self.frame_samples, len(volts), self.frame_samples))
            for volts in self.adc_input(seconds)
        )
        taken = 0
        for block in blocks:
            if self.protocol == "frames":
                data = encode_frame(block, taken, fs=self.fs, counts_per_volt=scale, zero=zero)
            else:
                data = b"".join(map(_line, block.reshape(len(block), -1).tolist()))
            taken += len(block)
            yield taken / self.fs, data


def _codes(volts: NDArray[np.float64]) -> NDArray[np.uint16]:
    return np.where(np.isnan(volts), np.uint16(LEAD_OFF), adc_codes(np.nan_to_num(volts)))


def _line(codes: list[int]) -> bytes:
    return b"!\r\n" if LEAD_OFF in codes else b",".join(b"%d" % code for code in codes) + b"\r\n"
