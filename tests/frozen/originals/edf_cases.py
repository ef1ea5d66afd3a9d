"""EDF, EDF+ and BDF files: a sound one from the builder, with fields then overwritten."""

import tempfile
from pathlib import Path

import numpy as np

from .original import Original, Originals, counts, write_edf

X = counts(400)
TWO_RATES = {"ECG I": X[:, 0], "Resp": X[::8, 1][:48]}
SHORT = {"I": X[:80, 0]}
# Start and size in the header. A signal's field starts at that many bytes for each signal.
FILE_FIELDS = {"recording": (88, 80), "date": (168, 8), "time": (176, 8), "size": (184, 8)}
SIGNAL_FIELDS = {
    "transducer": (16, 80),
    "units": (96, 8),
    "bottom": (104, 8),
    "top": (112, 8),
    "low": (120, 8),
    "high": (128, 8),
    "filters": (136, 80),
}


def originals() -> Originals:
    for group in (_kinds, _annotation_signals, _sizes, _fields, _remarks):
        yield from group()


def _edf(signals, records=4, suffix="edf", **fields) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        return write_edf(Path(folder, f"a.{suffix}"), signals, records, **fields).read_bytes()


def _set(data: bytes, signal: int | None = None, **texts: str) -> bytes:
    for name, text in texts.items():
        start, size = (FILE_FIELDS if signal is None else SIGNAL_FIELDS)[name]
        if signal is not None:
            start = 256 + start * int(data[252:256]) + size * signal
        data = data[:start] + text.encode("latin-1").ljust(size) + data[start + size :]
    return data


def _kinds() -> Originals:
    narrow = _edf(TWO_RATES, digital=(-100, 100), physical=(-0.4, 0.6), units="mV")
    plain = Original("edf-plain", {"rec.edf": _set(narrow, recording="bench", date="31.12.85")})
    yield plain
    yield plain.lossy(prdn=5)

    events = [("0.75\x151.5", "Lead off"), ("2", "Réveil\x14Tap")]
    data = _edf(TWO_RATES, onsets=[0.25, 1.25, 2.25, 3.25], events=events)
    continuous = Original("edf-continuous", {"rec.edf": data})
    yield continuous
    yield continuous.lossy(rms="0.3uV", method="mdct-dwt")
    yield continuous.damaged("of Resp")
    yield continuous.damaged("annotations", label="lost-annotations")

    breaks = {"onsets": [0, 1, 10.5, 20], "events": [("0.5", "before"), ("11", "after")]}
    broken = Original("edf-discontinuous", {"rec.edf": _edf(TWO_RATES, kind="EDF+D", **breaks)})
    yield broken
    yield broken.lossy(max_error=0.3)

    wide = {"A1": 3000 * X[:200, 0] - 5, "Status": np.arange(200) // 30 * 0x10101 - (1 << 23)}
    biosemi = Original("bdf-status", {"rec.bdf": _edf(wide, suffix="bdf", kind="24BIT")})
    yield biosemi
    yield biosemi.lossy(prdn=5)
    data = _edf(TWO_RATES, suffix="bdf", kind="BDF+D", **breaks)
    plus = Original("bdf-discontinuous", {"rec.bdf": data})
    yield plus
    yield plus.damaged("of Resp")


def _annotation_signals() -> Originals:
    def as_samples(*records: bytes):
        return np.frombuffer(b"".join(record.ljust(40, b"\0") for record in records), "<i2")

    # The second label differs by a blank, which the header's padding hides.
    signals = {
        "EDF Annotations": as_samples(b"+0\x14\x14\0", b"+1\x14\x14\0+1.5\x14first\x14\0"),
        "I": X[:80, 0],
        "empty": X[:0, 0],
        "EDF Annotations ": as_samples(b"-0.5\x14caf\xe9\x14\0", b""),
        "II": X[:80, 1],
    }
    mixed = Original("edf-two-annotation-signals", {"rec.edf": _edf(signals, 2, kind="EDF+C")})
    yield mixed
    yield mixed.lossy(max_error=0.3)
    data = _edf({}, 1, onsets=[0], events=[("30\x1530", "Sleep stage W")], duration=0)
    yield Original("edf-only-annotations", {"rec.edf": data})
    data = _edf(SHORT, 2, onsets=[10**14, 10**14 + 1])
    yield Original("edf-onset-past-the-calendar", {"rec.edf": data})


def _sizes() -> Originals:
    unclosed = Original("edf-unclosed", {"rec.edf": _edf(TWO_RATES, count=-1)[:-33]})
    yield unclosed
    yield unclosed.lossy(max_error=0.3)
    yield Original("edf-count-zero", {"Holter été.rec": _edf(SHORT, count=0)})
    yield Original("edf-no-records", {"rec.edf": _edf(SHORT, count=-1)[:512]})
    data = _set(_edf(SHORT), size="520")
    yield Original("edf-padded-header", {"rec.edf": data[:512] + b"padding!" + data[512:] + b"\n"})
    # 400 samples at 360 Hz take longer to spell than the field allows.
    data = _edf({"I": X[:, 0], "II": X[::4, 1]}, 1, duration="1.111111")
    yield Original("edf-rounded-duration", {"rec.edf": data})
    yield Original("edf-odd-rate", {"rec.edf": _edf(SHORT, duration="0,3")})


def _fields() -> Originals:
    labels = ("inverted", "flat", "no number", "too wide", "reversed", "")
    data = _edf(dict.fromkeys(labels, X[:200, 0]), 2)
    data = _set(data, 0, bottom="12,5", top="-12,5", units="µV")
    data = _set(data, 1, bottom="1", top="1")
    data = _set(data, 2, low="?", high="nan")
    data = _set(data, 3, low="-99999", high="99999")
    data = _set(data, 4, low="500", high="-500", units="°C")
    ranges = Original("edf-odd-ranges", {"rec.edf": data})
    yield ranges
    yield ranges.lossy(prdn=30)

    for name, fields in {
        "date-withheld": {"recording": "Startdate X X X X", "date": "01.01.85"},
        "date-after-2084": {"recording": "Startdate 02-MAR-2090 X X X", "date": "02.03.yy"},
        "date-in-2084": {"recording": "", "date": "2/3/84", "time": "1:02:03"},
        "date-impossible": {"date": "31.02.02"},
    }.items():
        yield Original(f"edf-{name}", {"rec.edf": _set(_edf(SHORT), **fields)})


def _remarks() -> Originals:
    # As ecgrs converts a lead that has gaps and does not fill its last data record.
    x = X[:120, 0].copy()
    x[30:41] = x[111:] = -2048
    data = _edf({"I": x}, digital=(-2048, 2047), filters="LP:40Hz ecgrs-gap=min ecgrs-length=111")
    marked = Original("edf-gap-marks", {"rec.edf": data})
    yield marked
    yield marked.lossy(max_error=5)

    # The remark of a lossy file goes into the first of these that has room, else into the kind.
    data = _set(_edf({"I": X[:, 0]}, onsets=range(4)), 0, filters="f" * 80)
    yield Original("edf-full-filters", {"rec.edf": data}).lossy(prdn=5)
    data = _set(data, 0, transducer="t" * 80)
    yield Original("edf-full-signal", {"rec.edf": data}).lossy(prdn=5)
    data = _set(data, recording="Startdate 02-MAR-2002 X X ".ljust(80, "r"))
    yield Original("edf-full-header", {"rec.edf": data}).lossy(prdn=5, max_error="10uV")
