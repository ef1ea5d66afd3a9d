import json
import subprocess
import sys
import time
from pathlib import Path

import pytest
from ecgrs.jobs.cluster import run_on_cluster
from ecgrs.jobs.local import run_locally
from ecgrs.jobs.manifest import MANIFEST_NAME
from fragile_tasks import FragileTask

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_a_dying_process_or_a_bug_fails_only_its_own_record(tmp_path):
    tasks = [FragileTask(str(number), tmp_path) for number in range(40)]
    tasks[3] = FragileTask("once", tmp_path, deaths=1)
    tasks[20] = FragileTask("always", tmp_path, deaths=9)
    tasks[30] = FragileTask("bug", tmp_path)
    outcomes = list(run_locally(tasks, 2))
    assert sorted(o.name for o in outcomes) == sorted(task.name for task in tasks)
    assert {o.name for o in outcomes if o.status == "failed"} == {"always", "bug"}


WITHOUT_ECGRS = "import sys; sys.modules['ecgrs'] = None"
ANOTHER_VERSION = "import ecgrs._core; ecgrs._core.__version__ = '0.0.9'"


class Nodes:
    """A scheduler on loopback that has no ecgrs, and the workers that are added to it."""

    def __init__(self, python):
        self._python, self._distributed = python, pytest.importorskip("distributed")
        self.workers, at = [], Path("at.json")
        self.scheduler = self._start(
            WITHOUT_ECGRS, "scheduler", "--port", 0, "--scheduler-file", at
        )
        wait_for(lambda: at.exists() and at.read_text().endswith("}"))
        self.address = json.loads(at.read_text())["address"]

    def _start(self, prelude, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        script = f"{prelude}\nfrom dask.__main__ import main; main()"
        return self._python("-c", script, *arguments, *local, **QUIET)

    def add(self, *preludes):
        options = [self.address, "--no-nanny", "--nthreads", 1, "--local-directory", "dask"]
        self.workers += [self._start(prelude, "worker", *options) for prelude in preludes]
        with self._distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(len(self.workers), timeout=120)

    def compress(self):
        job = ["compress", "in", "-o", "out", "--scheduler", self.address]
        return self._python("-m", "ecgrs", *job)


@pytest.fixture
def nodes(python):
    return Nodes(python)


@pytest.fixture
def cluster(nodes):
    """The address of a scheduler, and its two worker processes."""
    nodes.add("", "")
    return nodes.address, nodes.workers


def last_words(job):
    """What a failing job still says, which must be one line."""
    said = job.stderr.read()
    assert (job.wait(), said.count("\n")) == (1, 1), said
    return said


def test_one_worker_of_another_version_stops_a_job_before_it_begins(nodes, make_record):
    make_record("in/a")
    nodes.add("", ANOTHER_VERSION)
    said = last_words(nodes.compress())
    assert "the Dask worker tcp://127.0.0.1:" in said
    assert "(it has ecgrs 0.0.9)" in said
    assert not list(Path("out").glob("*.ecgz"))


def test_no_workers_a_late_one_without_ecgrs_and_a_lost_scheduler_are_each_one_line(
    nodes, make_record, monkeypatch
):
    make_record("in/a")

    def waiting(seconds):
        monkeypatch.setenv("ECGRS_WORKER_WAIT", seconds)
        job = nodes.compress()
        assert "waiting for workers" in job.stderr.readline()
        return job

    assert "has had no workers for 0 s" in last_words(waiting("0"))
    job = waiting("120")
    nodes.add(WITHOUT_ECGRS)
    assert "a Dask worker cannot run ecgrs" in last_words(job)
    assert "cannot run ecgrs" in last_words(nodes.compress())
    nodes.workers[0].kill()
    nodes.workers[0].wait()
    job = waiting("120")
    nodes.scheduler.kill()
    assert "lost the Dask scheduler" in last_words(job)


def test_a_job_on_dask_survives_a_killed_worker(cluster, python, cli, make_record, contents):
    address, workers = cluster
    drawn = []

    def tasks():
        for number in range(30):
            drawn.append(number)
            yield FragileTask(str(number), Path(), size=10**9)

    ahead, processes = [], set()
    with run_on_cluster(tasks(), address) as outcomes:
        for done, outcome in enumerate(outcomes):
            ahead.append(len(drawn) - done)
            processes.add(outcome.details["process"])
    assert len(ahead) == 30
    assert max(ahead) <= 7, "three in flight for each thread, and one being bundled"
    assert processes == {worker.pid for worker in workers}

    for seed in range(200):
        make_record(f"in/{seed}", seconds=1, seed=seed)
    job = python("-m", "ecgrs", "compress", "in", "-o", "out", "--scheduler", address)
    wait_for(lambda: job.poll() is not None or len(list(Path("out").glob("*.ecgz"))) >= 20)
    workers[0].kill()
    assert len(list(Path("out").glob("*.ecgz"))) < 200
    stdout, stderr = job.communicate(timeout=120)
    assert "200 records compressed, 0 failed" in stdout, stderr
    assert len(Path("out", MANIFEST_NAME).read_text().splitlines()) == 200
    assert len(contents("out")) == 201
    assert cli("decompress", "out", "-o", "back", "--scheduler", address).exit_code == 0
    assert contents("back") == contents("in")

    Path("in/README").write_text("About.")
    for command in (["compress", "in", "-o", "a.ecgpack"], ["verify", "a.ecgpack"]):
        assert cli(*command, "--scheduler", address).stdout.startswith("200 records")
    assert cli("decompress", "a.ecgpack", "--scheduler", address).exit_code == 0
    assert contents("a-restored") == contents("in")


def test_a_missing_extra_names_its_install_command(cli, make_record, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = cli("compress", make_record("a"), "-o", "out", "--scheduler", "tcp://127.0.0.1:1")
    assert result.exit_code == 1
    assert 'pip install ".[dask]"' in result.stderr
    assert not Path("out").exists()


def test_a_wrong_scheduler_address_is_one_line(cli, make_record):
    pytest.importorskip("distributed")
    result = cli("compress", make_record("a"), "-o", "out", "--scheduler", "nonsense://")
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)


def test_a_worker_whose_parent_is_gone_before_it_starts_ends_quietly(python):
    script = "import os, queue; from ecgrs.jobs.local import _Worker"
    script += "; w = [_Worker(queue.SimpleQueue()) for _ in range(4)]"
    process = python("-c", f"{script}; os._exit(0)")
    # The pipes close only once the workers have ended too.
    assert process.communicate(timeout=60)[1] == ""
