"""A record whose samples are still in their file: what every format reads into and writes from.

A file holds *signals*. Most are one lead each, but a lead may also be joined from excerpts of
several signals, and a signal may be part of no lead. A *frame* is the shortest stretch of time in
which every lead has a whole number of samples; that number is the lead's *width*.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from functools import lru_cache
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs import _core
from ecgrs.errors import InputError
from ecgrs.records import limb_leads
from ecgrs.records.annotations import Annotation
from ecgrs.records.examination import NO_EXAMINATION, Examination
from ecgrs.records.excerpts import Excerpt, crop
from ecgrs.records.record import Jump, Lead, LeadKeys, Record, find_leads
from ecgrs.records.samples import Samples, frame_blocks, read_excerpts
from ecgrs.storage import Signal
from ecgrs.storage.samples import DTYPES, dtype_number, flatten
from ecgrs.support.display import counted, format_time


@dataclass(frozen=True)
class LeadInfo:
    """All that a `Lead` says, except its samples."""

    name: str
    fs: float
    length: int
    units: str
    gain: float
    baseline: float
    bits: int | None
    dtype: np.dtype[Any]
    invalid: int | None = field(repr=False)
    excerpts: Sequence[Excerpt] = field(repr=False)
    sensor: str = field(default="", repr=False)
    filters: str = field(default="", repr=False)
    calibrated: bool = field(default=True, repr=False)

    @staticmethod
    @lru_cache(maxsize=256)
    def from_core(fields: _core._Lead) -> LeadInfo:
        """The records of a database mostly have the same leads, which are then made only once."""
        dtype, invalid, excerpts, said = fields[7:]
        named = tuple(map(Excerpt._make, excerpts))
        return LeadInfo(*fields[:7], DTYPES[dtype], invalid, named, *said)

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.length / self.fs


def plain_leads(signals: Sequence[Signal]) -> list[LeadInfo]:
    """One lead for each signal."""
    return list(map(LeadInfo.from_core, _core.plain_leads([s.to_core() for s in signals])))


@dataclass(frozen=True)
class LazyRecord:
    """Leads that are read on demand, and what the file says about them.

    `load` makes a `Record` of it. After `select` it is a window, which begins `start` seconds
    into the whole, and `ends_early` if the whole goes on after it. `format` names the original's
    format, or is "array" if there was no file. `notes` say how the file was understood, and
    `alerts` are notes that deserve a Python warning. `lossy` is the remark that outputs carry if
    the samples have changed. `series` and `derives` are as in a `Record`.

    `time_of_day` is `recorded` in seconds since midnight, which a file may give without a date.
    `counter` is a WFDB counter's rate and first value. `unread` names what else the original says,
    which a conversion loses. `places` has the numbers that `select` chose the leads by.
    """

    name: str
    format: str
    samples: Samples
    leads: Sequence[LeadInfo]
    start: float = 0.0
    ends_early: bool = False
    recorded: datetime | None = None
    comments: Sequence[str] = ()
    jumps: Sequence[Jump] = ()
    notes: Sequence[str] = ()
    alerts: Sequence[str] = ()
    files: Sequence[str] = ()
    annotations: Callable[[], Iterable[Annotation]] = tuple
    lossy: str | None = None
    series: Mapping[str, Sequence[LeadInfo]] = field(default_factory=dict)
    examination: Examination = NO_EXAMINATION
    derives: bool = False
    time_of_day: float | None = None
    counter: tuple[float, float] | None = None
    unread: Sequence[str] = ()
    places: Sequence[int] | None = None

    @property
    def duration(self) -> float:
        """The length of the longest lead in seconds."""
        return max((lead.duration for lead in self.leads), default=0.0)

    @property
    def inner_jumps(self) -> list[Jump]:
        """The jumps after the first sample. A window also remembers those before it."""
        return [jump for jump in self.jumps if jump.at > 0]

    @property
    def offset(self) -> float:
        """`start` on the file's own clock, which also ran during the jumps before it."""
        return self.start + sum(jump.seconds for jump in self.jumps if jump.at <= 0)

    @property
    def began(self) -> datetime | None:
        """The date and time of the first sample."""
        try:
            return self.recorded and self.recorded + timedelta(seconds=self.offset)
        except OverflowError:
            return None

    @property
    def began_at(self) -> time | None:
        """The time of day of the first sample, which may be known where the date is not."""
        if began := self.began:
            return began.time()
        if self.time_of_day is None:
            return None
        return (datetime.min + timedelta(seconds=(self.time_of_day + self.offset) % 86_400)).time()

    def events(self, keep_jumps: bool = False) -> Iterator[Annotation]:
        """The annotations that touch this window, timed from its start.

        Unless `keep_jumps`, they move with the samples as the jumps between those are closed.
        """
        offset, jumps = self.offset, self.inner_jumps
        clock, missing = _core.Clock(jumps), sum(jump.seconds for jump in jumps)
        end = self.duration + missing - 1e-9 if self.ends_early else math.inf
        for event in self.annotations():
            onset = event.time - offset
            is_over = self.start and onset < -1e-9 and onset + (event.duration or 0) < 1e-9
            if event.label and onset < end and not is_over:
                onset = onset if keep_jumps else clock.among_samples(onset)
                yield event if onset == event.time else event.at(onset)

    def in_series(self, name: str) -> LazyRecord:
        """The record whose leads are those of another series. These are always exact."""
        if name not in self.series:
            has = f"it has {', '.join(self.series)}" if self.series else "it has only its leads"
            raise InputError(f"the record has no series {name!r}; {has}")
        title, leads = f"{self.name}_{name.replace(' ', '')}", self.series[name]
        return replace(self, name=title, leads=leads, series={}, annotations=tuple, lossy=None)

    @property
    def derivable(self) -> list[str]:
        """The names of the leads that `with_limb_leads` would add."""
        return limb_leads.derivable(self.leads) if self.derives else []

    def with_limb_leads(self) -> LazyRecord:
        """As for a `Record`."""
        if not self.derivable:
            return self
        samples = limb_leads.LimbSamples(self.samples, self.leads)
        notes = [*self.notes, limb_leads.TWICE_THE_ERROR] if self.lossy else self.notes
        return replace(self, samples=samples, leads=[*self.leads, *samples.leads], notes=notes)

    def select(self, start: float | None, stop: float | None, leads: LeadKeys) -> LazyRecord:
        """The samples of `leads` at times `start <= t < stop`."""
        if start is None and stop is None and leads is None and not self.jumps:
            return self
        begin, end = self._check_window(start, stop)
        whole = self.with_limb_leads() if limb_leads.asks_for(leads, self.derivable) else self
        cropped, duration = [], self.duration
        chosen = find_leads([lead.name for lead in whole.leads], leads)
        for index in chosen:
            lead = whole.leads[index]
            first, last = (min(sample_at(t, lead.fs), lead.length) for t in (begin, end))
            last = lead.length if end >= duration else last
            excerpts = crop(lead.excerpts, first, last)
            cropped.append(replace(lead, length=last - first, excerpts=excerpts))
        # A jump at an end of the window is outside it, however its time was rounded.
        jumps = [
            Jump(at - begin if abs(at - begin) > 1e-9 else 0.0, seconds)
            for at, seconds in self.jumps
            if at < end - 1e-9
        ]
        return replace(
            whole,
            leads=cropped,
            start=self.start + begin,
            ends_early=self.ends_early or end < duration,
            jumps=jumps,
            series={},
            places=self.places if leads is None else chosen,
        )

    def check_size(self, limit: int) -> None:
        """Raise if the samples, gaps included, take more than `limit` bytes."""
        leads = chain(self.leads, *self.series.values())
        size = sum(lead.length * lead.dtype.itemsize for lead in leads)
        if size > limit:
            raise InputError(
                f"these samples take {size:,} bytes, over the limit of {limit:,}; "
                "choose a window, or raise max_decoded_bytes"
            )

    def load(self, annotations: Sequence[Annotation]) -> Record:
        """Every sample, in memory."""
        leads = self._load_plain() or self.fetch([(0, lead.length) for lead in self.leads])
        about = self.recorded, self.comments, self.inner_jumps, [*self.alerts, *self.notes]
        series = {name: self.in_series(name).load(()) for name in self.series}
        more = vars(self.examination) if self.examination is not NO_EXAMINATION else {}
        return Record(
            leads, self.name, self.start, *about, annotations, series, **more, derives=self.derives
        )

    @property
    def is_plain(self) -> bool:
        """Whether the leads are the signals, whole and in order, and have one rate and length."""
        signals = self.samples.signals
        if not signals or len(signals) != len(self.leads):
            return False
        fs, length = signals[0].fs, signals[0].length
        return all(
            (signal.fs, signal.length, lead.length, *lead.excerpts)
            == (fs, length, length, (index, 0, 0, length))
            for index, (signal, lead) in enumerate(zip(signals, self.leads, strict=True))
        )

    def _load_plain(self) -> list[Lead] | None:
        """A short cut for the usual record, where `fetch` would take as long as decoding."""
        if not self.is_plain or not (length := self.leads[0].length):
            return None
        arrays = self.samples.read(range(len(self.leads)), 0, length)
        return [
            _joined(lead, length, [self._part(lead.excerpts[0], values)])
            for lead, values in zip(self.leads, arrays, strict=True)
        ]

    def blocks(self, widths: Sequence[int]) -> Iterator[list[Lead]]:
        """All samples, a whole number of frames at a time; lead `i` has `widths[i]` in a frame."""
        pairs = list(zip(self.leads, widths, strict=True))
        frames = max(-(-lead.length // width) for lead, width in pairs)
        for first, last in frame_blocks(frames, widths):
            yield self.fetch(
                [(min(first * w, lead.length), min(last * w, lead.length)) for lead, w in pairs]
            )

    def tables(self) -> Iterator[NDArray[np.float64]]:
        """The physical values of leads that have one rate, in blocks of rows."""
        for leads in self.blocks([1] * len(self.leads)):
            table = np.full((max(lead.length for lead in leads), len(leads)), np.nan)
            for column, lead in zip(table.T, leads, strict=True):
                column[: lead.length] = lead.digital if _is_physical(lead) else lead.physical
            yield table

    def fetch(self, spans: Sequence[tuple[int, int]]) -> list[Lead]:
        """For each lead, the samples in its span."""
        plans = [crop(lead.excerpts, *span) for lead, span in zip(self.leads, spans, strict=True)]
        # A reader remembers the gaps of its last read only, so ask for them after each read.
        found = {
            excerpt: self._part(excerpt, values)
            for excerpt, values in read_excerpts(self.samples, chain.from_iterable(plans))
        }
        return [
            _joined(lead, stop - start, [found[excerpt] for excerpt in plan])
            for lead, (start, stop), plan in zip(self.leads, spans, plans, strict=True)
        ]

    def _part(self, excerpt: Excerpt, values: NDArray[Any]) -> _core._Part:
        signal, first = self.samples.signals[excerpt.signal], excerpt.first
        missing = self.samples.missing(excerpt.signal, *excerpt.span)
        within = [(start - first, stop - first) for start, stop in missing]
        return excerpt.at, flatten(values), (signal.invalid, signal.gain, signal.baseline), within

    def _check_window(self, start: object, stop: object) -> tuple[float, float]:
        times = []
        for name, given, default in (("start", start, 0.0), ("stop", stop, math.inf)):
            if given is not None and not (isinstance(given, Real) and float(given) >= 0):
                raise InputError(f"{name} must be a number of seconds from 0 up, not {given!r}")
            times.append(default if given is None else float(given))
        begin, end = times
        if end < begin:
            raise InputError(f"stop ({end:g} s) is before start ({begin:g} s)")
        if begin > self.duration:
            raise InputError(f"start ({begin:g} s) is after the end ({self.duration:g} s)")
        return begin, min(end, self.duration)


def _joined(lead: LeadInfo, length: int, parts: list[_core._Part]) -> Lead:
    """`length` samples of a lead, with a gap wherever no part has any."""
    words, gaps = _core.join_excerpts(parts, length, dtype_number(lead.dtype), lead.invalid)
    digital = parts[0][1][0].view(lead.dtype) if words is None else words.view(lead.dtype)[:length]
    return Lead(lead.name, lead.fs, digital, lead.units, lead.gain, lead.baseline, lead.bits, gaps)


def _is_physical(lead: Lead) -> bool:
    """Floats with no scale are written as they are, so that infinities stay infinities."""
    return lead.digital.dtype.kind == "f" and (lead.gain, lead.baseline) == (1, 0)


def sample_at(seconds: float, fs: float) -> int:
    """The first sample at or after a time, forgiving the rounding in `index / fs`."""
    return math.ceil(seconds * fs * (1 - 1e-14) - 1e-6)


def describe_jumps(jumps: Sequence[Jump]) -> str:
    """A sentence for a warning about breaks in the clock."""
    listed = ", ".join(f"{seconds:+.6g} s at {format_time(at)}" for at, seconds in jumps[:3])
    more = ", ..." if len(jumps) > 3 else ""
    return (
        f"the file's clock has {counted(len(jumps), 'jump')} ({listed}{more}); "
        "the samples on both sides are next to each other, with no gap between them"
    )
