"""What reading and writing files adds to the codec's time, on the MIT-BIH records."""

import statistics
import tempfile
from pathlib import Path

import ecgrs
import wfdb

from bench import data
from bench.timing import best_times, print_table

MODES: dict[str, tuple[float | None, str]] = {
    "lossless, fast": (None, "fast"),
    "lossless": (None, "normal"),
    "bare PRDN 5": (5, "normal"),
}


def time_record(header: Path, output: Path, prdn: float | None, effort: str) -> dict[str, float]:
    """Each call's best time, with all cores."""
    array = wfdb.rdrecord(str(header.with_suffix("")), physical=False, return_res=16).d_signal
    blob = ecgrs.compress(array, 360, prdn=prdn, wave_error="off", effort=effort)
    packed = output / "record.ecgz"
    return best_times(
        {
            "compress": lambda: ecgrs.compress(
                array, 360, prdn=prdn, wave_error="off", effort=effort
            ),
            "compress_file": lambda: ecgrs.compress_file(
                header, packed, prdn=prdn, wave_error="off", effort=effort, force=True
            ),
            "decompress": lambda: ecgrs.decompress(blob),
            "decompress_file": lambda: ecgrs.decompress_file(packed, output, force=True),
        },
        rounds=5,
    )


def row(mode: str, times: list[dict[str, float]]) -> list[object]:
    """Medians over the records, and the worst ratio."""
    median = {call: 1000 * statistics.median(t[call] for t in times) for call in times[0]}
    ratios = [t["compress_file"] / t["compress"] for t in times]
    writing = [median["compress"], median["compress_file"], statistics.median(ratios), max(ratios)]
    return [mode, *writing, median["decompress"], median["decompress_file"]]


def main() -> None:
    parser = data.argument_parser(__doc__)
    parser.add_argument("--records", type=int, default=12, help="how many (default: 12)")
    arguments = parser.parse_args()
    every = data.record_names("mitdb", arguments.folder)
    names = every[:: max(len(every) // arguments.records, 1)][: arguments.records]
    with tempfile.TemporaryDirectory() as scratch:
        output, source = Path(scratch), arguments.folder / "mitdb"
        headers = [source / f"{name}.hea" for name in names]
        print_table(
            [
                *("Mode", "compress, ms", "compress_file, ms", "Ratio, median", "Ratio, worst"),
                *("decompress, ms", "decompress_file, ms"),
            ],
            (
                row(mode, [time_record(header, output, *options) for header in headers])
                for mode, options in MODES.items()
            ),
        )


if __name__ == "__main__":
    main()
