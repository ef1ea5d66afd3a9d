"""Every method on one record: size, error and speed, from output that is really decoded."""

import io
import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs import metrics, storage
from ecgrs._core import microvolts
from ecgrs.errors import InputError
from ecgrs.methods import NAMES
from ecgrs.metrics.waves import largest_microvolts, wave_warnings
from ecgrs.records.record import Lead, Record
from ecgrs.storage import Settings
from ecgrs.support.progress import Progress

_CURVE_PRDNS = (1, 1.5, 2, 3, 5, 7, 10, 15)
# A short job is run again until this much time has passed, and its best time counts.
_TIMING_SECONDS = 0.1


@dataclass(frozen=True)
class Trial:
    """What one setting gave. Errors are those of the worst lead; speeds are in samples a second."""

    bytes: int
    ratio: float
    bits_per_sample: float
    bits_per_second: float
    prd: float
    prdn: float
    max_error: float
    wave_error: float
    units: str
    encode_speed: float
    decode_speed: float

    @property
    def warnings(self) -> list[str]:
        """That waves may be changed, if so."""
        return wave_warnings([(self.wave_error, self.units)])


def voltage_leads(record: Record) -> Sequence[Lead]:
    """The leads that are voltages, and so may be ECG; all leads if none is."""
    return [lead for lead in record.leads if microvolts(lead.units)] or record.leads


def alike_for_all(settings: Settings) -> Settings:
    """`settings` without the wave bound that only the default method would add to them."""
    return replace(settings, wave_error=math.inf) if settings.has_usual_wave_bound else settings


def try_methods(
    leads: Sequence[Lead], settings: Settings, with_curves: bool, progress: Progress
) -> tuple[dict[str, Trial | InputError], dict[str, list[Trial]]]:
    """For each method: its trial under `settings`, or why it failed; and its trials at rising PRDN.

    Raises if no method can meet `settings`.
    """
    runner = _Runner(leads)
    results: dict[str, Trial | InputError] = {}
    curves: dict[str, list[Trial]] = {name: [] for name in NAMES}
    for index, name in enumerate(NAMES):
        try:
            results[name] = runner.run(replace(settings, method=name))
        except InputError as error:
            results[name] = error
        for done, prdn in enumerate(_CURVE_PRDNS if with_curves else ()):
            progress((index + done / len(_CURVE_PRDNS)) / len(NAMES))
            with suppress(InputError):  # A curve ends where its method can go no finer.
                point = alike_for_all(Settings(prdn=prdn, effort=settings.effort, method=name))
                curves[name].append(runner.run(point, timed=False))
        progress((index + 1) / len(NAMES))
    errors = [result for result in results.values() if isinstance(result, InputError)]
    if len(errors) == len(results):
        raise errors[0]
    return results, curves


class _Runner:
    """Leads, ready to be compressed again and again in memory."""

    def __init__(self, leads: Sequence[Lead]) -> None:
        self._leads = [lead for lead in leads if lead.length]
        if not self._leads:
            raise InputError("there are no samples to compress")
        self._values = [_with_gaps(lead) for lead in self._leads]
        self._signals = [
            storage.Signal(
                lead.name,
                lead.fs,
                lead.length,
                lead.units,
                lead.gain,
                lead.baseline,
                bits=lead.bits or 8 * lead.digital.itemsize,
                dtype=values.dtype,
            )
            for lead, values in zip(self._leads, self._values, strict=True)
        ]

    def run(self, settings: Settings, *, timed: bool = True) -> Trial:
        """Compress and decompress. A method that cannot meet `settings` raises `InputError`."""
        encodes: list[float] = []
        decodes: list[float] = []
        while not encodes or (timed and sum(encodes + decodes) < _TIMING_SECONDS):
            file, start = io.BytesIO(), time.perf_counter()
            summary = storage.write(file, self._signals, self._read, settings)
            middle = time.perf_counter()
            decoded = self._decode(file, settings.threads)
            encodes.append(middle - start)
            decodes.append(time.perf_counter() - middle)
        pairs = [
            (lead.physical, replace(lead, digital=values).physical)
            for lead, values in zip(self._leads, decoded, strict=True)
        ]
        max_error, units = self._worst([metrics.max_error(x, y) for x, y in pairs])
        rated = zip(pairs, self._leads, strict=True)
        waves = [metrics.wave_error(x, y, lead.fs) for (x, y), lead in rated]
        seconds = max(lead.duration for lead in self._leads)
        return Trial(
            bytes=summary.bytes_written,
            ratio=summary.ratio,
            bits_per_sample=summary.bits_per_sample,
            bits_per_second=metrics.bits_per_second(seconds, summary.bytes_written),
            prd=max(metrics.prd(x, y) for x, y in pairs),
            prdn=max(metrics.prdn(x, y) for x, y in pairs),
            max_error=max_error,
            wave_error=self._worst(waves, units)[0],
            units=units,
            encode_speed=summary.samples / min(encodes),
            decode_speed=summary.samples / min(decodes),
        )

    def _read(self, indices: Sequence[int], start: int, stop: int) -> list[NDArray[Any]]:
        return [self._values[index][start:stop] for index in indices]

    def _decode(self, file: io.BytesIO, threads: int | None) -> list[NDArray[Any]]:
        alike: dict[tuple[float, int], list[int]] = {}
        for index, signal in enumerate(self._signals):
            alike.setdefault((signal.fs, signal.length), []).append(index)
        decoded: dict[int, NDArray[Any]] = {}
        size = sum(values.nbytes for values in self._values)
        with storage.Reader(file, max_decoded_bytes=size, threads=threads) as reader:
            for (_, length), indices in alike.items():
                decoded.update(zip(indices, reader.read(indices, 0, length), strict=True))
        return [decoded[index] for index in range(len(decoded))]

    def _worst(self, figures: Sequence[float], units: str | None = None) -> tuple[float, str]:
        """In microvolts, over the leads that are voltages; if none is, over those in `units`."""
        errors = [(error, lead.units) for error, lead in zip(figures, self._leads, strict=True)]
        if (largest := largest_microvolts(errors)) is not None:
            return largest, "uV"
        return max(error for error in errors if units in (None, error[1]))


def _with_gaps(lead: Lead) -> NDArray[Any]:
    if lead.gaps is None or not lead.gaps.any():
        return lead.digital
    return np.where(lead.gaps, np.nan, lead.digital)
