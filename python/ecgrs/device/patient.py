"""The simulated patient: the voltage between two electrodes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import InputError
from ecgrs.records.record import Lead
from ecgrs.synthetic import SyntheticHeart

_MILLIVOLTS_IN = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "nv": 1e-6}
# Breathing, and a slower drift of the electrodes: (hertz, share of the amplitude).
_WANDER = ((0.27, 0.6), (0.11, 0.4))

Electrodes = Callable[[int], NDArray[np.float64]]


@dataclass(frozen=True)
class Patient:
    """A recorded lead played in a loop, or else the synthetic ECG, with what disturbs it.

    `hum` and `wander` are peak amplitudes in mV, and `noise` is the RMS of the synthetic ECG's.
    `lead_off` lists (start, length) in seconds. The gaps of `source` are lead-off too.
    """

    source: Lead | None = None
    heart_rate: float = 72
    ectopic: float = 0.0
    noise: float = 0.01
    hum: float = 0.0
    mains: float = 50
    wander: float = 0.0
    lead_off: Sequence[tuple[float, float]] = ()
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("hum", "wander"):
            if not 0 <= getattr(self, name) <= 1000:
                raise InputError(f"{name} must be 0 to 1000 mV, not {getattr(self, name)}")
        if not 0 < self.mains <= 400:
            raise InputError(f"mains must be a frequency such as 50 or 60, not {self.mains}")
        if not all(start >= 0 and length >= 0 for start, length in self.lead_off):
            raise InputError("a lead-off's start and length must be 0 seconds or more")

    def connect(self, fs: float, lead: int = 0) -> Electrodes:
        """A function that gives the next so many samples at `fs`: mV, NaN while a lead is off.

        `lead` counts the twelve standard leads of the synthetic ECG from 0.
        """
        if self.source is not None and lead:
            raise InputError("a source is one lead; only the synthetic ECG has several")
        heart = (
            self._synthetic(fs, lead) if self.source is None else _Playback(self.source, fs).read
        )
        sines = [(self.mains, self.hum), *((hz, share * self.wander) for hz, share in _WANDER)]
        position = 0

        def read(count: int) -> NDArray[np.float64]:
            nonlocal position
            time = np.arange(position, position + count) / fs
            position += count
            millivolts = heart(count)
            for hertz, amplitude in sines:
                if amplitude:
                    millivolts += amplitude * np.sin(2 * math.pi * hertz * time)
            for start, length in self.lead_off:
                millivolts[(time >= start) & (time < start + length)] = np.nan
            return millivolts

        return read

    def _synthetic(self, fs: float, lead: int) -> Electrodes:
        heart = SyntheticHeart(
            fs,
            heart_rate=self.heart_rate,
            ectopic=self.ectopic,
            leads=lead + 1,
            noise=self.noise,
            seed=self.seed,
        )
        return lambda count: heart.read(count)[:, lead]


class _Playback:
    """A lead at another rate, by cubic interpolation."""

    def __init__(self, lead: Lead, fs: float) -> None:
        scale = _MILLIVOLTS_IN.get(lead.units.strip().lower())
        if scale is None:
            stated = f"is in {lead.units!r}" if lead.units else "has no unit"
            raise InputError(
                f"lead {lead.name!r} {stated}, and electrodes need a voltage: "
                "choose another with --lead, or give --units"
            )
        if np.isnan(lead.physical).all():
            raise InputError(f"lead {lead.name!r} has no samples")
        # The front end blocks any offset, but would take seconds to settle from it.
        self._millivolts = (lead.physical - np.nanmean(lead.physical)) * scale
        self._step = lead.fs / fs
        self._position = 0

    def read(self, count: int) -> NDArray[np.float64]:
        place = np.arange(self._position, self._position + count) * self._step
        self._position += count
        index = place.astype(np.int64)
        t = place - index
        a, b, c, d = (self._millivolts[(index + k) % len(self._millivolts)] for k in (-1, 0, 1, 2))
        curve = c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))
        return np.asarray(b + t / 2 * curve)
