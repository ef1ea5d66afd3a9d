"""The four limb leads that follow from I and II, for the files that store only those two."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ecgrs import _core
from ecgrs.records.excerpts import Excerpt
from ecgrs.records.samples import Samples
from ecgrs.storage import Signal

if TYPE_CHECKING:
    from ecgrs.records.lazy import LeadInfo
    from ecgrs.records.record import Lead

# The weights of I and II, and what their sum is divided by.
FORMULAS = dict(_core.LIMB_FORMULAS)
TWICE_THE_ERROR = (
    "III, aVR, aVL and aVF are worked out from the lossy I and II, and may have twice their error"
)


def derivable(leads: Sequence[Lead] | Sequence[LeadInfo]) -> list[str]:
    """The limb leads that are absent, if I and II are there once, and on one scale."""
    return _core.derivable(
        [(x.name, x.bits, (x.fs, x.length, x.units, x.gain, x.baseline)) for x in leads]
    )


def asks_for(keys: object, names: Sequence[str]) -> bool:
    """Whether a choice of leads has one of `names`, in any case."""
    keys = keys if isinstance(keys, list | tuple) else [keys]
    return not {str(key).lower() for key in keys}.isdisjoint(map(str.lower, names))


def _scale(name: str, source: Lead | LeadInfo | Signal) -> dict[str, Any]:
    gain, baseline = _core.limb_scale(name, source.gain, source.baseline)
    return {"name": name, "gain": gain, "baseline": baseline, "bits": None}


def _counts(name: str, first: NDArray[Any], second: NDArray[Any], gaps: Any) -> NDArray[np.int32]:
    return _core.limb_counts(name, first.astype(np.int32), second.astype(np.int32), gaps)


def derived(leads: Sequence[Lead]) -> list[Lead]:
    """The `derivable` leads of a record in memory."""
    if not (names := derivable(leads)):
        return []
    first, second = (next(lead for lead in leads if lead.name == name) for name in ("I", "II"))
    gaps = np.isnan(first.physical) | np.isnan(second.physical)
    return [
        replace(
            first,
            digital=_counts(name, first.digital, second.digital, gaps),
            gaps=gaps if gaps.any() else None,
            **_scale(name, first),
        )
        for name in names
    ]


class LimbSamples(Samples):
    """The signals of `stored`, and then one for each `derivable` lead, which `leads` has."""

    def __init__(self, stored: Samples, leads: Sequence[LeadInfo]) -> None:
        self._stored, self._count = stored, len(stored.signals)
        first, second = (next(lead for lead in leads if lead.name == name) for name in ("I", "II"))
        places = [[excerpt[1:] for excerpt in lead.excerpts] for lead in (first, second)]
        names = derivable(leads) if places[0] == places[1] and len(places[0]) == 1 else []
        self._sources = [excerpt.signal for excerpt in (*first.excerpts, *second.excerpts)]
        kind: dict[str, Any] = {"dtype": np.dtype(np.int32), "invalid": _core.LIMB_GAP}
        self._signals = [*stored.signals]
        self.leads = []
        for name in names:
            changes, excerpt = kind | _scale(name, first), Excerpt(len(self.signals), *places[0][0])
            self.leads.append(replace(first, excerpts=[excerpt], **changes))
            self._signals.append(replace(stored.signals[self._sources[0]], **changes))

    @property
    def signals(self) -> Sequence[Signal]:
        return self._signals

    def read(self, indices: Sequence[int], start: int, stop: int) -> list[NDArray[Any]]:
        if max(indices) < self._count:
            return self._stored.read(indices, start, stop)
        wanted = [index for index in {*indices, *self._sources} if index < self._count]
        found = dict(zip(wanted, self._stored.read(wanted, start, stop), strict=True))
        first, second = (found[index] for index in self._sources)
        gaps = np.zeros(len(first), bool)
        for index in self._sources:
            if (invalid := self.signals[index].invalid) is not None:
                gaps |= found[index] == invalid
            for begin, end in self._stored.missing(index, start, stop):
                gaps[begin - start : end - start] = True
        return [
            found[index]
            if index in found
            else _counts(self.signals[index].name, first, second, gaps)
            for index in indices
        ]

    def missing(self, index: int, start: int, stop: int) -> Sequence[tuple[int, int]]:
        return self._stored.missing(index, start, stop) if index < self._count else ()
