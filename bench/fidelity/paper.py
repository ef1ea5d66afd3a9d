"""Excerpts drawn on ECG paper: a small square is 40 ms wide and, as a rule, 100 µV high."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench.fidelity.findings import Excerpt, Finding, Measure
from bench.fidelity.signals import Floats

SQUARE_SECONDS = 0.04
FEWEST_ROWS, MOST_ROWS = 10, 25
ORIGINAL, DECODED = "black", "#0b62d6"
FINE_RULE, BOLD_RULE, SPAN = "#fbe3e3", "#f0b4b4", "#ffe98a"


def rule(axes: Axes, columns: float, rows: int) -> None:
    """Makes `axes` a sheet of small squares, which are then its units."""
    for lines, count, length in ((axes.vlines, columns, rows), (axes.hlines, rows, columns)):
        squares = np.arange(math.floor(count) + 1)
        lines(squares, 0, length, FINE_RULE, linewidth=0.6, zorder=0)
        lines(squares[::5], 0, length, BOLD_RULE, linewidth=0.8, zorder=0.1)
    axes.set(xlim=(0, columns), ylim=(0, rows), aspect="equal")
    axes.set_axis_off()


def in_squares(shown: Excerpt, samples: Iterable[int]) -> Floats:
    return np.fromiter(samples, np.float64) / shown.fs / SQUARE_SECONDS


def _height(shown: Excerpt) -> tuple[float, int]:
    """The level of the sheet's middle, and its rows. Tall beats away from the span are cut off."""
    traces = np.stack([shown.original, shown.decoded]) / shown.square_microvolts
    near = traces[:, slice(*shown.span)]
    rows = max(min(np.ptp(traces) + 2, MOST_ROWS), np.ptp(near) + 4, FEWEST_ROWS)
    whole = (traces.min() + traces.max()) / 2
    middle = np.clip(whole, near.max() + 2 - rows / 2, near.min() - 2 + rows / 2)
    return float(middle), 5 * math.ceil(rows / 5)


def _draw(axes: Axes, shown: Excerpt, middle: float, rows: int) -> None:
    time = in_squares(shown, range(len(shown.original)))
    rule(axes, time[-1], rows)
    if shown.span[1] - shown.span[0] < len(time):
        axes.axvspan(*in_squares(shown, shown.span), color=SPAN, alpha=0.5, linewidth=0, zorder=0.2)
    if shown.decoded_span:
        axes.vlines(in_squares(shown, shown.decoded_span), 0, rows, DECODED, "dashed", linewidth=1)
    for trace, colour, width in ((shown.original, ORIGINAL, 0.8), (shown.decoded, DECODED, 1.2)):
        level = trace / shown.square_microvolts - middle + rows / 2
        axes.plot(time, level, color=colour, linewidth=width, alpha=0.85)


def _sheet(measure: Measure, worst: Sequence[tuple[str, float, Excerpt]]) -> Figure:
    heights = [_height(shown) for _, _, shown in worst]
    rows, first = max(rows for _, rows in heights), worst[0][2]
    columns = max(len(shown.original) / shown.fs for _, _, shown in worst) / SQUARE_SECONDS
    across = 5 if columns < rows else 2 if columns < 150 else 1
    down = math.ceil(len(worst) / across)
    width = 14
    height = down * (width / across * rows / columns + 0.45) + 0.6
    figure = Figure(figsize=(width, height), layout="constrained")
    for index, ((coder, harm, shown), (middle, _)) in enumerate(zip(worst, heights, strict=True)):
        axes = figure.add_subplot(down, across, index + 1)
        _draw(axes, shown, middle, rows)
        amount = "" if measure.counted else f": {harm:.1f} {measure.unit}"
        axes.set_title(f"{coder}{amount}\n{shown.caption}", loc="left", fontsize=9)
    scale = f"a small square is 40 ms by {first.square_microvolts:g} µV"
    figure.suptitle(f"{measure.name}: each coder's worst\nOriginal black, decoded blue; {scale}")
    return figure


def draw_worst(findings: Iterable[Finding], folder: Path) -> None:
    """Writes a picture for each measure. A counted harm is shown in the lead that has most."""
    cases: dict[Measure, dict[str, list[tuple[float, Excerpt]]]] = defaultdict(dict)
    for found in findings:
        if found.worst:
            harm = found.harms.sum() if found.measure.counted else found.harms.max()
            cases[found.measure].setdefault(found.coder, []).append((float(harm), found.worst))
    for measure, coders in cases.items():
        worst = [(coder, *max(each, key=lambda case: case[0])) for coder, each in coders.items()]
        name = "-".join(re.findall("[a-z0-9]+", measure.name.lower().replace("µ", "u")))
        _sheet(measure, worst).savefig(folder / f"{name}.png", dpi=100)
