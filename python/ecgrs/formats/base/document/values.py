"""The arrays that spellings draw on: signals, and what some files store in place of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.records import samples as streaming
from ecgrs.records.samples import Samples


class Values:
    """The signals of `samples` by their indices, and `residuals` by -1, -2 and so on.

    Signals that are coded together are read together, a block at a time.
    """

    def __init__(self, samples: Samples, residuals: Sequence["Residual"]) -> None:
        self.signals, self._samples, self._residuals = samples.signals, samples, residuals
        self._groups: dict[tuple[float, int], list[int]] = {}
        for index, signal in enumerate(self.signals):
            self._groups.setdefault((signal.fs, signal.length), []).append(index)
        self._held: dict[int, tuple[int, NDArray[Any]]] = {}

    def whole(self, index: int) -> NDArray[Any]:
        if index < 0:
            return self._residuals[~index].of(self)
        return self.part(index, 0, self.signals[index].length)

    def part(self, index: int, start: int, stop: int) -> NDArray[Any]:
        if index < 0:
            return self.whole(index)[start:stop]
        signal = self.signals[index]
        if not 0 <= start <= stop <= signal.length:
            raise IndexError("beyond the signal")
        first, held = self._held.get(index, (stop + 1, np.zeros(0)))
        if not first <= start <= stop <= first + len(held):
            if sum(len(array) for _, array in self._held.values()) > streaming.BLOCK_SAMPLES // 2:
                self._held.clear()
            group = self._groups[signal.fs, signal.length]
            end = min(max(stop, start + streaming.BLOCK_SAMPLES // len(group)), signal.length)
            for member, array in zip(group, self._samples.read(group, start, end), strict=True):
                self._held[member] = start, array
            first, held = self._held[index]
        return held[start - first : stop - first]

    def is_exact(self, index: int) -> bool:
        """Whether even a lossy file keeps these values."""
        return index >= 0 and self.signals[index].exact


def predict_limb_lead(name: str, limb_leads: Sequence[NDArray[Any]]) -> NDArray[np.int32]:
    """What Philips expects a lead to be, from I, II and, unless it is the one in question, III."""
    first, second, *third = (lead.astype(np.int32) for lead in limb_leads)
    if name == "III":
        predicted = second - first
    elif name == "aVR":
        predicted = -((first + second) // 2)
    else:
        predicted = (first - third[0]) // 2 if name == "aVL" else (second + third[0]) // 2
    return np.asarray(predicted)


@dataclass(frozen=True)
class LimbResidual:
    """Philips' prediction of the lead `name` from the signals `basis`, less that lead."""

    signal: int
    name: str
    basis: Sequence[int]

    def of(self, values: Values) -> NDArray[Any]:
        predicted = predict_limb_lead(self.name, [values.whole(index) for index in self.basis])
        return np.asarray(predicted - values.whole(self.signal), np.int16)


def lay_out_beats(
    beat: NDArray[Any], zones: Sequence[Sequence[int]], length: int
) -> NDArray[np.int32]:
    """`length` samples with parts of `beat`. A zone has a start, a stop and a start in the beat."""
    laid = np.zeros(length, np.int32)
    for start, stop, first in zones:
        laid[start:stop] = beat[first : first + stop - start]
    return laid


@dataclass(frozen=True)
class BeatResidual:
    """A lead less its reference beat, as SCP-ECG subtracts that."""

    signal: int
    beat: int
    zones: Sequence[Sequence[int]]

    def of(self, values: Values) -> NDArray[Any]:
        lead = values.whole(self.signal)
        beats = lay_out_beats(values.whole(self.beat), self.zones, len(lead))
        return np.asarray(lead - beats)


Residual = LimbResidual | BeatResidual
RESIDUALS = {"limb": LimbResidual, "beat": BeatResidual}
