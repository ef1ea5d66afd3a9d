"""Making a figure, and sending it to a file or a window."""

from pathlib import Path
from typing import TYPE_CHECKING

from ecgrs.errors import EcgrsError, InputError
from ecgrs.plot.sheet import Sheet
from ecgrs.support.atomic import atomic_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DPI = 150
_FORMATS = ("png", "svg", "pdf")


class NoDisplayError(EcgrsError):
    """A window was asked for where none can be opened."""


def new_figure(size: tuple[float, float], *, window: bool = False) -> "Figure":
    """A figure of `size` inches. Only one meant for a window involves pyplot and a display."""
    if not window:
        from matplotlib.figure import Figure

        return Figure(figsize=size)

    from matplotlib import pyplot

    figure = pyplot.figure(figsize=size)
    if figure.canvas.required_interactive_framework is None:
        pyplot.close(figure)
        raise NoDisplayError("there is no display to open a window on")
    return figure


def picture_format(path: Path) -> str:
    """The format that the suffix of `path` asks for."""
    name = path.suffix.lower().removeprefix(".")
    if name not in _FORMATS:
        raise InputError(f"{path}: the name of a picture must end in .png, .svg or .pdf")
    return name


def save(figure: "Figure", path: Path, *, force: bool = False) -> None:
    """Write `figure` whole or not at all, in the format that the suffix names."""
    name = picture_format(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_output(path, force=force) as file:
        figure.savefig(file, format=name, dpi=DPI)


def save_sheet(sheet: Sheet, path: Path, *, force: bool = False) -> None:
    """Write a picture in which the paper prints true to scale."""
    figure = new_figure(sheet.size)
    sheet.add_to(figure)
    save(figure, path, force=force)


def show_sheet(sheet: Sheet) -> None:
    """Open a window, and return when it is closed."""
    from matplotlib import pyplot

    sheet.add_to(new_figure(sheet.size, window=True))
    pyplot.show()
