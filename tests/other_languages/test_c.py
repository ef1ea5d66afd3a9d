"""The C library, called through its own header."""

import math
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

import cffi
import ecgrs
import numpy as np
import pytest
from ecgrs.storage.samples import DTYPES
from ecgrs.synthetic import synthetic_ecg
from numpy.testing import assert_array_equal

FOLDER = Path(__file__).parents[2] / "rust" / "c"
ORIGINALS = Path(__file__).parents[1] / "frozen" / "originals"
ffi = cffi.FFI()
# cffi takes declarations and plain constants, and no other line of the preprocessor's.
_FOREIGN = r"(?ms)^#ifdef __cplusplus.*?^#endif[^\n]*|^#(?!define \w+ \d)[^\n]*"
ffi.cdef(re.sub(_FOREIGN, "", (FOLDER / "include" / "ecgrs.h").read_text("utf-8")))
COUNTS = np.rint(200 * synthetic_ecg(30, leads=2)).astype(np.int16)


class Failure(Exception):
    pass


class Library:
    def __init__(self, folder):
        self.raw = ffi.dlopen(str(folder / "libecgrs.so"))

    def call(self, name, *arguments):
        if status := getattr(self.raw, f"ecgrs_{name}")(*arguments):
            kind = ffi.string(ffi.cast("EcgrsStatus", status))
            raise Failure(f"{kind}: {text(self.raw.ecgrs_error_text())}")

    def get(self, name, type, *arguments):
        """What a function writes to its last argument."""
        result = ffi.new(f"{type} *")
        self.call(name, *arguments, result)
        return result[0]

    def open(self, source, flags=0):
        if isinstance(source, bytes):
            file = self.get("open_bytes", "EcgrsFile *", source, len(source), flags)
        else:
            file = self.get("open", "EcgrsFile *", bytes(source), flags)
        return ffi.gc(file, self.raw.ecgrs_close)

    def compress(self, x, **choices):
        options = ffi.new("EcgrsOptions *", self.raw.ecgrs_options(360))
        kept = {
            k: ffi.new("char[]", v.encode()) if type(v) is str else v for k, v in choices.items()
        }
        for name, value in kept.items():
            setattr(options, name, value)
        made = ffi.new("EcgrsBytes *")
        self.call("compress", ffi.from_buffer(x), DTYPES.index(x.dtype), *x.shape, options, made)
        data = bytes(ffi.buffer(made.data, made.size))
        self.raw.ecgrs_free_bytes(made)
        assert made.data == ffi.NULL
        return data

    def read(self, file, leads, start, rows):
        values = np.empty((rows, len(leads)))
        self.call("read", file, leads, len(leads), start, rows, ffi.from_buffer("double[]", values))
        return values

    def read_digital(self, file, leads, start, rows, dtype, flags=True):
        samples, gaps = (np.empty((rows, len(leads)), kind) for kind in (dtype, bool))
        room = ffi.from_buffer(samples), ffi.from_buffer("bool[]", gaps) if flags else ffi.NULL
        self.call("read_digital", file, leads, len(leads), start, rows, DTYPES.index(dtype), *room)
        return samples, gaps


def text(pointer):
    return ffi.string(pointer).decode()


@pytest.fixture(scope="module")
def c(c_library):
    return Library(c_library)


@pytest.fixture(scope="module")
def example(c_library, needs, tmp_path_factory):
    needs("cc")
    program = tmp_path_factory.mktemp("c") / "round_trip"
    flags = "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", f"-I{FOLDER / 'include'}"
    sources = FOLDER / "examples" / "round_trip.c", c_library / "libecgrs.a"
    subprocess.run(["cc", *flags, *sources, "-lm", "-lpthread", "-ldl", "-o", program], check=True)
    return program


def test_the_example_runs_and_python_reads_its_file(example, tmp_path):
    said = subprocess.check_output([example, tmp_path / "made.ecgz"], text=True)
    assert "60 s, max error <= 25 uV\nlead 0: 360 Hz, in mV\nlead 1" in said
    assert 0 < int(re.search(r"largest error is (\d+) uV", said)[1]) <= 25
    assert "past the end: there are no samples 21600..21960 in lead 0" in said
    assert [lead.length for lead in ecgrs.read(tmp_path / "made.ecgz").leads] == [21600] * 2


def test_the_example_is_clean_under_valgrind(example, needs, tmp_path):
    needs("valgrind")
    # The pool's threads live as long as the process, so their memory is only "possibly" lost.
    leaks = "--leak-check=full", "--errors-for-leak-kinds=definite,indirect"
    command = "valgrind", *leaks, "--error-exitcode=9", example, tmp_path / "made.ecgz"
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "ERROR SUMMARY: 0 errors" in done.stderr, done.stderr


def test_every_frozen_file_reads_as_it_does_in_python(c, frozen_records):
    for path, salvage, record in frozen_records:
        file = c.open(path, c.raw.ECGRS_LIMB_LEADS | c.raw.ECGRS_SALVAGE * salvage)
        info, leads = c.get("info", "EcgrsInfo", file), record.with_limb_leads().leads
        with ecgrs.open(path, salvage=salvage) as opened:
            said = opened.info()
        assert (text(info.bounds), info.lossless) == (said["bounds"], said["lossless"])
        assert (info.leads, info.duration) == (len(leads), record.duration), path
        for index, lead in enumerate(leads):
            own = c.get("lead", "EcgrsLead", file, index)
            about = text(own.name), text(own.units), own.fs, own.length, own.gain, own.baseline
            assert about == (lead.name, lead.units, lead.fs, lead.length, lead.gain, lead.baseline)
            assert_array_equal(c.read(file, [index], 0, lead.length)[:, 0], lead.physical, path)
            start, rows = lead.length // 3, lead.length // 2
            samples, gaps = c.read_digital(file, [index], start, rows, DTYPES[own.sample_type])
            assert samples.tobytes() == lead.digital[start : start + rows].tobytes(), path
            assert_array_equal(gaps[:, 0], np.isnan(lead.physical[start : start + rows]))
        jumps = [c.get("jump", "EcgrsJump", file, n) for n in range(info.jumps)]
        assert [(jump.at, jump.seconds) for jump in jumps] == record.jumps
        assert c.get("annotation_count", "size_t", file) == len(record.annotations)
        for index, note in enumerate(record.annotations):
            own = c.get("annotation", "EcgrsAnnotation", file, index)
            duration = None if math.isnan(own.duration) else own.duration
            words = map(text, (own.label, own.text, own.source))
            assert ecgrs.Annotation(own.time, duration, *words) == note


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_each_type_comes_back_exactly(c, dtype):
    limits = np.iinfo(np.int32 if dtype.itemsize > 2 else dtype)
    x = np.random.default_rng(0).integers(0, limits.max, (400, 2)).astype(dtype)
    name = {"float32": "float", "float64": "double"}.get(dtype.name, dtype.name)
    assert getattr(c.raw, f"ECGRS_{name.upper()}") == DTYPES.index(dtype)
    samples, _ = c.read_digital(c.open(c.compress(x)), [1, 0], 0, len(x), dtype, flags=False)
    assert_array_equal(samples, x[:, ::-1])


@pytest.mark.parametrize(
    ("ours", "pythons"),
    [
        ({}, None),
        ({"effort": "fast"}, None),
        ({"quality": "high"}, None),
        ({"prd": 2}, None),
        ({"prdn": 5, "wave_error": math.inf}, None),
        ({"rms": 0.01, "max_error": 0.04}, None),
        ({"ratio": 12}, None),
        ({"wave_error": 20, "in_microvolts": True}, {"wave_error": "20uV"}),
    ],
    ids=str,
)
def test_each_bound_gives_the_file_that_python_does(c, ours, pythons):
    scale = {"units": "mV", "gain": 200}
    made = c.compress(COUNTS, **scale, **ours)
    # An array's plain bounds are in its counts there, and in its physical units here.
    counts = {k: 200 * v if k in ("rms", "max_error") else v for k, v in ours.items()}
    assert made == ecgrs.compress(COUNTS, 360, **scale, **(pythons or counts))


def test_a_long_read_is_right_across_its_blocks_and_on_many_threads(c):
    x = np.tile(COUNTS, (250, 1))
    file = c.open(c.compress(x, effort="fast"))
    with ThreadPoolExecutor(3) as pool:
        reads = pool.map(lambda start: c.read(file, [0, 1], start, len(x) - start), (0, 7, 99_999))
        for values in reads:
            assert_array_equal(values, x[-len(values) :])


def test_mistakes_get_a_status_and_a_text(c, tmp_path):
    made, null = c.compress(COUNTS), ffi.NULL
    file, room = c.open(made), ffi.new("double[8]")
    flipped = made[:-500] + bytes([made[-500] ^ 1]) + made[-499:]
    gappy, mixed = (c.open(ORIGINALS / f"{name}.ecgz") for name in ("edf-gap-marks", "edf-plain"))
    whole = c.get("lead", "EcgrsLead", gappy, 0).length
    mistakes = {
        "IO: .*absent.ecgz: No such file": lambda: c.open(tmp_path / "absent.ecgz"),
        "CORRUPT: not .ecgz": lambda: c.open(b"RIFF and so on"),
        "UNSUPPORTED: format version 99": lambda: c.open(made[:4] + b"\x63" + made[5:]),
        "CORRUPT: .* is damaged.*ECGRS_SALVAGE": lambda: c.read(c.open(flipped), [0], 0, 9),
        "INPUT: flags has unknown bits": lambda: c.open(made, 64),
        "INPUT: path is null": lambda: c.get("open", "EcgrsFile *", null, 0),
        "INPUT: file is null": lambda: c.get("info", "EcgrsInfo", null),
        "INPUT: info is null": lambda: c.call("info", file, null),
        "INPUT: values is null": lambda: c.call("read", file, null, 1, 0, 4, null),
        "INPUT: count is 0": lambda: c.call("read", file, null, 0, 0, 4, room),
        "INPUT: there is no lead 2 among 2": lambda: c.read(file, [0, 2], 0, 1),
        "INPUT: there is no annotation 0": lambda: c.get("annotation", "EcgrsAnnotation", file, 0),
        "INPUT: there are no samples 1844": lambda: c.read(file, [0], 2**64 - 2, 4),
        "INPUT: no array has": lambda: c.call("read", file, null, 2, 0, 2**63, room),
        "INPUT: .* Hz; read them apart": lambda: c.read(mixed, [0, 1], 0, 1),
        "INPUT: lead 0 holds int16, not int32": lambda: c.read_digital(file, [0], 0, 1, np.int32),
        "INPUT: these samples have gaps": lambda: c.read_digital(
            gappy, [0], 0, whole, np.int32, False
        ),
        "INPUT: there are no samples to": lambda: c.compress(COUNTS[:0]),
        "INPUT: a quality .* needs to know the volts": lambda: c.compress(COUNTS, quality="high"),
        "INPUT: quality must be": lambda: c.compress(COUNTS, quality="best"),
        "INPUT: unknown effort": lambda: c.compress(COUNTS, effort="slow"),
        "INPUT: prdn must be finite and not negative": lambda: c.compress(COUNTS, prdn=-1),
        "INPUT: .*fs must be a positive": lambda: c.compress(COUNTS, fs=0),
    }
    for message, mistake in mistakes.items():
        with pytest.raises(Failure, match=message):
            mistake()
    assert np.isnan(c.read(c.open(flipped, c.raw.ECGRS_SALVAGE), [0], 0, 9)).all()
    c.raw.ecgrs_close(null)
    c.raw.ecgrs_free_bytes(null)
    assert text(c.raw.ecgrs_version()) == version("ecgrs")
