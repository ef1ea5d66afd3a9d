"""What a reader would see of lossy coding: tables, and a picture of each worst case."""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bench import data
from bench.fidelity.findings import Finding
from bench.fidelity.paper import draw_worst
from bench.fidelity.same_size import all_codings
from bench.fidelity.sizes import Size, print_sizes
from bench.fidelity.studies import (
    alternans,
    beats,
    blocked_p,
    edited_p,
    fibrillation,
    heights,
    intervals,
    pacing,
    wave_error,
)
from bench.fidelity.subject import Subject
from bench.fidelity.tables import print_findings


@dataclass(frozen=True)
class Study:
    title: str
    run: Callable[[Subject], Iterator[Finding]]
    databases: tuple[str, ...]


MARKED = ("ludb_waves", "qtdb")
STUDIES = {
    "wave-error": Study("Wave error", wave_error.study, ("mitdb", *MARKED, "ludb", "vfdb")),
    "edited-p": Study("Painted and erased P waves", edited_p.study, ("mitdb",)),
    "blocked-p": Study("Non-conducted P waves", blocked_p.study, ("mitdb",)),
    "heights": Study("ST level and the heights of waves", heights.study, MARKED),
    "intervals": Study("Intervals", intervals.study, MARKED),
    "beats": Study("Beats lost and gained", beats.study, ("mitdb",)),
    "pacing": Study("Pacing spikes", pacing.study, ("mitdb", "ludb")),
    "fibrillation": Study("Fibrillation waves", fibrillation.study, ("mitdb", "vfdb")),
    "alternans": Study("T-wave alternans", alternans.study, ("mitdb",)),
}


def examine(
    record: tuple[str, str], folder: Path, studies: Sequence[str]
) -> tuple[dict[str, list[Finding]], list[Size]]:
    """Each study's findings on one record, and the size of everything that was coded for them."""
    subject = Subject(*record, folder, all_codings)
    wanted = (name for name in studies if subject.database in STUDIES[name].databases)
    findings = {name: list(STUDIES[name].run(subject)) for name in wanted}
    print(*record, file=sys.stderr)
    return findings, subject.sizes


def chosen_records(arguments: argparse.Namespace) -> list[tuple[str, str]]:
    databases = dict.fromkeys(d for name in arguments.studies for d in STUDIES[name].databases)
    chosen = []
    for database in databases:
        names = data.record_names(database, arguments.folder)
        if arguments.records:
            names = [name for name in names if name in arguments.records]
        chosen += [(database, name) for name in names[:: arguments.every]]
    if unknown := set(arguments.records or ()) - {name for _, name in chosen}:
        raise SystemExit(f"no record {', '.join(sorted(unknown))} in {', '.join(databases)}")
    return chosen


def parse_arguments() -> argparse.Namespace:
    parser = data.argument_parser(__doc__)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    subset = parser.add_mutually_exclusive_group()
    subset.add_argument("--records", nargs="+", metavar="NAME", help="only records of these names")
    subset.add_argument("--every", type=int, default=1, help="every n-th record of each database")
    parser.add_argument("--jobs", type=int, default=2, help="processes; default: 2")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("worst-cases"), help="the pictures' folder"
    )
    arguments = parser.parse_args()
    if min(arguments.every, arguments.jobs) < 1:
        parser.error("--every and --jobs must be at least 1")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    records = chosen_records(arguments)
    arguments.output.mkdir(parents=True, exist_ok=True)
    work = partial(examine, folder=arguments.folder, studies=arguments.studies)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        results = list(pool.map(work, records))
    if not (sizes := [size for _, of_record in results for size in of_record]):
        raise SystemExit("these records have nothing for these studies to measure")
    print_sizes(sizes)
    for name in arguments.studies:
        findings = [
            (*record, found)
            for record, (by_study, _) in zip(records, results, strict=True)
            for found in by_study.get(name, [])
        ]
        print(f"## {STUDIES[name].title}\n")
        print_findings(findings)
        draw_worst((found for _, _, found in findings), arguments.output)


if __name__ == "__main__":
    main()
