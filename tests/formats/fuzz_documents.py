"""Fuzzes the reader of one hospital format or container, through lossless and lossy round trips.

    pip install atheris
    python tests/formats/fuzz_documents.py scp 600

It prints each new kind of failure, saves its input in the current folder, and goes on.
"""

import hashlib
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import numpy as np


def seeds(format):
    import document_builders as build

    files = (*build.hospital_files(40), *build.container_files(40))
    return [data for name, data, *_ in files if name.partition("-")[0] == format]


def exercise(data):
    """Any bytes are either refused, or come back: exactly, and as a lossy file that reads alike."""
    import ecgrs

    with (
        tempfile.TemporaryDirectory() as name,
        warnings.catch_warnings(action="ignore", category=ecgrs.EcgrsWarning),
    ):
        folder = Path(name)
        (path := folder / "input").write_bytes(data)
        try:
            with ecgrs.open(path, fs=500, max_decoded_bytes=1 << 26) as file:
                record, format = file.read(), file.info()["format"]
            if format == "text":
                return False
            report = ecgrs.compress_file(path, folder / "a.ecgz", fs=500, effort="fast", threads=1)
            ecgrs.compress_file(path, folder / "b.ecgz", fs=500, effort="fast", threads=1, prd=20)
        except ecgrs.InputError:
            return False
        (restored,) = ecgrs.decompress_file(folder / "a.ecgz", folder / "a")
        assert format == "hdf5" or restored.read_bytes() == data
        assert format == "dicom" or not any("whole" in warning for warning in report.warnings)
        assert_alike(ecgrs.read(folder / "a.ecgz"), record)
        lossy, *_ = ecgrs.decompress_file(folder / "b.ecgz", folder / "b")
        if lossy.name == path.name and format not in ("mat", "hdf5"):
            assert_alike(ecgrs.read(lossy), ecgrs.read(folder / "b.ecgz"))
        return True


def assert_alike(record, other):
    assert (record.names, list(record.series)) == (other.names, list(other.series))
    for lead, same in zip(record.leads, other.leads, strict=True):
        assert (lead.fs, lead.gain, lead.baseline) == (same.fs, same.gain, same.baseline)
        assert np.array_equal(lead.digital, same.digital, equal_nan=True)
    for name, series in record.series.items():
        assert_alike(series, other.series[name])


def main(format, seconds):
    import atheris

    with atheris.instrument_imports(include=["ecgrs.formats"]):
        for seed in seeds(format):
            assert exercise(seed)
    seen = set()

    def run(data):
        began = time.monotonic()
        try:
            exercise(data)
            assert time.monotonic() - began < 5, "too slow"
        except Exception as error:
            frames = traceback.extract_tb((error.__cause__ or error).__traceback__)
            if (place := tuple((frame.filename, frame.lineno) for frame in frames)) not in seen:
                seen.add(place)
                name = f"failed-{format}-{hashlib.sha256(data).hexdigest()[:8]}"
                Path(name).write_bytes(data)
                print(name, "".join(traceback.format_exception(error, limit=-2)), flush=True)

    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds(format)):
            Path(corpus, str(number)).write_bytes(seed)
        options = f"-max_total_time={seconds}", "-timeout=30", "-rss_limit_mb=1500"
        atheris.Setup([sys.argv[0], corpus, *options], run)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
