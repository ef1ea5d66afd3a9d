"""A new file format is one module and one line: those are added to a copy of the package."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from builders import write_wfdb
from numpy.testing import assert_array_equal
from toy_format import MARK

# Both bytes of each sample are printable, so the text format would take the file if asked first.
X = (0x4141 + np.arange(2000) % 50).astype("<i2")
TOY = MARK + X.tobytes()


@pytest.fixture(scope="module")
def with_toy(tmp_path_factory):
    root = tmp_path_factory.mktemp("package")
    formats = shutil.copytree(Path(ecgrs.__file__).parent, root / "ecgrs") / "formats"
    shutil.copy(Path(__file__).with_name("toy_format.py"), formats / "toy.py")
    source = (formats / "registry.py").read_text()
    assert source.count("\n)\n") == 1
    (formats / "registry.py").write_text(source.replace("\n)\n", '\n    "toy",\n)\n'))
    return root


@pytest.fixture
def run(with_toy, tmp_path, monkeypatch):
    """Runs Python on that copy, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def start(*arguments, exit_code=0):
        environment = os.environ | {"PYTHONPATH": str(with_toy)}
        done = subprocess.run(
            [sys.executable, *arguments], env=environment, capture_output=True, text=True
        )
        assert done.returncode == exit_code, done.stderr
        return done.stderr if exit_code else done.stdout

    return start


@pytest.fixture
def command(run):
    return lambda line, **options: run("-m", "ecgrs", *line.split(), **options)


def test_the_library_reads_restores_and_converts_it(run):
    Path("a.csv").write_bytes(TOY)
    write_wfdb(Path(), X[:, None] // 8)
    program = """
import ecgrs, numpy
numpy.save("read.npy", ecgrs.read("a.csv", fs=250).lead("II").digital)
ecgrs.compress_file("a.csv", fs=250)
ecgrs.decompress_file("a.ecgz", "whole")
ecgrs.decompress_file("a.ecgz", "part", start=1, stop=2)
ecgrs.decompress_file("a.ecgz", "from-toy", to="edf")
ecgrs.decompress_file(ecgrs.compress_file("rec.hea").output, "to-toy", to="toy")
"""
    run("-c", program)
    assert_array_equal(np.load("read.npy"), X)
    assert Path("whole/a.csv").read_bytes() == TOY
    assert Path("part/a.toy").read_bytes() == MARK + X[250:500].tobytes()
    assert_array_equal(ecgrs.read("from-toy/a.edf").lead("II").digital, X)
    assert Path("to-toy/rec.toy").read_bytes() == MARK + (X // 8).tobytes()


def test_a_folder_job_finds_it_by_content_whatever_the_suffix(command):
    Path("in").mkdir()
    # Enough of them for worker processes, which must know the format too.
    names = {f"{n}{suffix}" for n, suffix in enumerate(["", ".bin", ".txt", ".csv", ".toy"] * 4)}
    for name in names:
        Path("in", name).write_bytes(TOY)
    Path("in/notes.toy").write_bytes(b"no toy")
    rows = json.loads(command("compress in -o out --fs 250 --jobs 2 --json"))["records"]
    statuses = {row["input"]: row["status"] for row in rows}
    assert statuses == dict.fromkeys(names, "done") | {"notes.toy": "ignored"}
    command("decompress out -o back --jobs 1")
    assert {f.name: f.read_bytes() for f in Path("back").iterdir()} == dict.fromkeys(names, TOY) | {
        "notes.toy": b"no toy"
    }


def test_the_commands_take_it(command):
    Path("a.bin").write_bytes(TOY)
    command("compress a.bin --fs 250")
    about = json.loads(command("info a.ecgz --json"))
    assert (about["format"], about["files"]) == ("toy", ["a.bin"])
    command("decompress a.ecgz --to toy --stop 1")
    assert Path("a.toy").read_bytes() == MARK + X[:250].tobytes()


def test_help_and_errors_name_it(command):
    def words(line, **options):
        return " ".join(command(line, **options).split())

    Path("a.bin").write_bytes(TOY)
    Path("unknown.bin").write_bytes(bytes(range(9)) * 99)
    assert "or Toy files" in words("compress --help")
    assert ", toy." in words("decompress --help")
    assert ", toy, not 'gif'" in words("decompress a.ecgz --to gif", exit_code=2)
    assert "must name a folder" in words("decompress a.ecgz -o b.toy", exit_code=2)
    unknown = words("info unknown.bin", exit_code=1)
    assert "Toy or text" in unknown
    assert "a toy must be wound up" in unknown
    assert "is for text, HDF5 or MATLAB files" in words(
        "info a.bin --fs 250 --columns 0", exit_code=1
    )
