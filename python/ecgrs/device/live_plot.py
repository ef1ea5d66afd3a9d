"""Live traces: of one lead the four of Waghmare and Mohite Patil (2015), of several one each."""

import io
import math
import time
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgrs import storage
from ecgrs.device.recorder import Recorder
from ecgrs.device.stream import SignalFormat
from ecgrs.errors import InputError
from ecgrs.methods import MdctDwtOnline, inspect
from ecgrs.plot.output import new_figure, save
from ecgrs.storage import Settings

_FRAME_SAMPLES = 512
_SHOWN_SAMPLES = 4 * _FRAME_SAMPLES
_MOST_ROWS = 8
_INK, _ACCENT = "#1f3b5c", "#c8452d"


class LivePlot:
    """The newest samples: DC-shifted, normalised, as the paper's coefficients, and decompressed.

    Of several leads only the last is shown, which has really been through the recording's own
    method and bounds.
    """

    def __init__(self, recorder: Recorder, settings: Settings, *, window: bool) -> None:
        self.figure = new_figure((10, 8), window=window)
        self._recorder = recorder
        self._settings = settings
        self._window = window
        self._open = True
        self._next_drawing = 0.0
        self._lay_out_stages()
        if window:
            self.figure.canvas.mpl_connect("close_event", self._on_close)
            self.figure.show()

    def refresh(self) -> None:
        """Draw the newest samples. Closing the window ends the drawing but not the recording."""
        if not self._open:
            return
        began = time.monotonic()
        if began >= self._next_drawing:
            self._set_traces()
            if self._window:
                self.figure.canvas.draw()
            # However slow the drawing, half of the time is left for the recording.
            self._next_drawing = began + 2 * (time.monotonic() - began)
        self.figure.canvas.flush_events()

    def close(self) -> None:
        if self._window:
            from matplotlib import pyplot

            pyplot.close(self.figure)

    def _on_close(self, _: object) -> None:
        self._open = False

    def _lay_out_stages(self) -> None:
        self.figure.subplots_adjust(left=0.08, right=0.98, top=0.91, bottom=0.07, hspace=0.6)
        self._axes = list(self.figure.subplots(4))
        self._lines = [axes.plot([], [], color=_INK, linewidth=0.9)[0] for axes in self._axes]
        self._lines.append(self._axes[3].plot([], [], color=_ACCENT, linewidth=0.7)[0])
        for axes, label in zip(self._axes, ("s", "s", "coefficient", "s"), strict=True):
            axes.set_xlabel(label, labelpad=0)
            axes.grid(alpha=0.25)
        self._axes[0].set_title("DC-shifted", loc="left")
        self._axes[1].set_title("Normalised", loc="left")
        self._shows_leads = False

    def _lay_out_leads(self, signal: SignalFormat) -> None:
        self.figure.clear()
        self.figure.subplots_adjust(left=0.1, right=0.98, top=0.91, bottom=0.07, hspace=0.15)
        count = len(signal.leads)
        columns = math.ceil(count / _MOST_ROWS)
        rows = math.ceil(count / columns)
        self._axes, self._lines = [], []
        for at, name in enumerate(signal.leads):
            column, row = divmod(at, rows)
            axes = self.figure.add_subplot(rows, columns, row * columns + column + 1)
            self._axes.append(axes)
            self._lines += axes.plot([], [], color=_INK, linewidth=0.9)
            self._lines += axes.plot([], [], color=_ACCENT, linewidth=0.7)
            axes.set_ylabel(name, parse_math=False)
            axes.grid(alpha=0.25)
            is_lowest = row == rows - 1 or at == count - 1
            axes.tick_params(labelbottom=is_lowest)
            axes.set_xlabel("s" * is_lowest, labelpad=0)
        title = f"{self._as_recorded}; in {signal.units or 'counts'}"
        self._axes[0].set_title(title, loc="left", parse_math=False)
        self._shows_leads = True

    @property
    def _as_recorded(self) -> str:
        return f"Decompressed as recorded ({self._settings.describe()}), with its error in red"

    def _set_traces(self) -> None:
        status, values = self._recorder.status, self._recorder.recent[-_SHOWN_SAMPLES:]
        signal = status.format
        if signal and len(signal.leads) > 1 and not self._shows_leads:
            self._lay_out_leads(signal)
        self.figure.suptitle(self._recorder.status_line())
        if signal is None or signal.fs is None or np.isnan(values).all():
            for line in self._lines:
                line.set_data([], [])
            return
        leads = np.atleast_2d(values.T)
        seconds = status.seconds + np.arange(-len(values), 0) / signal.fs
        known = np.count_nonzero(~np.isnan(leads), axis=1, keepdims=True)
        level = np.nansum(leads, axis=1, keepdims=True) / np.maximum(known, 1)
        shifted = (leads - level) / signal.gain
        decompressed = (self._round_trip(leads, signal, signal.fs) - level) / signal.gain
        traces = [] if self._shows_leads else self._stages(seconds, shifted[0], signal)
        for lead, original in zip(decompressed, shifted, strict=True):
            traces += [(seconds, lead), (seconds, lead - original)]
        for line, trace in zip(self._lines, traces, strict=True):
            line.set_data(*trace)
        for axes in self._axes:
            axes.relim()
            axes.autoscale_view()
            axes.margins(x=0)

    def _stages(
        self, seconds: NDArray[np.float64], shifted: NDArray[np.float64], signal: SignalFormat
    ) -> list[tuple[ArrayLike, ArrayLike]]:
        """The first three traces of one lead. Their titles are set too."""
        method = self._settings.method
        online = method if isinstance(method, MdctDwtOnline) else MdctDwtOnline()
        stages = inspect(np.nan_to_num(shifted), online)
        self._axes[2].set_title(
            f"Compressed: the coefficients of mdct-dwt-online over {online.threshold:g}, "
            f"{stages.kept} of {len(stages.thresholded)}",
            loc="left",
        )
        self._axes[3].set_title(self._as_recorded, loc="left")
        for axes in (self._axes[0], self._axes[3]):
            axes.set_ylabel(signal.units or "counts", parse_math=False)
        return [
            (seconds, shifted),
            (seconds, np.where(np.isnan(shifted), np.nan, stages.normalised)),
            (np.arange(len(stages.thresholded)), stages.thresholded),
        ]

    def _round_trip(
        self, values: NDArray[np.float64], signal: SignalFormat, fs: float
    ) -> NDArray[np.float64]:
        """`values`, a row for each lead, as they would come back from the file."""
        invalid = np.iinfo(np.int32).min
        digital = np.nan_to_num(values, nan=invalid).astype(np.int32) if signal.whole else values
        described = storage.Signal(
            "",
            fs,
            values.shape[1],
            signal.units,
            signal.gain,
            signal.baseline,
            signal.bits,
            digital.dtype,
            invalid if signal.whole else None,
        )
        file = io.BytesIO()
        try:
            storage.write(
                file,
                [described] * len(values),
                lambda leads, a, b: [digital[at, a:b] for at in leads],
                self._settings,
            )
        except InputError:
            return values  # What a method cannot do within its bounds is recorded losslessly.
        with storage.Reader(file) as reader:
            decoded = reader.read(range(len(values)), 0, values.shape[1])
        return np.where(np.isnan(values), np.nan, decoded)


def save_traces(recorder: Recorder, settings: Settings, path: Path, *, force: bool = False) -> None:
    """Write a picture of the newest samples, which needs no display."""
    picture = LivePlot(recorder, settings, window=False)
    picture.refresh()
    save(picture.figure, path, force=force)
