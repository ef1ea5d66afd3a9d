"""The manual's picture: the non-conducted P wave of MIT-BIH of which bare prdn=5 loses most."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bench import data
from bench.fidelity.coders import BARE, our_codings
from bench.fidelity.findings import Excerpt, excerpt
from bench.fidelity.paper import DECODED, ORIGINAL, SPAN, in_squares, rule
from bench.fidelity.studies.blocked_p import blocked_waves
from bench.fidelity.subject import Subject

TITLES = {BARE: "prdn=5, wave_error=inf", "standard": 'quality="standard"'}
ROWS = 10


def candidates(folder: Path) -> Iterator[tuple[float, str, dict[str, Excerpt]]]:
    """For each wave: the µV that bare prdn=5 loses, an account of it, and each coder's excerpt."""
    for name in data.record_names("mitdb", folder):
        subject = Subject("mitdb", name, folder, our_codings)
        if not subject.labels.are("x").any():
            continue
        lead = subject.leads[0]
        for wave in blocked_waves(lead, subject.labels):
            lost = {coder: wave.lost(lead.original - lead.decoded[coder]) for coder in TITLES}
            shown = {coder: excerpt(lead, coder, wave.start, wave.stop) for coder in TITLES}
            kept = ", ".join(f"{coder} keeps {1 - share:.0%}" for coder, share in lost.items())
            account = f"{shown[BARE].caption}: {wave.height:.0f} µV high; {kept}"
            yield lost[BARE] * wave.height, account, shown


def draw(shown: dict[str, Excerpt], path: Path) -> None:
    first = shown[BARE]
    time = in_squares(first, range(len(first.original)))
    middle = np.median(first.original[slice(*first.span)])
    traces = [("Original", first.original, ORIGINAL)]
    traces += [(TITLES[coder], each.decoded, DECODED) for coder, each in shown.items()]
    figure = Figure(figsize=(7, 5.2), layout="constrained")
    for axes, (title, trace, colour) in zip(figure.subplots(len(traces)), traces, strict=True):
        rule(axes, time[-1], ROWS)
        axes.axvspan(*in_squares(first, first.span), color=SPAN, alpha=0.5, linewidth=0, zorder=0.2)
        axes.plot(time, (trace - middle) / first.square_microvolts + ROWS / 2, colour, linewidth=1)
        axes.set_title(title, loc="left", fontsize=10)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = data.argument_parser(__doc__)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("blocked-p.png"), help="a .png or .svg"
    )
    arguments = parser.parse_args()
    worst = max(candidates(arguments.folder), key=lambda each: each[0], default=None)
    if worst is None:
        raise SystemExit("no record has a non-conducted P wave")
    _, account, shown = worst
    print(account)
    draw(shown, arguments.output)


if __name__ == "__main__":
    main()
