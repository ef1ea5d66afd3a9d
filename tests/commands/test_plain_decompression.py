"""The short way to `ecgrs decompress` does what the parser's does, and leaves it all doubts."""

import subprocess
import sys
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from ecgrs.cli.plain import PlainDecompression


@pytest.fixture(autouse=True)
def a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.ecgz").write_bytes(ecgrs.compress(np.arange(900, dtype=np.int16) % 70, 360))
    Path("text.ecgz").write_text("not compressed")


def run(*words):
    script = "import atexit, sys; from ecgrs.cli import main\n"
    script += "atexit.register(lambda: print('typer' in sys.modules)); main()"
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True)
    *lines, parsed = done.stdout.splitlines()
    return parsed == "True", (done.returncode, lines, done.stderr)


def test_it_prints_and_fails_as_the_parser_does():
    # The parser alone knows this way to write an option.
    ways = [("decompress", "a.ecgz", "-o", "out"), ("decompress", "a.ecgz", "--output=out")]
    for more, code in [(["--force", "-j", "1"], 0), ([], 1)]:
        (short_parsed, short), (long_parsed, long) = (run(*way, *more) for way in ways)
        assert (short_parsed, long_parsed) == (False, True)
        assert short == long and short[0] == code
    np.testing.assert_array_equal(np.load("out/a.npy").ravel(), np.arange(900) % 70)


@pytest.mark.parametrize(
    "line",
    [
        *("decompress", "compress a.ecgz", "decompress a.ecgz a.ecgz", "decompress missing.ecgz"),
        *("decompress text.ecgz", "decompress a.ecgz --json", "decompress a.ecgz -h"),
        *("decompress a.ecgz -o", "decompress a.ecgz -o out.csv", "decompress a.ecgz -o a.ecgz"),
        *("decompress a.ecgz -j 0", "decompress a.ecgz -j", "decompress -j a.ecgz"),
    ],
)
def test_anything_else_is_left_to_the_parser(line):
    assert PlainDecompression.parse(line.split()) is None
