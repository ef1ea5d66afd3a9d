"""How far a decoded record is from its original, and where. Memory stays flat."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgrs._core import microvolts
from ecgrs.analysis.windows import Source, Windows, windows_of
from ecgrs.errors import EcgrsWarning, InputError
from ecgrs.files import reading
from ecgrs.files.report import LeadErrors
from ecgrs.formats.base.original import Hints
from ecgrs.metrics.distortion import Distortion
from ecgrs.metrics.waves import Waves, wave_warnings
from ecgrs.records.record import LeadKeys, Record
from ecgrs.support.display import counted, printable
from ecgrs.support.progress import Progress

_STRETCH_SECONDS = 10.0
_BLOCK_SAMPLES = 1 << 22


@dataclass(frozen=True)
class LeadComparison(LeadErrors):
    """The errors in one lead, over the samples that both records have.

    `prd` and `prdn` are in per cent and times in seconds. The other errors are in `units`, which
    is "uV" for any voltage. The worst stretch is the 10 seconds with the most squared error.
    `gaps_changed` counts the samples that are a gap in only one of the records. The window
    with the largest mean error, which is `wave_error`, begins at `wave_error_time`.
    """

    max_error_time: float
    worst_start: float
    worst_stop: float
    worst_rms: float
    gaps_changed: int
    wave_error_time: float = math.nan

    @property
    def warnings(self) -> list[str]:
        """What a reader should know: that waves may be changed, or that samples were left out."""
        found = wave_warnings([(self.wave_error, self.units)])
        if self.gaps_changed:
            found.append(f"left out {counted(self.gaps_changed, 'sample')} that only one file has")
        return found


def compare(
    original: Source,
    decoded: Source,
    *,
    leads: LeadKeys = None,
    progress: Progress | None = None,
) -> list[LeadComparison]:
    """The errors in each lead of `decoded`. Either may be a path, an open file or a `Record`."""
    with windows_of(original, leads) as before, windows_of(decoded, leads) as after:
        return Pair(before, after).measure(after.find(leads), progress)


def open_original_of(decoded: reading.OpenFile, path: Path, hints: Hints) -> reading.OpenFile:
    """Open the original at `path`. If it states no rate, it is taken to have that of `decoded`."""
    try:
        return reading.open(path, **vars(hints))
    except InputError:
        if hints.fs is not None or not decoded.leads:
            raise
        return reading.open(path, **vars(replace(hints, fs=decoded.leads[0].fs)))


class Pair:
    """Two records, with each decoded lead matched to its original."""

    def __init__(self, original: Windows, decoded: Windows) -> None:
        if not math.isclose(original.start, decoded.start, abs_tol=1e-9):
            raise InputError(
                f"the original starts at {original.start:g} s, and the other at {decoded.start:g} s"
            )
        self._original, self._decoded = original, decoded

    def _original_of(self, index: int) -> int:
        lead, names = self._decoded.leads[index], [lead.name for lead in self._original.leads]
        if names.count(lead.name) == 1:
            index = names.index(lead.name)
        elif len(names) != len(self._decoded.leads):
            raise InputError(
                f"{lead.name!r} matches no single lead of the original, which has "
                f"{printable(', '.join(names[:12]))}: are these the same recording?"
            )
        other = self._original.leads[index]
        if other.length != lead.length or not math.isclose(other.fs, lead.fs, rel_tol=1e-6):
            raise InputError(
                f"{other.name} has {other.length:,} samples at {other.fs:g} Hz in the original, "
                f"and {lead.length:,} at {lead.fs:g} Hz in the other: are these the same recording?"
            )
        return index

    def read(self, start: float, stop: float, indices: Sequence[int]) -> tuple[Record, Record]:
        """The same window of both, the original in the other's units."""
        before = self._original.read(start, stop, [self._original_of(i) for i in indices])
        after = self._decoded.read(start, stop, indices)
        leads = []
        for lead, other in zip(before.leads, after.leads, strict=True):
            if lead.length != other.length:
                raise InputError(f"the rates of {lead.name} differ: {lead.fs} and {other.fs} Hz")
            ours, theirs = microvolts(lead.units), microvolts(other.units)
            gain = lead.gain * (theirs / ours) if ours and theirs else lead.gain
            leads.append(replace(lead, gain=gain, units=other.units or lead.units))
        return replace(before, leads=leads), after

    def measure(
        self, indices: Sequence[int], progress: Progress | None = None
    ) -> list[LeadComparison]:
        """Compare these leads of the decoded record, a block at a time."""
        leads = [self._decoded.leads[index] for index in indices]
        for index, lead in zip(indices, leads, strict=True):
            name = self._original.leads[self._original_of(index)].name
            if name != lead.name and f"lead {index}" not in (name, lead.name):
                message = f"by its position, {lead.name!r} is compared with the original's {name!r}"
                warnings.warn(message, EcgrsWarning, stacklevel=3)
        tallies = [_Tally(lead.fs, lead.length) for lead in leads]
        origin, seconds = self._decoded.start, max(lead.duration for lead in leads)
        blocks = math.ceil(sum(lead.length for lead in leads) / _BLOCK_SAMPLES) or 1
        for block in range(blocks):
            start = origin + seconds * block / blocks
            stop = origin + seconds * (block + 1) / blocks if block + 1 < blocks else math.inf
            before, after = self.read(start, min(stop, self._decoded.stop), indices)
            for tally, x, y in zip(tallies, before.leads, after.leads, strict=True):
                tally.add(x.physical, y.physical)
            if progress:
                progress((block + 1) / blocks)
        described = zip(tallies, leads, before.leads, strict=True)
        return [tally.result(lead.name, x.units, origin) for tally, lead, x in described]


class _Tally:
    """One lead's errors and where they are worst, taken in a block at a time."""

    def __init__(self, fs: float, length: int) -> None:
        self._fs = fs
        self._width = max(min(round(_STRETCH_SECONDS * fs), length), 1)
        self._position = self._gaps_changed = 0
        self._distortion = Distortion()
        self._waves = Waves(fs, length)
        self._peak, self._peak_at = 0.0, 0
        self._worst, self._worst_at, self._worst_rms = 0.0, 0, 0.0
        self._tail = np.zeros(0)  # the last errors, which begin the next block's stretches

    def add(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> None:
        error = y - x
        self._gaps_changed += int(np.count_nonzero(np.isnan(x) != np.isnan(y)))
        present = ~np.isnan(error)
        if present.any():
            kept = slice(None) if present.all() else present  # A slice copies nothing.
            self._distortion.add(x[kept], y[kept])
            at = int(np.nanargmax(np.abs(error)))
            # Equal errors differ in their last bits once scaled, and the first should win.
            at = int(np.argmax(np.abs(error) >= abs(error[at]) * (1 - 1e-9)))
            if abs(error[at]) > self._peak * (1 + 1e-9):
                self._peak, self._peak_at = abs(float(error[at])), self._position + at
        self._waves.add(error)
        self._add_stretches(np.concatenate([self._tail, error]), self._position - len(self._tail))
        self._position += len(x)

    def _add_stretches(self, errors: NDArray[np.float64], first: int) -> None:
        self._tail = errors[max(len(errors) - self._width + 1, 0) :].copy()
        if len(errors) < self._width:
            return
        running = np.concatenate([[0], np.nancumsum(np.square(errors))])
        sums = running[self._width :] - running[: -self._width]
        at = int(sums.argmax())
        if sums[at] > self._worst:
            count = np.count_nonzero(~np.isnan(errors[at : at + self._width]))
            self._worst, self._worst_at = float(sums[at]), first + at
            self._worst_rms = math.sqrt(self._worst / count)

    def result(self, name: str, units: str, origin: float) -> LeadComparison:
        scale = microvolts(units)
        return LeadComparison(
            name=name,
            units="uV" if scale else units,
            prd=self._distortion.prd,
            prdn=self._distortion.prdn,
            rms=self._distortion.rms * (scale or 1),
            max_error=self._peak * (scale or 1),
            max_error_time=origin + self._peak_at / self._fs,
            worst_start=origin + self._worst_at / self._fs,
            worst_stop=origin + (self._worst_at + self._width) / self._fs,
            worst_rms=self._worst_rms * (scale or 1),
            gaps_changed=self._gaps_changed,
            wave_error=self._waves.error * (scale or 1),
            wave_error_time=origin + self._waves.at / self._fs,
        )
