"""`ecgrs compare`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ecgrs.analysis import comparison
from ecgrs.cli import options
from ecgrs.cli.groups import HintOptions
from ecgrs.cli.output import (
    ERROR_HEADER,
    error_cells,
    note,
    progress_bar,
    say_json,
    say_table,
    with_unit,
)
from ecgrs.files import reading
from ecgrs.support.display import format_time, printable


def compare(
    original: Annotated[Path, typer.Argument(metavar="ORIGINAL", help="The record as it was.")],
    file: Annotated[
        Path, typer.Argument(metavar="FILE.ecgz", help="The compressed or decompressed record.")
    ],
    leads: options.Leads = None,
    *,
    hints: HintOptions,
    salvage: options.Salvage = False,
    as_json: options.Json = False,
) -> None:
    """Measure the error in each lead, and find where it is worst."""
    given = hints.checked()
    with (
        reading.open(file, salvage=salvage, **vars(given)) as decoded,
        comparison.open_original_of(decoded, original, given) as before,
        progress_bar(file.name) as progress,
    ):
        chosen = options.split_commas(leads)
        results = comparison.compare(before, decoded, leads=chosen, progress=progress)
    for lead in results:
        for warning in lead.warnings:
            note(f"warning: {printable(lead.name)}: {warning}")
    if as_json:
        rows = [asdict(lead) | {"warnings": lead.warnings} for lead in results]
        say_json({"original": original, "file": file, "leads": rows})
    else:
        _say_errors(results)


def _say_errors(results: Sequence[comparison.LeadComparison]) -> None:
    rows = []
    for lead in results:
        stretch = " to ".join(format_time(round(t, 1)) for t in (lead.worst_start, lead.worst_stop))
        times = map(format_time, (lead.max_error_time, lead.wave_error_time))
        worst = [*times, stretch, with_unit(lead.worst_rms, lead.units)]
        rows.append([*error_cells(lead), *(worst if lead.max_error else ["-"] * len(worst))])
    say_table([*ERROR_HEADER, "peak at", "wave at", "worst 10 s", "its RMS"], rows)
