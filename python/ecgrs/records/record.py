"""A record in memory: leads, each with its own rate and scale."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import InputError
from ecgrs.records import limb_leads
from ecgrs.records.annotations import Annotation

LeadKeys = Sequence[str | int] | str | int | None
"""Leads by name or index, or None for all."""


@dataclass(frozen=True, eq=False)
class Lead:
    """One signal, for which `physical = (digital - baseline) / gain`.

    `digital` holds the values as the file has them. `gaps` is true where there is no signal,
    and may be left out if there is none or if `digital` has NaN there.
    """

    name: str
    fs: float
    digital: NDArray[Any] = field(repr=False)
    units: str = ""
    gain: float = 1.0
    baseline: float = 0.0
    bits: int | None = None
    gaps: NDArray[np.bool_] | None = field(default=None, repr=False)

    @cached_property
    def physical(self) -> NDArray[np.float64]:
        """The samples in `units`, with NaN in gaps."""
        values = self.digital.astype(np.float64)
        values -= self.baseline
        values /= self.gain
        if self.gaps is not None:
            values[self.gaps] = np.nan
        if self.digital.dtype.kind == "f":
            values[np.isinf(values)] = np.nan
        return values

    @property
    def length(self) -> int:
        """The number of samples."""
        return len(self.digital)

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.length / self.fs


class Jump(NamedTuple):
    """A break in a file's clock: `seconds` are missing after `at` seconds of samples."""

    at: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Record:
    """The leads of a record, or of a window of one that begins `start` seconds into it.

    `comments` are the file's own. `notes` tell what was odd about it, and what was assumed.
    `annotations` are those that touch these samples, in order of time. Like `jumps`, they are
    timed from the first sample here, so add `start` for a time in the whole record.

    The fields after those come from hospital formats. `series` has what the file holds beside its
    rhythm strip, such as "median" beats, unless this is only a part. `measurements` are the
    machine's, in ms, degrees and beats a minute. `patient` and the report's `statements` are
    personal. `derives` says that limb leads which are absent may be worked out from I and II.
    """

    leads: Sequence[Lead]
    name: str = ""
    start: float = 0.0
    recorded: datetime | None = None
    comments: Sequence[str] = ()
    jumps: Sequence[Jump] = ()
    notes: Sequence[str] = ()
    annotations: Sequence[Annotation] = field(default=(), repr=False)
    series: Mapping[str, Record] = field(default_factory=dict, repr=False)
    measurements: Mapping[str, float] = field(default_factory=dict, repr=False)
    patient: Mapping[str, str] = field(default_factory=dict, repr=False)
    statements: Sequence[str] = field(default=(), repr=False)
    derives: bool = field(default=False, repr=False)

    @property
    def names(self) -> list[str]:
        """The names of the leads."""
        return [lead.name for lead in self.leads]

    @property
    def duration(self) -> float:
        """The length of the longest lead in seconds."""
        return max((lead.duration for lead in self.leads), default=0.0)

    def lead(self, key: str | int) -> Lead:
        """The lead with this name or index. A limb lead may be one of `with_limb_leads`."""
        record = self.with_limb_leads() if limb_leads.asks_for(key, self.derivable) else self
        return record.leads[find_lead(record.names, key)]

    @property
    def derivable(self) -> list[str]:
        """The names of the leads that `with_limb_leads` would add."""
        return limb_leads.derivable(self.leads) if self.derives else []

    def with_limb_leads(self) -> Record:
        """This record, followed by III, aVR, aVL and aVF if a hospital's file leaves those out.

        They are worked out from I and II, so after lossy coding they may have twice the error.
        """
        added = limb_leads.derived(self.leads) if self.derives else []
        return replace(self, leads=[*self.leads, *added])


def find_leads(names: Sequence[str], keys: LeadKeys) -> list[int]:
    """The indices that `keys` mean."""
    if keys is None:
        return list(range(len(names)))
    keys = [keys] if isinstance(keys, str | int | np.integer) else list(keys)
    if not keys:
        raise InputError("leads is empty; leave it out to get every lead")
    return [find_lead(names, key) for key in keys]


def find_lead(names: Sequence[str], key: str | int, what: str = "lead") -> int:
    """The index that `key` means: a name, a name in another case, or an index."""
    if isinstance(key, str):
        matches = [i for i, name in enumerate(names) if name == key]
        matches = matches or [i for i, name in enumerate(names) if name.lower() == key.lower()]
        if len(matches) > 1:
            raise InputError(f"several {what}s are named {key!r}; give an index from {matches}")
        if matches:
            return matches[0]
        if key.isdecimal() and int(key) < len(names):
            return int(key)
    elif isinstance(key, int | np.integer) and -len(names) <= key < len(names):
        return int(key) % len(names)
    listed = ", ".join(f"{i} {name!r}" for i, name in enumerate(names[:40]))
    raise InputError(f"there is no {what} {key!r}; the {what}s are {listed}")
