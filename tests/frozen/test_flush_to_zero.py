"""Another library may turn on flush-to-zero, as one built with -ffast-math does when it loads."""

import ctypes
import json
import platform
import sys
from contextlib import contextmanager
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from signal_outcome import samples_digest

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"),
    reason="sets the mode through the fenv_t of Linux on x86-64",
)
FOLDER = Path(__file__).parent


def flushes():
    return sys.float_info.min / 2 * 2 == 0


@contextmanager
def flush_to_zero():
    libm, fenv_t = ctypes.CDLL("libm.so.6"), ctypes.c_uint32 * 8
    usual = fenv_t()
    assert libm.fegetenv(usual) == 0
    changed = fenv_t(*usual[:7], usual[7] | 0x8040)  # The last word is the MXCSR register.
    assert libm.fesetenv(changed) == 0
    try:
        assert flushes()
        yield
        assert flushes(), "the other library's mode was not put back"
    finally:
        libm.fesetenv(usual)


def test_frozen_files_decode_as_they_did():
    hashes = json.loads((FOLDER / "hashes.json").read_text())
    with flush_to_zero():
        found = {name: samples_digest((FOLDER / name).read_bytes()) for name in hashes}
    assert found == hashes


@pytest.mark.parametrize("bits", [np.uint32, np.uint64])
def test_subnormal_samples_come_back_whichever_side_flushes(bits, tmp_path):
    patterns = (3 * (np.arange(600_000) % 251)).astype(bits)
    x = patterns.view(f"f{patterns.itemsize}")
    blob = ecgrs.compress(x, 250)
    with flush_to_zero():
        with ecgrs.Writer(tmp_path / "a.ecgz", 250) as writer:
            writer.write(x[:1000])
        assert ecgrs.compress(x, 250) == blob
        found, recorded = ecgrs.decompress(blob), ecgrs.decompress(writer.path.read_bytes())
    np.testing.assert_array_equal(found.view(bits), patterns)
    np.testing.assert_array_equal(recorded.view(bits), patterns[:1000])
