"""Finding and fetching the real recordings. A server on the loopback stands in for PhysioNet."""

import hashlib
import os
import subprocess
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pytest

from bench import data
from bench.databases import download, location
from bench.databases.catalogue import DATABASES, Database
from bench.databases.download import DownloadError, fetch

ROOT = Path(__file__).parents[1]
TWO = Database("two/1.0.0", ("a/1", "b/*/2"))
FILES = {"a/1.hea": b"one", "a/1.dat": b"1111", "b/g7/2.hea": b"two", "b/g7/2.dat": b"2222"}
FETCHED = {Path(path).name: contents for path, contents in FILES.items()}


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.asked.append(name)
        match self.server.faults.pop(name, None):
            case "cut":
                self.send_response(200)
                self.send_header("Content-Length", "4")
                self.end_headers()
                self.wfile.write(b"22")
            case "busy":
                self.send_error(503)
            case "hang up":
                pass
            case None:
                super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def site(tmp_path, monkeypatch):
    """`asked` lists the requests. `faults` spoils the next answer for a file name."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    root = tmp_path / "site"
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=root)) as server:
        server.root, server.asked, server.faults = root, [], {}
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def publish(project, files, checksums=True):
    for path, contents in files.items():
        (project / path).parent.mkdir(parents=True, exist_ok=True)
        (project / path).write_bytes(contents)
    if checksums:
        lines = (f"{hashlib.sha256(item).hexdigest()} {path}\n" for path, item in files.items())
        (project / "SHA256SUMS.txt").write_text("".join(lines))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def run(*arguments, **variables):
    options = {"capture_output": True, "text": True, "env": os.environ | variables, "cwd": ROOT}
    return subprocess.run([sys.executable, *map(str, arguments)], timeout=120, **options)


def test_files_are_found_by_the_list_and_land_in_one_folder(site, tmp_path):
    publish(site.root / TWO.project, FILES | {"other/1.dat": b"a namesake"})
    fetch(TWO, tmp_path / "data" / "two", site.url, print)
    assert contents(tmp_path / "data" / "two") == FETCHED
    assert os.listdir(tmp_path / "data") == ["two"]


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [("cut", "ended after 2 of 4 bytes"), ("busy", "503"), ("hang up", "Disconnected")],
)
def test_a_failure_leaves_no_folder_and_a_second_try_resumes(site, tmp_path, fault, complaint):
    publish(site.root / TWO.project, FILES)
    site.faults["2.dat"] = fault
    with pytest.raises(DownloadError, match=complaint):
        fetch(TWO, tmp_path / "two", site.url, print)
    assert not (tmp_path / "two").exists()

    (tmp_path / ".two.part" / "1.dat").write_bytes(b"spoilt meanwhile")
    site.asked.clear()
    fetch(TWO, tmp_path / "two", site.url, print)
    assert site.asked == ["SHA256SUMS.txt", "1.dat", "2.dat"]
    assert contents(tmp_path / "two") == FETCHED


def test_a_file_that_differs_from_its_checksum_is_not_kept(site, tmp_path):
    publish(site.root / TWO.project, FILES)
    (site.root / TWO.project / "a/1.dat").write_bytes(b"1112")
    with pytest.raises(DownloadError, match=r"1\.dat does not match its checksum"):
        fetch(TWO, tmp_path / "two", site.url, print)
    assert contents(tmp_path / ".two.part") == {"1.hea": b"one"}


def test_a_file_that_the_list_lacks_is_not_taken_unchecked(site, tmp_path):
    publish(site.root / TWO.project, FILES)
    publish(site.root / TWO.project, {"a/1.hea": b"one"})
    with pytest.raises(DownloadError, match=r"lists a/1\.dat 0 times"):
        fetch(TWO, tmp_path / "two", site.url, print)


def test_a_busy_server_is_not_taken_to_have_no_checksums(site, tmp_path):
    publish(site.root / TWO.project, FILES)
    site.faults["SHA256SUMS.txt"] = "busy"
    with pytest.raises(DownloadError, match="503"):
        fetch(TWO, tmp_path / "two", site.url, print)


@pytest.mark.parametrize("scheme", ["http", "file"])
def test_a_project_without_checksums_is_fetched_with_a_remark(site, tmp_path, scheme):
    publish(site.root / TWO.project, FILES, checksums=False)
    url, said = site.url if scheme == "http" else site.root.as_uri(), []
    fetch(Database(TWO.project, ("a/1",)), tmp_path / "one", url, said.append)
    assert contents(tmp_path / "one") == {"1.hea": b"one", "1.dat": b"1111"}
    assert "has no SHA256SUMS.txt" in said[0]
    with pytest.raises(DownloadError, match=r"to say where b/\*/2\.hea is"):
        fetch(TWO, tmp_path / "two", url, print)


def test_the_script_goes_on_after_a_failure_and_names_what_it_cannot_fetch(site, tmp_path):
    publish(site.root / "vfdb/1.0.0", {"418.hea": b"h", "418.dat": b"d"})
    # Without site-packages, as on a new contributor's machine.
    script = ("-S", "scripts/fetch-recordings", "--base-url", site.url)
    result = run(*script, ECGRS_DATA=str(tmp_path / "data"))
    assert result.returncode == 1
    assert "error: mitdb:" in result.stderr
    assert "text: cannot be fetched from PhysioNet" in result.stdout
    assert contents(tmp_path / "data" / "vfdb") == {"418.hea": b"h", "418.dat": b"d"}

    site.asked.clear()
    assert run(*script, "vfdb", "--folder", tmp_path / "data").returncode == 0
    for name, complaint in {"text": "not from PhysioNet", "mitbd": "no database mitbd"}.items():
        result = run(*script, name, "--folder", tmp_path / "data")
        assert (result.returncode, complaint in result.stderr) == (2, True)
    assert not site.asked


@pytest.mark.parametrize("name", DATABASES)
def test_the_catalogue_names_the_files_that_the_tests_run_on(recordings, name):
    listed = sorted(Path(path).name for path in DATABASES[name].files())
    assert listed == sorted(path.name for path in (recordings / name).glob("[!.]*"))


@pytest.fixture
def places(tmp_path, monkeypatch):
    monkeypatch.delenv("ECGRS_DATA", raising=False)
    monkeypatch.setattr(location, "BESIDE_CHECKOUT", tmp_path / "beside")
    monkeypatch.setattr(location, "IN_CHECKOUT", tmp_path / "inside")


def default_folder():
    return data.argument_parser(None).parse_args([]).folder


def test_the_variable_comes_first_and_then_a_folder_beside_the_checkout(
    places, tmp_path, monkeypatch
):
    assert default_folder() == tmp_path / "inside"
    (tmp_path / "beside").mkdir()
    assert default_folder() == tmp_path / "beside"
    monkeypatch.setenv("ECGRS_DATA", str(tmp_path / "named"))
    assert default_folder() == tmp_path / "named"


def test_benchmarks_fill_only_the_checkouts_own_folder(places, site, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "PHYSIONET", site.url)
    header = b"418 1 250 3\n418.dat 16 200 12 0 1 6 0 ECG\n"
    samples = np.array([1, 2, 3], "<i2").tobytes()
    publish(site.root / "vfdb/1.0.0", {"418.hea": header, "418.dat": samples})
    with pytest.raises(SystemExit, match="run scripts/fetch-recordings vfdb --folder"):
        data.load("vfdb", "418", tmp_path)
    (record,) = data.records("vfdb", default_folder())
    assert record.digital.tolist() == [[1], [2], [3]]

    monkeypatch.setenv("ECGRS_DATA", str(tmp_path / "mistyped"))
    with pytest.raises(SystemExit, match=r"ECGRS_DATA names .* is not a folder"):
        data.load("vfdb", "418", default_folder())


@pytest.fixture
def run_tests(tmp_path):
    """Runs a few tests that use `recordings`, with ECGRS_DATA set."""
    (tmp_path / "test_some.py").write_text(
        "def test_there(recordings): assert (recordings / 'vfdb' / '418.hea').read_text() == 'h'\n"
        "def test_no_file(recordings): (recordings / 'vfdb' / '419.hea').read_text()\n"
        "def test_no_folder(recordings): min((recordings / 'mitdb').glob('*.hea'))\n"
    )
    (tmp_path / "conftest.py").write_bytes((ROOT / "tests" / "conftest.py").read_bytes())
    arguments = ("-m", "pytest", "-rs", "-p", "no:cacheprovider", tmp_path / "test_some.py")
    return lambda folder: run(*arguments, ECGRS_DATA=str(folder))


def test_tests_skip_with_a_reason_for_what_is_absent(run_tests, tmp_path):
    publish(tmp_path / "data", {"vfdb/418.hea": b"h"}, checksums=False)
    result = run_tests(tmp_path / "data")
    assert "1 passed, 2 skipped" in result.stdout
    assert f"needs {tmp_path / 'data' / 'mitdb'}" in result.stdout


@pytest.mark.parametrize(("name", "problem"), [("absent", "is not a folder"), ("", "no database")])
def test_a_wrong_variable_stops_the_tests(run_tests, tmp_path, name, problem):
    result = run_tests(tmp_path / name)
    assert result.returncode == pytest.ExitCode.USAGE_ERROR
    assert "ECGRS_DATA names" in result.stderr
    assert problem in result.stderr
