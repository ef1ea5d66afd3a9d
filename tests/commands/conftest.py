import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from ecgrs.synthetic import LEAD_NAMES, synthetic_ecg


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def make_record():
    """Writes a WFDB record at a path with no suffix, and returns its header's path."""

    def make(path, seconds=4, leads=2, seed=0, comment="synthetic", fs=250):
        path = Path(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        millivolts = synthetic_ecg(seconds, fs, leads=leads, seed=seed).reshape(-1, leads)
        counts = np.rint(1000 * millivolts).astype("<i2")
        counts.tofile(path.with_suffix(".dat"))
        lines = [f"{path.name} {leads} {fs} {len(counts)}"]
        for name, lead in zip(LEAD_NAMES, counts.T, strict=False):
            checksum = lead.sum(dtype=np.int16)
            lines.append(f"{path.name}.dat 16 1000/mV 16 0 {lead[0]} {checksum} 0 {name}")
        path.with_suffix(".hea").write_text("\n".join([*lines, f"# {comment}\n"]), "utf-8")
        return path.with_suffix(".hea")

    return make


@pytest.fixture
def contents():
    """The bytes of every file below a folder, by relative path."""

    def read(folder, pattern="*"):
        files = filter(Path.is_file, Path(folder).rglob(pattern))
        return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}

    return read


@pytest.fixture
def snapshot():
    """All below a folder, by relative path: a file's bytes, a link's target, None for a folder."""

    def read(folder):
        found = {}
        for root, folders, files in os.walk(folder):
            for path in (Path(root, name) for name in (*folders, *files)):
                plain = None if path.is_dir() or path.is_symlink() else path.read_bytes()
                name = path.relative_to(folder).as_posix()
                found[name] = os.readlink(path) if path.is_symlink() else plain
        return found

    return read


@pytest.fixture
def python():
    """Starts Python processes, which end with the test."""
    started = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        paths = os.pathsep.join([*sys.path, str(Path(__file__).parent)])
        environment = os.environ | {"PYTHONPATH": paths}
        command = [sys.executable, *map(str, arguments)]
        started.append(subprocess.Popen(command, env=environment, **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
