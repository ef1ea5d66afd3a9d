import json
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import ecgrs
import pytest

from bench import browser

ROOT = Path(__file__).parents[2]
FROZEN = ROOT / "tests" / "frozen"
NO_TOOLCHAIN = 69


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keeps these tests in one process, so that none reads a build while another writes it."""
    for item in items:
        if item.path.parent == Path(__file__).parent:
            item.add_marker(pytest.mark.xdist_group("builds"))


@pytest.fixture(scope="session")
def needs():
    def check(*programs):
        if absent := [name for name in programs if not shutil.which(name)]:
            pytest.skip(f"needs {' and '.join(absent)}")

    return check


@pytest.fixture(scope="session")
def c_library():
    """The folder that holds libecgrs."""
    if sys.platform != "linux":
        pytest.skip("links as Linux does")
    subprocess.run(
        ["cargo", "build", "--locked", "--release", "-p", "ecgrs-c"], cwd=ROOT, check=True
    )
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release"


@pytest.fixture(scope="session")
def web_dist():
    try:
        browser.build()
    except subprocess.CalledProcessError as error:
        if error.returncode == NO_TOOLCHAIN:
            pytest.skip("needs Rust's wasm32-unknown-unknown target; see scripts/cargo-for")
        raise
    return browser.PAGE.parent


@pytest.fixture(scope="session")
def frozen_records():
    """Each frozen file's path, whether it needs a salvage, and what `ecgrs.read` gives."""
    outcomes = json.loads((FROZEN / "originals" / "outcomes.json").read_text("utf-8"))
    files = [(path, False) for path in sorted(FROZEN.glob("*.ecgz"))]
    files += [(FROZEN / "originals" / name, each["damaged"]) for name, each in outcomes.items()]
    with warnings.catch_warnings(action="ignore", category=ecgrs.EcgrsWarning):
        return [(path, salvage, ecgrs.read(path, salvage=salvage)) for path, salvage in files]
