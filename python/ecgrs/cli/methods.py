"""`ecgrs methods`."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from ecgrs.analysis.trials import Trial, alike_for_all, try_methods, voltage_leads
from ecgrs.cli import options
from ecgrs.cli.groups import BoundOptions, HintOptions
from ecgrs.cli.output import figure, note, progress_bar, say, say_json, say_table, with_unit
from ecgrs.errors import InputError
from ecgrs.files import reading
from ecgrs.methods import NAMES
from ecgrs.plot.curves import save_curves
from ecgrs.support.display import printable

_DEFAULT_PRDN = 5.0
_BARE = (
    "So that all meet the same bound, adaptive runs without its usual bound on the wave error.",
    "'ecgrs compress' keeps that. To hold every method to one, give --wave-error or --quality.",
)
_HEADER = [
    "method",
    "ratio",
    "bits/sample",
    "bits/s",
    "PRD %",
    "PRDN %",
    "peak",
    "wave",
    "encode",
    "decode",
]


def methods(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="The record to try them on.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PICTURE", help="Draw rate-distortion curves here."),
    ] = None,
    *,
    bounds: BoundOptions,
    as_published: Annotated[
        bool, typer.Option("--as-published", help="No bound: each method's own settings.")
    ] = False,
    effort: options.Effort = "normal",
    leads: options.Leads = None,
    start: options.Start = None,
    stop: options.Stop = None,
    hints: HintOptions,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Run every method on a record, and compare size, error and speed.

    All get the same bound: --prdn 5 unless you give another. So the default method too has no
    bound on the wave error unless you ask for one. Without --leads, channels that are not voltages
    are left out. The record is held in memory, so use --stop on a long one.
    """
    asked = bounds.settings(effort, threads=1)
    bounded = asked.quality or any(value < math.inf for value, _ in asked.amounts.values())
    if as_published and bounded:
        raise typer.BadParameter("--as-published takes no bound and no ratio")
    if not (bounded or as_published):
        asked = replace(asked, prdn=_DEFAULT_PRDN)
    settings = alike_for_all(asked)
    options.check_stretch(start, stop)
    if output:
        options.check_picture(output)
        if output.exists() and not force:
            raise InputError(f"{output} exists already; use --force to replace it")
    with reading.open(source, **vars(hints.checked())) as file:
        record = file.read(start=start, stop=stop, leads=options.split_commas(leads))
    chosen = record.leads if leads else voltage_leads(record)
    with progress_bar(source.name) as progress:
        results, curves = try_methods(chosen, settings, bool(output or as_json), progress)

    names = [lead.name for lead in chosen]
    bound = "each method's own settings" if as_published else settings.describe()
    remarks = _BARE if settings != asked else ()
    if output:
        save_curves(curves, record.name, output, force=force)
    for name, result in results.items():
        for warning in result.warnings if isinstance(result, Trial) else ():
            note(f"warning: {name}: {warning}")
    if as_json:
        rows = [_as_dict(name, results[name], curves[name]) for name in NAMES]
        notes = [" ".join(remarks)] if remarks else []
        say_json({"input": source, "leads": names, "bound": bound, "notes": notes, "methods": rows})
        return
    say(f"{record.name} ({', '.join(names)}), {bound}")
    say_table(_HEADER, [[name, *_cells(result)] for name, result in results.items()])
    say("Errors are the worst lead's. Speeds are in million samples a second, on one thread.")
    for remark in remarks:
        say(remark)
    for cause in (result for result in results.values() if isinstance(result, InputError)):
        note(f"warning: {printable(cause)}")
    say(f"Curves: {output}" if output else "For rate-distortion curves, add -o curves.png")


def _cells(result: Trial | InputError) -> list[str]:
    if isinstance(result, InputError):
        return ["-"] * len(_HEADER[1:])
    sizes = (result.ratio, result.bits_per_sample, result.bits_per_second)
    return [
        *map(figure, (*sizes, result.prd, result.prdn)),
        *(with_unit(error, result.units) for error in (result.max_error, result.wave_error)),
        *(figure(speed / 1e6) for speed in (result.encode_speed, result.decode_speed)),
    ]


def _as_dict(name: str, result: Trial | InputError, curve: list[Trial]) -> dict[str, object]:
    figures: dict[str, object] = (
        {"error": str(result)}
        if isinstance(result, InputError)
        else asdict(result) | {"warnings": result.warnings}
    )
    keys = ("ratio", "bits_per_sample", "prd", "prdn", "max_error", "wave_error")
    points = [{key: getattr(point, key) for key in keys} for point in curve]
    return {"method": name, **figures, "curve": points}
