"""What a study reports: for one measure, lead and coder, every case's harm and the worst's look."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bench.fidelity.signals import Floats, Lead, Places

SECONDS_SHOWN = 2.0


@dataclass(frozen=True)
class Measure:
    """A kind of harm, of which more is worse. A `counted` one either happens or does not."""

    name: str
    unit: str = ""
    counted: bool = False

    def __str__(self) -> str:
        return f"{self.name}, {self.unit}" if self.unit else self.name


@dataclass(frozen=True)
class Excerpt:
    """Two traces in µV. Spans are in samples: the place measured, before and after coding."""

    caption: str
    fs: float
    original: Floats
    decoded: Floats
    span: tuple[int, int]
    decoded_span: tuple[int, int] | None = None
    square_microvolts: float = 100


@dataclass(frozen=True)
class Finding:
    measure: Measure
    coder: str
    harms: Floats
    worst: Excerpt | None


def excerpt(lead: Lead, coder: str, start: int, stop: int) -> Excerpt:
    """The stretch of `lead` around the samples from `start` to `stop`."""
    width = max(lead.samples(SECONDS_SHOWN), stop - start)
    first = max(0, min((start + stop - width) // 2, len(lead.original) - width))
    shown = slice(first, first + width)
    # Copies, so that an excerpt does not keep its whole lead in memory.
    x, y = lead.original[shown].copy(), lead.decoded[coder][shown].copy()
    caption = f"{lead.name}, {start / lead.fs:.1f} s"
    return Excerpt(caption, lead.fs, x, y, (start - first, stop - first))


def moved(shown: Excerpt, start_by: int, stop_by: int) -> Excerpt:
    """`shown`, with the ends of its span moved by so many samples in the decoded trace."""
    return replace(shown, decoded_span=(shown.span[0] + start_by, shown.span[1] + stop_by))


def around(lead: Lead, coder: str, starts: Places, width: int) -> Callable[[int], Excerpt]:
    """For `finding`: shows each case as `width` samples from its start."""
    return lambda case: excerpt(lead, coder, int(starts[case]), int(starts[case]) + width)


def finding(
    measure: Measure, coder: str, harms: ArrayLike, show: Callable[[int], Excerpt] | None = None
) -> Finding:
    """NaN is no case. `show` is given the index of the worst, if that is a harm."""
    values = np.asarray(harms, np.float64)
    cases = values[~np.isnan(values)]
    harmful = cases.any() if measure.counted else len(cases) > 0
    worst = show(int(np.nanargmax(values))) if show and harmful else None
    return Finding(measure, coder, cases, worst)
