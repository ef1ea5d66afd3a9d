"""Records on ECG paper, at 25 mm/s and 10 mm/mV.

A record is a path, a file from `ecgrs.open`, or a `Record`. Times are in seconds, and so is the
x axis. Without `ax`, the picture gets a new pyplot figure that prints true to scale.
"""

from typing import TYPE_CHECKING

from ecgrs.analysis.windows import Source
from ecgrs.plot.sheet import Sheet
from ecgrs.plot.views import error_view, paper_view
from ecgrs.records.record import LeadKeys

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["errors", "paper"]


def paper(
    recording: Source,
    *,
    start: float | None = None,
    stop: float | None = None,
    leads: LeadKeys = None,
    rows: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw 10 seconds, or from `start` to `stop`. Gaps are grey, and break the line.

    The twelve standard leads get the usual four columns and a rhythm strip, unless `rows` is set
    or `leads` are chosen.
    """
    return _draw(paper_view(recording, start, stop, leads, rows), ax)


def errors(
    original: Source,
    decoded: Source,
    *,
    start: float | None = None,
    stop: float | None = None,
    leads: LeadKeys = None,
    worst: str = "rms",
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw original, reconstruction and error; by default, the worst 10 s of the 3 worst leads.

    `worst` is "rms" for the most squared error, or "wave" for the largest wave error.
    """
    return _draw(error_view(original, decoded, start, stop, leads, worst), ax)


def _draw(sheet: Sheet, ax: "Axes | None") -> "Axes":
    if ax is None:
        from matplotlib import pyplot

        ax = sheet.add_to(pyplot.figure(figsize=sheet.size))
    else:
        sheet.draw(ax)
    return ax
