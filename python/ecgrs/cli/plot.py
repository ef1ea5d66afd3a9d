"""`ecgrs plot`."""

from pathlib import Path
from typing import Annotated

import typer

from ecgrs.cli import common
from ecgrs.cli.compare import open_original
from ecgrs.cli.output import note, say
from ecgrs.files import reading
from ecgrs.plot.output import NoDisplayError, new_figure, picture_format, save
from ecgrs.plot.sheet import Sheet
from ecgrs.plot.views import error_view, paper_view
from ecgrs.support.atomic import check_output


def plot(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An .ecgz, or any file that compress takes.")
    ],
    against: Annotated[
        Path | None,
        typer.Option(
            "--against", metavar="ORIGINAL", help="Show the error, by default where it is worst."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="PICTURE", help="A .png, .svg or .pdf.  [default: a window]"
        ),
    ] = None,
    start: common.Start = None,
    stop: common.Stop = None,
    leads: common.Leads = None,
    rows: Annotated[
        bool, typer.Option("--rows", help="A row for each lead, not the 12-lead layout.")
    ] = False,
    fs: common.Fs = None,
    units: common.Units = None,
    columns: common.Columns = None,
    decimal: common.DecimalMark = None,
    salvage: common.Salvage = False,
    force: common.Force = False,
) -> None:
    """Draw a recording, or its error, on ECG paper.

    It shows 10 seconds, or from --start to --stop.
    """
    common.check_stretch(start, stop)
    if output:
        with common.wrong_usage():
            picture_format(output)
        check_output(output, force)
    hints, chosen = common.reading_hints(fs, units, columns, decimal), common.split_commas(leads)
    with reading.open(file, salvage=salvage, **hints) as recording:
        if against:
            with open_original(against, recording, hints) as original:
                sheet = error_view(original, recording, start, stop, chosen)
        else:
            sheet = paper_view(recording, start, stop, chosen, rows)
    if output is None:
        try:
            return _show(sheet)
        except NoDisplayError as error:
            output = Path(f"{file.stem}.png")
            note(f"{error}, so the picture goes to a file; -o names another")
    figure = new_figure(sheet.size)
    sheet.add_to(figure)
    save(figure, output, force=force)
    say(str(output))


def _show(sheet: Sheet) -> None:
    from matplotlib import pyplot

    sheet.add_to(new_figure(sheet.size, window=True))
    pyplot.show()
