"""Rate-distortion curves."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

from ecgrs.analysis.trials import Trial
from ecgrs.plot.output import new_figure, save
from ecgrs.support.display import printable


def save_curves(
    curves: Mapping[str, Sequence[Trial]], title: str, path: Path, *, force: bool = False
) -> None:
    """Write a picture of each method's compression ratio against its PRDN."""
    from matplotlib.ticker import LogLocator, NullFormatter

    figure = new_figure((8, 5.5))
    axes = figure.add_subplot()
    for (name, trials), marker in zip(curves.items(), cycle("os^vDP")):
        prdns, ratios = [trial.prdn for trial in trials], [trial.ratio for trial in trials]
        axes.plot(prdns, ratios, marker=marker, ms=4, label=name)
    axes.set(xlabel="PRDN of the worst lead, %", ylabel="compression ratio", yscale="log")
    axes.set_xlim(left=0)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    axes.legend()
    axes.set_title(printable(title), parse_math=False)
    save(figure, path, force=force)
