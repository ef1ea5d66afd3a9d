"""Small WFDB and EDF files, packed here in plain Python so as not to depend on what is tested."""

import warnings
from contextlib import nullcontext

import ecgrs
import numpy as np
import pytest
from ecgrs.synthetic import synthetic_ecg

BITS = {8: 8, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10}


def counts(samples, leads=2, gain=200, seed=0):
    ecg = synthetic_ecg(samples / 360 + 1, 360, leads=max(leads, 2), seed=seed)
    return np.rint(ecg[:samples, :leads] * gain).astype(np.int64)


def pack(values, format):
    values = [int(value) for value in np.ravel(values)]
    if format in (80, 160):
        size = BITS[format] // 8
        return b"".join((v + (1 << 8 * size - 1)).to_bytes(size, "little") for v in values)
    if format < 100:
        order = "big" if format == 61 else "little"
        return b"".join(v.to_bytes(BITS[format] // 8, order, signed=True) for v in values)
    group, data = 2 if format == 212 else 3, b""
    for first in range(0, len(values), group):
        present = [v % (1 << BITS[format]) for v in values[first : first + group]]
        a, b, c = (*present, 0, 0)[:3]
        word, sizes = {
            212: (a | (b >> 8) << 12 | (b & 255) << 16, (2, 3)),
            310: (a << 1 | (c & 31) << 11 | b << 17 | (c >> 5) << 27, (2, 4, 4)),
            311: (a | b << 10 | c << 20, (2, 3, 4)),
        }[format]
        data += word.to_bytes(4, "little")[: sizes[len(present) - 1]]
    return data


def write_wfdb(folder, x, format=16, name="rec", gain="200/mV", fs=360, names=None, end=""):
    """A record with one signal file. `end` follows the length on the record line."""
    folder.mkdir(exist_ok=True)
    stored = np.diff(x, axis=0, prepend=x[:1]) if format == 8 else x
    (folder / f"{name}.dat").write_bytes(pack(stored, format))
    lines = [f"{name} {x.shape[1]} {fs} {len(x)}{end}"] + [
        f"{name}.dat {format} {gain} {BITS[format]} 0 {lead[0]} {lead.sum() % 65536} 0 {label}"
        for lead, label in zip(x.T, names or ["I", "II", "III", "V1"], strict=False)
    ]
    (folder / f"{name}.hea").write_bytes("".join(f"{line}\n" for line in lines).encode())
    return folder / f"{name}.hea"


def edit(path, old, new):
    data = path.read_bytes()
    assert old in data
    path.write_bytes(data.replace(old, new))


def write_edf(path, signals, records, *, onsets=None, events=(), kind=None, count=None, **fields):
    """`signals` maps labels to counts. `onsets` makes it EDF+; `events` go in the first records."""
    size = 3 if path.suffix == ".bdf" else 2
    family, top = path.suffix[1:].upper(), 1 << 8 * size - 1
    labels = [*signals, *[f"{family} Annotations"] * (onsets is not None)]
    widths = [len(x) // records for x in signals.values()] + [30] * (onsets is not None)
    low, high = fields.get("digital", (-top, top - 1))
    bottom, peak = fields.get("physical", (-3276.8, 3276.7))
    kind = kind or ("" if onsets is None else f"{family}+C")
    cells = [
        *(("\xffBIOSEMI" if size == 3 else "0", 8), ("P7 F 02-MAY-1951 Test", 80)),
        *(("Startdate 02-MAR-2002 X X bench", 80), ("02.03.02", 8), ("10.20.30", 8)),
        *((256 * (len(labels) + 1), 8), (kind, 44), (records if count is None else count, 8)),
        *((fields.get("duration", 1), 8), (len(labels), 4)),
        *((label, 16) for label in labels),
    ]
    each = [("AgCl", 80), (fields.get("units", "uV"), 8), (bottom, 8), (peak, 8), (low, 8)]
    for cell in (*each, (high, 8), (fields.get("filters", "HP:0.1Hz"), 80)):
        cells += [cell] * len(labels)
    cells += [(width, 8) for width in widths] + [("", 32)] * len(labels)
    data = "".join(str(text).ljust(width) for text, width in cells).encode("latin-1")
    for record in range(records):
        for x, width in zip(signals.values(), widths, strict=False):
            data += pack(x[record * width : (record + 1) * width], 8 * size)
        if onsets is not None:
            event = "+{}\x14{}\x14\0".format(*events[record]) if record < len(events) else ""
            data += f"+{onsets[record]}\x14\x14\0{event}".encode().ljust(30 * size, b"\0")
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)
    return path


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def round_trip(source, to=None, **options):
    """Compress, then decompress into a new folder beside the source's. Gives the main file."""
    root = source.parent.parent
    number = len(list(root.glob("*.ecgz")))
    ecgrs.compress_file(source, root / f"{number}.ecgz", **options)
    return ecgrs.decompress_file(root / f"{number}.ecgz", root / f"out{number}", to=to)[0]


def converted(source, to=None, *, lossy=(), **part):
    """As `round_trip`, for a part too. Gives the main file, and what writing it warned of."""
    root = source.parent.parent
    number = len(list(root.glob("*.ecgz")))
    packed = ecgrs.compress_file(source, root / f"{number}.ecgz", **dict(lossy)).output
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ecgrs.EcgrsWarning)
        main, *_ = ecgrs.decompress_file(packed, root / f"out{number}", to=to, **part)
    return main, "\n".join(str(warning.message) for warning in caught)


def leaving_out(anything=True):
    """Expects the warning that a conversion has left something out, if it should have."""
    return pytest.warns(ecgrs.EcgrsWarning, match="left out") if anything else nullcontext()


def assert_comes_back(source):
    assert contents(round_trip(source).parent) == contents(source.parent)


def physical(record):
    return np.stack([lead.physical for lead in record.leads], axis=1)
