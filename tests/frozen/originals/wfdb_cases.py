"""WFDB records, with headers spelled out so that each oddity can be seen."""

import io
import struct

import numpy as np
import soundfile

from .original import BITS, Original, Originals, counts, pack

X = counts(360)
# The kinds of word in an annotation file.
NORMAL, VENTRICULAR, NOTE, RHYTHM, SKIP, NUM, SUB, CHN, AUX = 1, 5, 22, 28, 59, 60, 61, 62, 63


def originals() -> Originals:
    for group in (_sample_formats, _flac, _frames, _headers, _segments, _annotations):
        yield from group()


def _header(*lines: str, newline: str = "\n", encoding: str = "utf-8") -> bytes:
    return "".join(line + newline for line in lines).encode(encoding)


def _line(file, form, x, name, gain="200/mV", bits=12, zero=0) -> str:
    return f"{file} {form} {gain} {bits} {zero} {x[0]} {x.sum() % 65536} 0 {name}"


def _filling(bits: int, frames: int):
    """Samples that use a format's whole range, with a run of its invalid code."""
    top = (1 << bits - 1) - 1
    x = counts(frames, gain=min(top // 2, 4000))[:, 1]
    x[5:7], x[20:26] = (top, -top), -top - 1
    return x


def _one_file_each(frames: int, forms) -> dict[str, bytes]:
    lines, files = [], {}
    for form in forms:
        x = 500 + X[:frames, 0] if form == 8 else _filling(BITS[form], frames)
        files[f"f{form}.dat"] = pack(np.diff(x, prepend=x[0]) if form == 8 else x, form)
        lines.append(_line(f"f{form}.dat", form, x, f"in {form}", bits=max(BITS[form], 10)))
    return {"rec.hea": _header(f"rec {len(lines)} 360 {frames}", *lines), **files}


def _sample_formats() -> Originals:
    # 121 and 119 samples leave one and two over in the formats that pack three together.
    yield Original("wfdb-formats", _one_file_each(121, BITS))
    # With the extremes of format 32 among them, all would be kept exactly.
    narrower = _one_file_each(121, [form for form in BITS if form != 32])
    yield Original("wfdb-formats", narrower).lossy(max_error="20uV")

    files = _one_file_each(119, (212, 310, 311))
    for name, at, unused in (("f212.dat", -1, 0xA0), ("f310.dat", 8, 1), ("f311.dat", 7, 0xC0)):
        data = bytearray(files[name])
        data[at] |= unused
        files[name] = bytes(data)
    files["f212.dat"] += b"\x55"
    spare = Original("wfdb-spare-bits", files)
    yield spare
    yield spare.lossy(max_error="20uV")

    # So long that it is restored in several pieces, of which only the last has spare bits.
    steps = np.arange(70_001) // 5000
    data = pack(steps, 212)
    header = _header("rec 1 360 70001", _line("rec.dat", 212, steps, "II"))
    yield Original("wfdb-long", {"rec.hea": header, "rec.dat": data[:-1] + b"\x70"})


def _flac() -> Originals:
    def stream(x, bits):
        file, subtype = io.BytesIO(), {8: "PCM_S8", 16: "PCM_16", 24: "PCM_24"}[bits]
        soundfile.write(file, x.astype(np.int32) << 32 - bits, 96_000, subtype, format="FLAC")
        return file.getvalue()

    small, large, pair = _filling(8, 100), _filling(24, 100), X[:200]
    header = _header(
        "rec 4 180 100",
        _line("a.dat", 508, small, "small", bits=8),
        _line("b.dat", "516x2", pair[:, 0], "I"),
        _line("b.dat", "516x2", pair[:, 1], "II"),
        _line("c.dat", 524, large, "large", bits=24),
    )
    files = {"a.dat": stream(small, 8), "b.dat": stream(pair, 16), "c.dat": stream(large, 24)}
    flac = Original("wfdb-flac", {"rec.hea": header, **files})
    yield flac
    yield flac.lossy(rms=3)


def _frames() -> Originals:
    fast, half, slow = X[:, 0], X[::2, 1], X[::4, 0] + 1024
    header = _header(
        "rec 4 90/1000(5) 90 10:20:30.25 02/03/2002",
        _line("rec.dat", "212x4", fast, "I"),
        _line("rec.dat", "212x2:3", half, "II", "100.5(-7)/uV"),
        _line("rec.dat", "212", slow, "ABP", "-12.5/mmHg", bits=11, zero=1024),
        _line("rec.dat", "212:200", slow, "skewed past the end"),
    )
    frames = np.column_stack([fast.reshape(-1, 4), half.reshape(-1, 2), slow, slow])
    rates = Original("wfdb-rates-skew", {"rec.hea": header, "rec.dat": pack(frames, 212)})
    yield rates
    yield rates.lossy(prdn=5)

    matlab = struct.pack("<5i", 30, 2, len(X), 0, 4) + b"val\0"
    lines = [_line("rec.mat", "16+24", x, name) for x, name in zip(X.T, ("I", "II"), strict=True)]
    header = _header("rec 2 500 360 05-Feb-2020 11:39:16", *lines, "#Age: 50", newline="\r\n")
    mat = Original("wfdb-mat", {"rec.hea": header, "rec.mat": matlab + pack(X, 16) + b"odd end"})
    yield mat
    yield mat.lossy(prd=5, method="dwt-epe")

    # Bytes that are this many are stored in records of their own, and so can be damaged alone.
    header = _header("rec 1 360 360", _line("data/rec.dat", "16+5000", X[:, 0], "I"))
    data = b"head " * 1000 + pack(X[:, 0], 16) + b"tail " * 1000
    wrapped = Original("wfdb-head-tail", {"rec.hea": header, "data/rec.dat": data})
    yield wrapped
    yield wrapped.damaged("head/", "tail/")


def _headers() -> Originals:
    x = X[:60, 0]
    steps = pack(np.diff(x, prepend=0), 8)
    header = _header("rec 3", "a.dat 16", "b.dat 8 0", "c.dat 80 100 8 300 Resp")
    files = {"a.dat": pack(X[:70, 1], 16), "b.dat": steps, "c.dat": pack(x // 2, 80)}
    bare = Original("wfdb-defaults", {"rec.hea": header, **files})
    yield bare
    yield bare.lossy(max_error=0.02)

    header = _header(
        "# before the record line",
        "",
        "  rec\t3  3.6e2 60 10:20:30  ",
        "~ 16 200 12 0 0 0 0 no file",
        "rec.dat 16 200 12 0 0 1234 0 wrong checksum",
        "# between signals",
        "rec.dat 0 200 12 0 0 0 0 no format",
        "rec.dat 16 200 12 0 0 0 0 not announced",
        newline="\r",
    )
    untidy = Original("wfdb-untidy", {"REC.HEA": header + b"\x1a\0\0", "rec.dat": pack(x, 16)})
    yield untidy
    yield untidy.lossy(max_error=0.02)

    for encoding, mark, units, name, start in (
        ("utf-8", "\ufeff", "\N{GREEK SMALL LETTER MU}V", "Dérivation", "2002-03-02 10:20:30"),
        ("utf-16-le", "\ufeff", "µV", "Dérivation", "10:20:30 2002-03-02"),
        ("utf-16-be", "", "µV", "Dérivation", "20:30 2/3/2002"),
        ("cp1252", "", "µV", "I – II", "10:20:30 31/02/2002"),
        ("cp437", "", "µV", "II", "at noon"),
        ("latin-1", "", "µV", "Rück\x81", "10:20:30.5"),
    ):
        lines = f"{mark}rec 1 360 60 {start}", _line("rec.dat", 16, x, name, f"0.2/{units}")
        files = {"rec.hea": _header(*lines, encoding=encoding), "rec.dat": pack(x, 16)}
        spelled = Original(f"wfdb-{encoding}", files)
        yield spelled
        if encoding in ("utf-16-le", "cp1252"):
            yield spelled.lossy(max_error=20)


def _segment(name, x, leads=("I", "II"), form=16, gain="200/mV") -> dict[str, bytes]:
    lines = [_line(f"{name}.dat", form, v, lead, gain) for v, lead in zip(x.T, leads, strict=True)]
    header = _header(f"{name} {len(leads)} 360 {len(x)}", *lines)
    return {f"{name}.hea": header, f"{name}.dat": pack(x, form)}


def _segments() -> Originals:
    # `a` and `c` continue one another, `b` plays twice, and the stated length is wrong.
    header = _header("rec/5 2 360 999", "a 100", "b 60", "~ 30", "c 80", "b 60")
    files = _segment("a", X[:100]) | _segment("b", X[100:160]) | _segment("c", X[160:240])
    files["a.ann"] = _word(NORMAL, 9) + _word(0)
    fixed = Original("wfdb-segments", {"rec.hea": header, **files})
    yield fixed
    yield fixed.lossy(prdn=8)

    listed = [f"~ 0 200/mV 12 0 0 0 0 {lead}" for lead in ("I", "II", "V", "V", "never")]
    files = {
        "rec.hea": _header("rec/5 5 360 330", "layout 0", "a 100", "~ 20", "b 120", "c 90"),
        "layout.hea": _header("layout 5 360 0", *listed),
        **_segment("a", X[:100], ("II", "I"), form=212),
        **_segment("b", counts(120, 3), ("I", "V", "V")),
        **_segment("c", np.where(X[200:290, 1:] < 0, -32768, 40), ("II",), gain="80(3)/mV"),
    }
    varying = Original("wfdb-varying-segments", files)
    yield varying
    yield varying.lossy(max_error="15uV")


def _word(code: int, value: int = 0) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _aux(text: bytes) -> bytes:
    return _word(AUX, len(text)) + text + b"\0" * (len(text) % 2)


def _annotations() -> Originals:
    beats = [
        _word(RHYTHM, 4) + _aux(b"(AFIB"),
        _word(NORMAL, 50),
        _word(VENTRICULAR, 40) + _word(SUB, 2) + _word(CHN, 1) + _word(NUM, 3),
        _word(SKIP) + struct.pack("<hH", 0, 30) + _word(NORMAL, 1),
        _word(NOTE, 30) + _word(CHN, 7) + _aux(b"lead off"),
    ]
    fine = _word(NOTE) + _aux(b"## time resolution: 720") + _word(NORMAL, 108) + _word(NORMAL, 500)
    beside = {
        "rec.atr": b"".join(beats) + _word(0),
        "rec.qrs": fine + _word(0),
        "rec.own": _word(NORMAL, 7) + _word(0),
        "rec.man": _word(0),
        "rec.info": b"",
        "rec.xws": b"-r rec -a atr\n" * 400,
    }
    header = _header(
        "rec 2 180 180 2002-03-02 10:20:30",
        _line("a.dat", "16x2", X[:, 0], "I"),
        _line("b.dat", 16, X[::2, 1], "II"),
        "# synthetic",
    )
    files = {"rec.hea": header, "a.dat": pack(X[:, 0], 16), "b.dat": pack(X[::2, 1], 16)}
    annotated = Original("wfdb-annotated", files | beside)
    yield annotated
    yield annotated.lossy(ratio=2)
    yield annotated.damaged("rec.xws", "of II")
    yield Original("wfdb-no-signals", {"rec.hea": b"rec 0 360\n", "rec.atr": beside["rec.atr"]})

    wordy = files | {"rec.hea": header + b"# a long remark\n" * 400}
    yield Original("wfdb-long-header", wordy).damaged("header/")

    moved = _header("db/rec 1 360 360", _line("db/a.dat", 16, X[:, 0], "I"))
    yield Original("wfdb-absent-folder", {"rec.hea": moved, "a.dat": files["a.dat"]})
