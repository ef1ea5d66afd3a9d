"""Compresses samples as they arrive."""

import io
import os
import threading
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ecgrs import _core
from ecgrs.errors import EcgrsWarning, InputError
from ecgrs.methods import Options
from ecgrs.metrics.waves import wave_warnings
from ecgrs.storage import Settings
from ecgrs.storage.samples import DTYPES, as_samples, dtype_number, flatten
from ecgrs.storage.signal import Signal
from ecgrs.storage.write import write
from ecgrs.support.arguments import as_integer, gather
from ecgrs.support.atomic import check_output, sync, sync_folder

T = TypeVar("T")


class Writer:
    """A recording in progress, whose file can be read at any time.

    If the process is killed or the disk fills, the file opens as it is and lacks at most the last
    second of what was written. Until `close` its newest part is a lossless journal, so a lossy
    file shrinks from time to time. The bounds hold whenever the recording ends.

    Args:
        path: The file to make.
        fs: Samples a second.
        leads: The names of the leads, or their number.
        units: The physical units, for all leads or for each; likewise the next three.
        gain: Blocks hold digital values, whose physical value is `(digital - baseline) / gain`.
        baseline: The digital value of physical zero.
        bits: The converter's resolution, by which `ratio` is counted.
        dtype: The type in which the samples come back; by default that of the first block.
        force: Whether to replace an existing file.

    The other keywords are those of `ecgrs.compress`; `rms`, `max_error` and `wave_error` are
    physical. If a wave error is above 50 uV, `close` gives an `EcgrsWarning`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        fs: float,
        leads: Sequence[str] | int = 1,
        *,
        units: str | Sequence[str] = "",
        gain: float | Sequence[float] = 1.0,
        baseline: float | Sequence[float] = 0.0,
        bits: int | Sequence[int] | None = None,
        dtype: DTypeLike | None = None,
        force: bool = False,
        prd: float | None = None,
        prdn: float | None = None,
        rms: float | str | None = None,
        max_error: float | str | None = None,
        wave_error: float | str | None = None,
        quality: str | None = None,
        ratio: float | None = None,
        effort: str = "normal",
        method: str | Options = "adaptive",
        threads: int | None = None,
    ) -> None:
        self.path = Path(path)
        settings = gather(Settings, locals())
        stored = DTYPES[dtype_number(np.float64 if dtype is None else dtype)]
        self._signals = _describe(leads, fs, stored, units, gain, baseline, bits)
        if settings.in_volts and not any(_core.microvolts(s.units) for s in self._signals):
            raise InputError(
                "a quality or a bound in volts needs leads in volts: give their units and gain, "
                "such as mV and 200 counts for one; or give a bound as a plain number"
            )
        self._settings = settings.to_core()
        self._dtype_open = dtype is None
        self._started = False
        self._lock = threading.RLock()
        self._file = _create(self.path, self._signals, force)
        try:
            self._sync = sync(self._file.fileno())
            self._core = self._begin(self._signals, False)
        except BaseException:
            self._file.close()
            self.path.unlink()
            raise
        sync_folder(self.path.parent)
        self._process = os.getpid()

    @property
    def samples(self) -> int:
        """The samples a lead written so far, gaps included."""
        with self._lock:
            return self._core.samples

    @property
    def bytes_written(self) -> int:
        """The present size of the file."""
        with self._lock:
            return self._core.size

    @property
    def ratio(self) -> float:
        """The compression ratio of the file as it stands."""
        row_bits = sum(signal.stated_bits for signal in self._signals)
        return self.samples * row_bits / (8 * self.bytes_written)

    @property
    def wave_errors(self) -> list[float]:
        """Each lead's wave error in the file as it stands, in its physical units."""
        with self._lock:
            return self._core.wave_errors

    @property
    def closed(self) -> bool:
        """Whether `close` has been called."""
        return self._file.closed

    def write(self, block: ArrayLike) -> None:
        """Appends `(samples, leads)`, or `(samples,)` if there is one lead. NaN is a gap.

        Any type will do whose values the recording's type holds exactly.
        """
        array, width = as_samples(block), len(self._signals)
        if array.shape[1:] != (width,) and (array.ndim > 1 or (width > 1 and array.size)):
            raise InputError(f"expected a block of (samples, {width}), not the shape {array.shape}")
        flat = flatten(array)
        with self._lock:
            if array.size and not self._started:
                self._call(self._restart, DTYPES[flat[1]], array.ndim < 2)
            try:
                self._call(self._core.write, flat)
            except OSError:
                self._started = True
                raise
            self._started = self._started or array.size > 0

    def write_gap(self, samples: int) -> None:
        """Appends a gap of `samples` samples in every lead."""
        if not 0 <= as_integer("the length of a gap", samples) < 2**40:
            raise InputError(f"a gap cannot be {samples} samples long")
        with self._lock:
            self._call(self._core.write_gap, int(samples))

    def flush(self) -> None:
        """Returns once every sample written so far is on the disk."""
        with self._lock:
            self._call(self._core.flush)

    def close(self) -> None:
        """Finishes the file. If that fails, the file still opens as it is."""
        with self._lock:
            if self.closed:
                return
            with self._file:
                self._call(self._core.close)
        if cause := self._core.shortfall:
            message = f"{self.path}: some or all was kept losslessly instead, because {cause}"
            warnings.warn(message, EcgrsWarning, stacklevel=2)
        units = (signal.units for signal in self._signals)
        for message in wave_warnings(zip(self.wave_errors, units, strict=True)):
            warnings.warn(f"{self.path}: {message}", EcgrsWarning, stacklevel=2)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            self.close()
        except OSError:
            # A full disk fails twice, and the first failure tells more.
            if kind is None:
                raise

    def __del__(self) -> None:
        # Like a file, it keeps what it was given. A forked child's copy must touch nothing.
        if getattr(self, "_process", None) == os.getpid():
            with suppress(OSError):
                self.close()

    def _begin(self, signals: list[Signal], one_dimensional: bool) -> _core.Writer:
        fields = [signal.to_core() for signal in signals]
        return _core.Writer(self._file, self._sync, fields, one_dimensional, self._settings)

    def _restart(self, dtype: np.dtype[Any], one_dimensional: bool) -> None:
        """Writes the header again, now that the first block has shown its type and shape."""
        gap = self._core.samples
        if self._dtype_open:
            self._signals = [replace(signal, dtype=dtype) for signal in self._signals]
        self._core = self._begin(self._signals, one_dimensional)
        self._core.write_gap(gap)

    def _call(self, action: Callable[..., T], *arguments: object) -> T:
        if self.closed:
            raise InputError(f"the recording {self.path} is closed")
        try:
            return action(*arguments)
        except OSError as error:
            error.filename = error.filename or str(self.path)
            raise


def _describe(
    leads: Sequence[str] | int, fs: float, dtype: np.dtype[Any], *scales: Any
) -> list[Signal]:
    if isinstance(leads, str):
        leads = [leads]
    names = list(leads) if isinstance(leads, Iterable) else [""] * as_integer("leads", leads)
    if not names:
        raise InputError("a recording needs at least one lead")
    columns = []
    for keyword, value in zip(("units", "gain", "baseline", "bits"), scales, strict=True):
        columns.append(list(value) if np.ndim(value) else [value] * len(names))
        if len(columns[-1]) != len(names):
            raise InputError(f"{keyword} has {len(columns[-1])} values for {len(names)} leads")
    return [
        Signal(name, fs, 0, units, gain, baseline, bits, dtype)
        for name, units, gain, baseline, bits in zip(names, *columns, strict=True)
    ]


def _create(path: Path, signals: list[Signal], force: bool) -> io.FileIO:
    """The new, empty file. Nothing is replaced for a recording that could not begin."""
    check_output(path, force)
    write(io.BytesIO(), signals, lambda *_: [], Settings())  # The core checks the signals.
    if force:
        path.unlink(missing_ok=True)
    return io.FileIO(path, "xb")
