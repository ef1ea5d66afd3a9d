"""The four live traces of Waghmare and Mohite Patil (2015)."""

import io
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgrs import storage
from ecgrs.device.recorder import Recorder
from ecgrs.device.stream import SignalFormat
from ecgrs.errors import InputError
from ecgrs.methods import MdctDwtOnline, inspect
from ecgrs.plot.output import new_figure, save
from ecgrs.storage import Settings

_FRAME_SAMPLES = 512
_SHOWN_SAMPLES = 4 * _FRAME_SAMPLES
_INK, _ACCENT = "#1f3b5c", "#c8452d"


class LivePlot:
    """The newest samples: DC-shifted, normalised, as the paper's coefficients, and decompressed.

    The last trace has really been through the recording's own method and bounds.
    """

    def __init__(self, recorder: Recorder, settings: Settings, *, window: bool) -> None:
        self.figure = new_figure((10, 8), window=window)
        self._recorder = recorder
        self._settings = settings
        self._window = window
        self._open = True
        self._next_drawing = 0.0
        self.figure.subplots_adjust(left=0.08, right=0.98, top=0.91, bottom=0.07, hspace=0.6)
        self._axes = self.figure.subplots(4)
        self._lines = [axes.plot([], [], color=_INK, linewidth=0.9)[0] for axes in self._axes]
        self._lines.append(self._axes[3].plot([], [], color=_ACCENT, linewidth=0.7)[0])
        for axes, label in zip(self._axes, ("s", "s", "coefficient", "s"), strict=True):
            axes.set_xlabel(label, labelpad=0)
            axes.grid(alpha=0.25)
        self._axes[0].set_title("DC-shifted", loc="left")
        self._axes[1].set_title("Normalised", loc="left")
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

    def _set_traces(self) -> None:
        status, values = self._recorder.status, self._recorder.recent[-_SHOWN_SAMPLES:]
        signal, gaps = status.format, np.isnan(values)
        self.figure.suptitle(self._recorder.status_line())
        if signal is None or signal.fs is None or gaps.all():
            for line in self._lines:
                line.set_data([], [])
            return
        seconds = status.seconds + np.arange(-len(values), 0) / signal.fs
        level = values[~gaps].mean()
        shifted = (values - level) / signal.gain
        method = self._settings.method
        online = method if isinstance(method, MdctDwtOnline) else MdctDwtOnline()
        stages = inspect(np.nan_to_num(shifted), online)
        decompressed = (self._round_trip(values, signal, signal.fs) - level) / signal.gain
        traces = [
            (seconds, shifted),
            (seconds, np.where(gaps, np.nan, stages.normalised)),
            (np.arange(len(stages.thresholded)), stages.thresholded),
            (seconds, decompressed),
            (seconds, decompressed - shifted),
        ]
        for line, trace in zip(self._lines, traces, strict=True):
            line.set_data(*trace)
        self._axes[2].set_title(
            f"Compressed: the coefficients of mdct-dwt-online over {online.threshold:g}, "
            f"{stages.kept} of {len(stages.thresholded)}",
            loc="left",
        )
        self._axes[3].set_title(
            f"Decompressed as recorded ({self._settings.describe()}), with its error in red",
            loc="left",
        )
        for axes in (self._axes[0], self._axes[3]):
            axes.set_ylabel(signal.units or "counts", parse_math=False)
        for axes in self._axes:
            axes.relim()
            axes.autoscale_view()
            axes.margins(x=0)

    def _round_trip(
        self, values: NDArray[np.float64], signal: SignalFormat, fs: float
    ) -> NDArray[np.float64]:
        invalid = np.iinfo(np.int32).min
        digital = np.nan_to_num(values, nan=invalid).astype(np.int32) if signal.whole else values
        described = storage.Signal(
            "",
            fs,
            len(values),
            signal.units,
            signal.gain,
            signal.baseline,
            signal.bits,
            digital.dtype,
            invalid if signal.whole else None,
        )
        file = io.BytesIO()
        try:
            storage.write(file, [described], lambda _, a, b: [digital[a:b]], self._settings)
        except InputError:
            return values  # What a method cannot do within its bounds is recorded losslessly.
        with storage.Reader(file) as reader:
            return np.where(np.isnan(values), np.nan, reader.read([0], 0, len(values))[0])


def save_traces(recorder: Recorder, settings: Settings, path: Path, *, force: bool = False) -> None:
    """Write a picture of the newest samples, which needs no display."""
    picture = LivePlot(recorder, settings, window=False)
    picture.refresh()
    save(picture.figure, path, force=force)
