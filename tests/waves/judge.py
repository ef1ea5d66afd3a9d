"""The wave error straight from its definition, and records to try it on. It shares no code."""

from pathlib import Path

import numpy as np
from ecgrs.synthetic import synthetic_ecg

# RMS error, error of any sample and wave error, in microvolts.
QUALITIES = {"high": (10, 50, 15), "standard": (np.inf, 100, 25)}
# What a change from counts to physical values may add to a figure by rounding.
ROUNDING = 1 + 1e-9


def errors_of(x, y):
    """`(samples, leads)`, with 0 in the gaps, which must have come back in place."""
    x, y = (np.asarray(values, np.longdouble).reshape(len(values), -1) for values in (x, y))
    present = np.isfinite(x)
    np.testing.assert_array_equal(np.isfinite(y), present)
    return np.where(present, x, 0) - np.where(present, y, 0)


def window_means(x, y, fs):
    errors = errors_of(x, y)
    width = min(max(1, round(0.04 * fs)), len(errors))
    return abs(np.lib.stride_tricks.sliding_window_view(errors, width, axis=0).sum(-1)) / width


def wave_errors(x, y, fs):
    """One for each lead."""
    return window_means(x, y, fs).max(axis=0).astype(float)


def assert_quality(quality, millivolts, decoded, fs):
    rms, max_error, wave_error = QUALITIES[quality]
    errors = 1000 * errors_of(millivolts, decoded)
    present = np.isfinite(millivolts).reshape(errors.shape).sum(axis=0)
    assert np.sqrt((errors**2).sum(axis=0) / present).max() <= rms * ROUNDING
    assert 0 < abs(errors).max() <= max_error * ROUNDING
    assert 1000 * wave_errors(millivolts, decoded, fs).max() <= wave_error * ROUNDING


def counts(seconds, fs=360, leads=2, seed=0, gain=200, noise=0.02):
    """A noisy ECG on a wandering baseline, whose errors press against any wave bound."""
    x = synthetic_ecg(seconds, fs, leads=leads, ectopic=0.1, noise=noise, seed=seed)
    x = x.reshape(-1, leads)
    wander = np.random.default_rng(seed).normal(size=x.shape).cumsum(axis=0)
    return np.rint(gain * (x + 0.002 * wander)).astype(np.int16)


def write_record(path, x, gain=200, units="mV"):
    """A WFDB record at 360 Hz, at a path with no suffix. Returns its header."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    x.astype("<i2").tofile(path.with_suffix(".dat"))
    lines = [f"{path.name} {x.shape[1]} 360 {len(x)}"]
    lines += [f"{path.name}.dat 16 {gain}/{units} 16 0 0 0 0 L{n}" for n in range(x.shape[1])]
    path.with_suffix(".hea").write_text("\n".join([*lines, ""]))
    return path.with_suffix(".hea")


def table(record):
    return np.column_stack([lead.physical for lead in record.leads])
