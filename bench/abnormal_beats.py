"""Whether lossy coding at guarded PRDN 5 hides abnormal beats, on the first lead of MIT-BIH."""

from dataclasses import dataclass
from pathlib import Path

import ecgrs
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from sleepecg.heartbeats import compare_heartbeats, detect_heartbeats

from bench.data import DatabaseRecord, argument_parser, records
from bench.labels import BEATS, read_labels
from bench.timing import print_table

# Bundle branch block and pacing fill whole records, so only ectopic and fused beats count.
ABNORMAL = set("AaJSVrFejnEf")
FEWEST_ABNORMAL = 20
BEFORE, AFTER, MATCH_SECONDS = 0.25, 0.4, 0.1
PICTURED = {"ectopic": ABNORMAL, "paced": {"/"}, "ventricular flutter": {"!"}, "AFIB": {"(AFIB"}}


@dataclass(frozen=True)
class LabelledLead:
    """A lead, what it decoded to, and the database's labels."""

    name: str
    fs: float
    original: NDArray[np.float64]
    decoded: NDArray[np.float64]
    places: NDArray[np.int64]
    # For each label, its symbol and the rhythm that it falls in.
    labels: list[set[str]]

    def where(self, wanted: set[str]) -> NDArray[np.int64]:
        places = self.places[[bool(label & wanted) for label in self.labels]]
        return np.asarray(
            places[(places > 2 * self.fs) & (places < len(self.original) - 2 * self.fs)]
        )

    def errors_around(self, places: NDArray[np.int64]) -> NDArray[np.float64]:
        """The mean squared error around each place, over the record's."""
        squared = (self.original - self.decoded) ** 2
        window = np.arange(-round(BEFORE * self.fs), round(AFTER * self.fs))
        return np.asarray(squared[places[:, None] + window].mean(axis=1) / squared.mean())

    def detections(self, signal: NDArray[np.float64]) -> tuple[int, int]:
        """The labelled beats that sleepecg finds, and the false ones."""
        found = detect_heartbeats(signal, self.fs)
        match = compare_heartbeats(
            found,
            self.places[[bool(label & BEATS) for label in self.labels]],
            round(MATCH_SECONDS * self.fs),
        )
        return len(match.TP), len(match.FP)


def labelled_lead(recording: DatabaseRecord, folder: Path, effort: str) -> LabelledLead:
    notes = read_labels(folder / "mitdb" / recording.name)
    labels = [set(pair) for pair in zip(notes.symbols, notes.rhythms, strict=True)]
    x = recording.digital[:, 0]
    y = ecgrs.decompress(ecgrs.compress(x, fs=recording.fs, prdn=5, effort=effort))
    millivolts = ((v - recording.baseline[0]) / recording.gain[0] for v in (x, y))
    original, decoded = millivolts
    return LabelledLead(recording.name, recording.fs, original, decoded, notes.places, labels)


def summary(leads: list[LabelledLead]) -> list[object]:
    ratios = {
        each.name: float(np.sqrt(each.errors_around(each.where(ABNORMAL)).mean()))
        for each in leads
        if len(each.where(ABNORMAL)) >= FEWEST_ABNORMAL
    }
    worst = max(ratios, key=lambda name: ratios[name])
    labelled = sum(bool(label & BEATS) for each in leads for label in each.labels)
    before = np.sum([each.detections(each.original) for each in leads], axis=0)
    after = np.sum([each.detections(each.decoded) for each in leads], axis=0)
    found = f"{100 * before[0] / labelled:.3f} % → {100 * after[0] / labelled:.3f} %"
    return [
        f"{ratios[worst]:.2f} (record {worst}, of {len(ratios)})",
        found,
        f"{before[1]} → {after[1]}",
    ]


def draw_worst(leads: list[LabelledLead], path: Path) -> None:
    figure = Figure(figsize=(11, 10), layout="constrained")
    for axes, (kind, wanted) in zip(figure.subplots(len(PICTURED)), PICTURED.items(), strict=True):
        candidates = ((each, each.where(wanted)) for each in leads)
        scored = [(each, at, each.errors_around(at)) for each, at in candidates if len(at)]
        each, places, errors = max(scored, key=lambda entry: entry[2].max())
        span = places[errors.argmax()] + np.arange(-round(2 * each.fs), round(2 * each.fs))
        x, y = each.original[span], each.decoded[span]
        axes.plot(span / each.fs, x, color="0.6", linewidth=2, label="original")
        axes.plot(span / each.fs, y, color="C0", linewidth=0.8, label="decoded")
        axes.plot(
            span / each.fs, x - y + x.min() - 0.3, color="C3", linewidth=0.8, label="error, shifted"
        )
        axes.set(title=f"Worst {kind} stretch: record {each.name}", ylabel="mV")
    axes.set_xlabel("seconds")
    axes.legend()
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("worst.png"), help="the picture")
    arguments = parser.parse_args()
    recordings = list(records("mitdb", arguments.folder))
    rows = []
    for effort in ("fast", "max", "normal"):
        leads = [labelled_lead(recording, arguments.folder, effort) for recording in recordings]
        rows.append([effort, *summary(leads)])
    header = [
        "Effort",
        "Worst RMS error in abnormal beats over the record's",
        "Beats found",
        "False beats",
    ]
    print("MIT-BIH, first lead, guarded prdn=5\n")
    print_table(header, [rows[0], rows[2], rows[1]])
    draw_worst(leads, arguments.output)


if __name__ == "__main__":
    main()
