"""`ecgrs compare`."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from ecgrs.analysis import comparison
from ecgrs.cli import common
from ecgrs.cli.output import figure, note, progress_bar, say_json, say_table, with_unit
from ecgrs.errors import InputError
from ecgrs.files import reading
from ecgrs.support.display import counted, format_time, printable


def compare(
    original: Annotated[Path, typer.Argument(metavar="ORIGINAL", help="The record as it was.")],
    file: Annotated[
        Path, typer.Argument(metavar="FILE.ecgz", help="The compressed or decompressed record.")
    ],
    leads: common.Leads = None,
    fs: common.Fs = None,
    units: common.Units = None,
    columns: common.Columns = None,
    decimal: common.DecimalMark = None,
    salvage: common.Salvage = False,
    as_json: common.Json = False,
) -> None:
    """Measure the error in each lead, and find where it is worst."""
    hints = common.reading_hints(fs, units, columns, decimal)
    with (
        reading.open(file, salvage=salvage, **hints) as decoded,
        open_original(original, decoded, hints) as before,
        progress_bar(file.name) as progress,
    ):
        chosen = common.split_commas(leads)
        results = comparison.compare(before, decoded, leads=chosen, progress=progress)
    for lead in results:
        if lead.gaps_changed:
            count = counted(lead.gaps_changed, "sample")
            note(f"warning: {printable(lead.name)}: left out {count} that only one file has")
    if as_json:
        say_json({"original": original, "file": file, "leads": [asdict(lead) for lead in results]})
    else:
        _say_errors(results)


def open_original(path: Path, decoded: reading.OpenFile, hints: dict[str, Any]) -> reading.OpenFile:
    """Open an original. One that gives no rate is taken to have that of its compressed copy."""
    try:
        return reading.open(path, **hints)
    except InputError:
        if hints["fs"] is not None or not decoded.leads:
            raise
        hints = hints | {"fs": decoded.leads[0].fs}
        return reading.open(path, **hints)


def _say_errors(results: Sequence[comparison.LeadComparison]) -> None:
    rows = []
    for lead in results:
        stretch = " to ".join(format_time(round(t, 1)) for t in (lead.worst_start, lead.worst_stop))
        worst = [format_time(lead.max_error_time), stretch, with_unit(lead.worst_rms, lead.units)]
        rows.append(
            [
                lead.name,
                figure(lead.prd),
                figure(lead.prdn),
                with_unit(lead.rms, lead.units),
                with_unit(lead.max_error, lead.units),
                *(worst if lead.max_error else ["-"] * len(worst)),
            ]
        )
    say_table(["lead", "PRD %", "PRDN %", "RMS", "peak", "peak at", "worst 10 s", "its RMS"], rows)
