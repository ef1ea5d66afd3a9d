"""`ecgrs methods`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from ecgrs._core import microvolts
from ecgrs.analysis.trials import CURVE_PRDNS, Trial, TrialRunner
from ecgrs.cli import common
from ecgrs.cli.output import figure, note, progress_bar, say, say_json, say_table, with_unit
from ecgrs.errors import InputError
from ecgrs.files import reading
from ecgrs.methods import NAMES
from ecgrs.plot.curves import draw_curves
from ecgrs.plot.output import new_figure, picture_format, save
from ecgrs.storage import Settings
from ecgrs.support.display import printable

_DEFAULT_PRDN = 5
_HEADER = [
    "method",
    "ratio",
    "bits/sample",
    "bits/s",
    "PRD %",
    "PRDN %",
    "peak",
    "encode",
    "decode",
]


def methods(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="The record to try them on.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PICTURE", help="Draw rate-distortion curves here."),
    ] = None,
    prdn: common.Prdn = None,
    prd: common.Prd = None,
    rms: common.Rms = None,
    max_error: common.MaxError = None,
    ratio: common.Ratio = None,
    as_published: Annotated[
        bool, typer.Option("--as-published", help="No bound: each method's own settings.")
    ] = False,
    effort: common.Effort = "normal",
    leads: common.Leads = None,
    start: common.Start = None,
    stop: common.Stop = None,
    fs: common.Fs = None,
    units: common.Units = None,
    columns: common.Columns = None,
    decimal: common.DecimalMark = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Run every method on a record, and compare size, error and speed.

    All get the same bound: --prdn 5 unless you give another. Without --leads, channels that are
    not voltages are left out. The record is held in memory, so use --stop on a long one.
    """
    bounded = any(value is not None for value in (prdn, prd, rms, max_error, ratio))
    if as_published and bounded:
        raise typer.BadParameter("--as-published takes no bound and no ratio")
    prdn = prdn if bounded or as_published else _DEFAULT_PRDN
    settings = common.make_settings(
        prd=prd, prdn=prdn, rms=rms, max_error=max_error, ratio=ratio, effort=effort, threads=1
    )
    common.check_stretch(start, stop)
    if output:
        with common.wrong_usage():
            picture_format(output)
        if output.exists() and not force:
            raise InputError(f"{output} exists already; use --force to replace it")
    with reading.open(source, **common.reading_hints(fs, units, columns, decimal)) as file:
        record = file.read(start=start, stop=stop, leads=common.split_commas(leads))
    voltages = [lead for lead in record.leads if microvolts(lead.units)]
    chosen = record.leads if leads else voltages or record.leads
    with progress_bar(source.name) as progress:
        results, curves = _run_all(TrialRunner(chosen), settings, bool(output or as_json), progress)

    names = [lead.name for lead in chosen]
    bound = "each method's own settings" if as_published else settings.describe()
    if output:
        _draw(curves, record.name, output, force)
    if as_json:
        rows = [_as_dict(name, results[name], curves[name]) for name in NAMES]
        say_json({"input": source, "leads": names, "bound": bound, "methods": rows})
        return
    say(f"{record.name} ({', '.join(names)}), {bound}")
    say_table(_HEADER, [[name, *_cells(result)] for name, result in results.items()])
    say("Errors are the worst lead's. Speeds are in million samples a second, on one thread.")
    for cause in (result for result in results.values() if isinstance(result, InputError)):
        note(f"warning: {printable(cause)}")
    say(f"Curves: {output}" if output else "For rate-distortion curves, add -o curves.png")


def _run_all(
    trials: TrialRunner, settings: Settings, with_curves: bool, progress: Callable[[float], None]
) -> tuple[dict[str, Trial | InputError], dict[str, list[Trial]]]:
    results: dict[str, Trial | InputError] = {}
    curves: dict[str, list[Trial]] = {name: [] for name in NAMES}
    for index, name in enumerate(NAMES):
        try:
            results[name] = trials.run(replace(settings, method=name))
        except InputError as error:
            results[name] = error
        for done, prdn in enumerate(CURVE_PRDNS if with_curves else ()):
            progress((index + done / len(CURVE_PRDNS)) / len(NAMES))
            with suppress(InputError):  # A curve ends where its method can go no finer.
                point = Settings(prdn=prdn, effort=settings.effort, method=name)
                curves[name].append(trials.run(point, timed=False))
        progress((index + 1) / len(NAMES))
    errors = [result for result in results.values() if isinstance(result, InputError)]
    if len(errors) == len(results):
        raise errors[0]
    return results, curves


def _cells(result: Trial | InputError) -> list[str]:
    if isinstance(result, InputError):
        return ["-"] * len(_HEADER[1:])
    sizes = (result.ratio, result.bits_per_sample, result.bits_per_second)
    return [
        *map(figure, (*sizes, result.prd, result.prdn)),
        with_unit(result.max_error, result.units),
        *(figure(speed / 1e6) for speed in (result.encode_speed, result.decode_speed)),
    ]


def _as_dict(name: str, result: Trial | InputError, curve: list[Trial]) -> dict[str, object]:
    figures = {"error": str(result)} if isinstance(result, InputError) else asdict(result)
    keys = ("ratio", "bits_per_sample", "prd", "prdn", "max_error")
    points = [{key: getattr(point, key) for key in keys} for point in curve]
    return {"method": name, **figures, "curve": points}


def _draw(curves: dict[str, list[Trial]], title: str, output: Path, force: bool) -> None:
    picture = new_figure((8, 5.5))
    axes = picture.add_subplot()
    draw_curves(axes, {name: [(t.prdn, t.ratio) for t in curve] for name, curve in curves.items()})
    axes.set_title(printable(title), parse_math=False)
    save(picture, output, force=force)
