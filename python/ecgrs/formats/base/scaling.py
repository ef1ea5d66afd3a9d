"""Fitting any lead into the integers and frames that WFDB and EDF files hold."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import InputError
from ecgrs.records.lazy import LazyRecord, LeadInfo
from ecgrs.records.record import Lead

MAX_DECIMALS = 12
# Beyond this, gaps are still marked in the samples but no longer listed.
MAX_LISTED_GAPS = 10_000


@dataclass
class Survey:
    """What a pass over a lead's digital values shows.

    `decimals` is how many spell them all exactly, or None if no number of decimals does.
    """

    low: float = math.inf
    high: float = -math.inf
    decimals: int | None = 0
    gaps: list[tuple[int, int]] = field(default_factory=list)
    seen: int = 0

    @property
    def extent(self) -> tuple[float, float]:
        return (self.low, self.high) if self.low <= self.high else (0.0, 0.0)

    def add(self, lead: Lead) -> None:
        values = lead.digital
        if lead.gaps is not None:
            values = values[~lead.gaps]
            edges = np.flatnonzero(np.diff(lead.gaps, prepend=False, append=False)) + self.seen
            for start, stop in edges.reshape(-1, 2)[: MAX_LISTED_GAPS - len(self.gaps)].tolist():
                joined = self.gaps and self.gaps[-1][1] == start
                self.gaps.append((self.gaps.pop()[0] if joined else start, stop))
        self.seen += lead.length
        if len(values):
            self.low = min(self.low, float(values.min()))
            self.high = max(self.high, float(values.max()))
            if values.dtype.kind == "f" and self.decimals is not None:
                self.decimals = decimals_needed(values, self.decimals)


def decimals_needed(values: NDArray[np.floating], at_least: int = 0) -> int | None:
    """The fewest decimals that spell all these finite values exactly."""

    def exact(part: NDArray[np.floating], scale: float) -> bool:
        with np.errstate(over="ignore"):
            rounded = np.rint(part.astype(np.float64) * scale) / scale
            return np.array_equal(rounded.astype(part.dtype), part)

    for decimals in range(at_least, MAX_DECIMALS + 1):
        if exact(values[:256], 10.0**decimals) and exact(values, 10.0**decimals):
            return decimals
    return None


def survey(record: LazyRecord, widths: Sequence[int]) -> list[Survey]:
    """Read every lead once."""
    surveys = [Survey() for _ in record.leads]
    for leads in record.blocks(widths):
        for result, lead in zip(surveys, leads, strict=True):
            result.add(lead)
    return surveys


@dataclass(frozen=True)
class Scale:
    """`counts = round(digital * factor) - shift`, which then lie in `low..high`."""

    lead: LeadInfo
    factor: float
    shift: int
    low: int
    high: int
    exact: bool

    @property
    def gain(self) -> float:
        return self.lead.gain * self.factor

    @property
    def baseline(self) -> float:
        return self.lead.baseline * self.factor - self.shift

    def counts(self, lead: Lead, length: int, gap: int) -> NDArray[np.int32]:
        """`length` counts, with `gap` in gaps and after the lead's end."""
        counts = np.full(length, gap, np.int32)
        values = lead.digital
        if self.factor != 1 or self.shift or values.dtype.kind == "f":
            values = np.rint(values.astype(np.float64) * self.factor) - float(self.shift)
        valid = True if lead.gaps is None else ~lead.gaps
        np.copyto(counts[: lead.length], values, casting="unsafe", where=valid)
        return counts

    def amount(self, counts: float) -> str:
        """So many counts in the lead's units."""
        return f"{counts / abs(self.gain):.2g} {self.lead.units}".rstrip()


def roundings(scales: Iterable[Scale]) -> str:
    """For a warning, how far each scale that is not exact moves its lead; empty if none does."""
    return ", ".join(f"{s.lead.name} by up to {s.amount(0.5)}" for s in scales if not s.exact)


def exact_scale(
    lead: LeadInfo, found: Survey, lowest: int, highest: int, multiple: int = 1
) -> Scale | None:
    """A scale into `lowest..highest` that changes no value, if there is one."""
    if found.decimals is None:
        return None
    return _placed(lead, found, multiple * 10.0**found.decimals, lowest, highest, exact=True)


def rounded_scale(lead: LeadInfo, found: Survey, lowest: int, highest: int) -> Scale:
    """The finest scale into `lowest..highest`."""
    low, high = found.extent
    # A small signal on a large offset gets a coarser scale, so that its baseline can be written.
    span = high - low or abs(high) or 1.0
    with_zero = max(high, lead.baseline) - min(low, lead.baseline)
    span = max(span, with_zero / 100)
    scale = _placed(lead, found, (highest - lowest - 2) / span, lowest, highest, exact=False)
    if scale is None or not 0 < abs(scale.gain) < math.inf:
        raise InputError(f"the values of {lead.name!r} fit no integer scale; convert to npy or csv")
    return scale


def _placed(
    lead: LeadInfo, found: Survey, factor: float, lowest: int, highest: int, exact: bool
) -> Scale | None:
    ends = [end * factor for end in found.extent]
    if not all(abs(end) < 2**53 for end in ends):
        return None
    low, high = map(round, ends)
    if high - low > highest - lowest:
        return None
    shift = 0 if lowest <= low and high <= highest else (low + high - lowest - highest) // 2
    return Scale(lead, factor, shift, low - shift, high - shift, exact)


def common_frame(leads: Sequence[LeadInfo]) -> tuple[float, list[int]]:
    """The highest frame rate at which each lead has whole samples in a frame, and how many."""
    slowest = min(lead.fs for lead in leads)
    ratios = [Fraction(lead.fs / slowest).limit_denominator(100_000) for lead in leads]
    common = math.lcm(*(ratio.denominator for ratio in ratios))
    widths = [int(ratio * common) for ratio in ratios]
    rate = slowest / common
    if sum(widths) > 1 << 21 or not np.allclose(
        [rate * width for width in widths], [lead.fs for lead in leads], rtol=1e-9, atol=0
    ):
        raise InputError("the leads' rates share no frame; choose leads, or convert to npy or csv")
    return rate, widths


def by_rate(record: LazyRecord) -> dict[str, LazyRecord]:
    """The leads of each rate, under a name for a format that holds one rate in a file."""
    groups: dict[float, list[int]] = {}
    for index, lead in enumerate(record.leads):
        groups.setdefault(lead.fs, []).append(index)
    if len(groups) == 1:
        return {record.name: record}
    return {
        f"{record.name}_{fs:.10g}Hz": record.select(None, None, indices)
        for fs, indices in groups.items()
    }
