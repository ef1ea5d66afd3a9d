import inspect
import signal

import pytest
from hypothesis import settings

from bench.databases import location

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_configure():
    if mistake := location.mistake_in_variable():
        raise pytest.UsageError(mistake)


class Recordings:
    """A folder that serves as a path, except that `folder / name` skips the test if it is absent.

    It is no subclass of `Path`, so that the code under test never gets a path that can skip.
    """

    def __init__(self, path):
        self._path = path

    def __truediv__(self, name):
        __tracebackhide__ = True  # The report of a skip then names the test.
        path = self._path / name
        if not path.exists():
            pytest.skip(f"needs {path}; scripts/fetch-recordings fetches what PhysioNet has")
        return Recordings(path) if path.is_dir() else path

    def __fspath__(self):
        return str(self._path)

    __str__ = __fspath__

    def __getattr__(self, name):
        return getattr(self._path, name)


@pytest.fixture(scope="session")
def recordings():
    """The folder of real recordings, which is not part of the project."""
    folder = location.recordings_folder()
    # An unfinished download leaves only hidden folders.
    if not any(folder.glob("[!.]*")):
        pytest.skip(
            f"needs real recordings: run scripts/fetch-recordings, or set {location.VARIABLE}"
        )
    return Recordings(folder)


@pytest.fixture
def cli():
    """Runs the command line in this process; the result has exit_code, stdout and stderr."""
    from ecgrs.cli import app
    from typer.testing import CliRunner

    # The oldest typer mixes stderr into stdout unless told not to.
    options = (
        {"mix_stderr": False} if "mix_stderr" in inspect.signature(CliRunner).parameters else {}
    )

    def run(*arguments):
        return CliRunner(**options).invoke(app, list(map(str, arguments)), catch_exceptions=False)

    return run


@pytest.fixture(scope="session", autouse=True)
def children_take_signals():
    """A background or nohup run ignores these. Children inherit that, but not a handler."""
    for name in ("SIGINT", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)
