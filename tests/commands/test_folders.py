import json
import os
import shutil
import signal
import time
from pathlib import Path

import ecgrs
import numpy as np
import psutil
import pytest
from ecgrs.files.decompress import Choices
from ecgrs.formats.base.original import Hints
from ecgrs.jobs.compress import plan_compression
from ecgrs.jobs.decompress import plan_decompression
from ecgrs.jobs.job import Workers
from ecgrs.jobs.manifest import MANIFEST_NAME
from ecgrs.jobs.verify import plan_verification
from ecgrs.storage import Settings

MANIFEST = Path("out", MANIFEST_NAME)


@pytest.fixture(autouse=True)
def tree(in_scratch_folder, make_record):
    for seed, name in enumerate(["a", "b", "x/a", "x/y/c"]):
        make_record(f"in/{name}", seed=seed)


@pytest.fixture
def job(cli):
    """Runs a command, and returns each input's status."""

    def run(line, exit_code=0):
        result = cli(*line.split(), "--json")
        assert result.exit_code == exit_code, result.stderr
        return {row["input"]: row["status"] for row in json.loads(result.stdout)["records"]}

    return run


def manifest():
    return [json.loads(line) for line in MANIFEST.read_text().splitlines()]


def having(statuses, wanted):
    return sorted(name for name, status in statuses.items() if status == wanted)


def test_a_tree_is_mirrored_and_comes_back(cli, job, contents):
    assert "4 records compressed, 0 failed" in cli("compress", "in", "-o", "out").stdout
    assert set(contents("out")) == {"a.ecgz", "b.ecgz", "x/a.ecgz", "x/y/c.ecgz", MANIFEST_NAME}
    assert len(having(job("verify out"), "done")) == 4
    job("decompress out -o back")
    assert contents("back") == contents("in")


def test_jobs_run_without_the_command_line_and_print_nothing(contents, capsys):
    Path("in/notes.pdf").write_bytes(b"\0\1")
    workers, outcomes, fractions = Workers(cores=1), [], []
    planned = plan_compression([Path("in")], Path("out"), Settings(), Hints(), workers)
    assert not Path("out").exists()
    totals = planned.run(outcomes.append, fractions.append)
    assert (totals.done, totals.ignored, totals.failed, fractions[-1]) == (4, 1, 0, 1)
    assert {outcome.name for outcome in outcomes} == {row["input"] for row in manifest()}
    assert totals.output_bytes == sum(map(len, contents("out", "*.ecgz").values())) + 2
    assert plan_verification([Path("out")], workers).run(outcomes.append).done == 4
    plan_decompression([Path("out")], Path("back"), Choices(), workers).run(outcomes.append)
    assert contents("back") == contents("in")
    assert capsys.readouterr() == ("", "")


def test_folders_have_default_outputs(job, contents):
    job("compress in")
    job("decompress in-ecgz")
    assert contents("in-ecgz-restored") == contents("in")


def test_the_manifest_has_sizes_and_the_errors_reached(job):
    job("compress in -o out --rms 10uV")
    assert len(manifest()) == 4
    for row in manifest():
        leads = ecgrs.compare(Path("in", row["input"]), Path("out", row["output"]))
        assert row["output_bytes"] == Path("out", row["output"]).stat().st_size
        assert row["rms_uv"] == pytest.approx(max(lead.rms for lead in leads), rel=1e-5)
        assert row["prdn"] == pytest.approx(max(lead.prdn for lead in leads), rel=1e-5)


def test_a_bad_record_fails_alone_and_is_tried_again(cli, job):
    Path("in/b.dat").rename("b.dat")
    result = cli("compress", "in", "-o", "out")
    assert result.exit_code == 1
    assert "b.dat" in result.stderr
    assert "3 records compressed, 1 failed" in result.stdout
    assert [row["input"] for row in manifest() if row["status"] == "failed"] == ["b.hea"]
    Path("b.dat").rename("in/b.dat")
    assert having(job("compress in -o out"), "done") == ["b.hea"]
    assert {row["status"] for row in manifest()} == {"done"}


def test_files_of_no_record_are_reported(cli):
    strays = {"notes.pdf", "x/orphan.dat", ".hidden.edf", "link"}
    for name in strays - {"link"}:
        Path("in", name).write_bytes(b"\0\1")
    Path("in/link").symlink_to("x", target_is_directory=True)
    result = cli("compress", "in", "-o", "out")
    assert {row["input"] for row in manifest() if row["status"] == "ignored"} == strays
    assert all(name in result.stdout for name in strays)


def test_finished_work_is_not_redone(job, monkeypatch):
    job("compress in -o out")
    monkeypatch.delattr("ecgrs.jobs.compress.compress_to")
    assert set(job("compress in -o out").values()) == {"skipped"}


def test_a_changed_input_is_not_finished_work(job, contents):
    job("compress in -o out")
    path = Path("in/b.dat")
    dates = path.stat().st_atime_ns, path.stat().st_mtime_ns
    path.write_bytes(path.read_bytes()[::-1])
    os.utime(path, ns=dates)
    before = contents("out", "*.ecgz")
    assert having(job("compress in -o out", 1), "failed") == ["b.hea"]
    assert contents("out", "*.ecgz") == before
    assert having(job("compress in -o out --force"), "done") == ["b.hea"]
    job("decompress out -o back")
    assert contents("back") == contents("in")


def test_changed_settings_are_not_finished_work(job):
    job("compress in -o out")
    assert set(job("compress in -o out --prdn 5", 1).values()) == {"failed"}
    assert set(job("compress in -o out").values()) == {"skipped"}
    assert set(job("compress in -o out --prdn 5 --force").values()) == {"done"}
    assert not any(row["lossless"] for row in manifest())


def test_a_rate_given_for_a_failed_record_fails_no_other(job):
    np.save("in/bare.npy", np.arange(50))
    assert having(job("compress in -o out", 1), "failed") == ["bare.npy"]
    assert set(job("compress in -o out --fs 100").values()) == {"done"}
    assert having(job("compress in -o out --fs 200", 1), "failed") == ["bare.npy"]


def test_a_lost_or_damaged_output_is_noticed_and_redone(job, contents):
    job("compress in -o out")
    good = contents("out")
    Path("out/a.ecgz").unlink()
    Path("out/b.ecgz").write_bytes(good["b.ecgz"][:-1])
    assert having(job("verify out", 1), "failed") == ["b.ecgz", "out/a.ecgz"]
    assert having(job("compress in -o out --force"), "done") == ["a.hea", "b.hea"]
    assert contents("out") == good


def test_outputs_are_kept_when_the_manifest_is_torn(job):
    job("compress in -o out")
    whole, inode = MANIFEST.read_text(), Path("out/x/y/c.ecgz").stat().st_ino
    MANIFEST.write_text(whole[:-40])
    assert having(job("compress in -o out"), "done") == ["x/y/c.hea"]
    assert (MANIFEST.read_text(), Path("out/x/y/c.ecgz").stat().st_ino) == (whole, inode)


def test_records_with_one_stem_get_an_output_each(job, contents):
    np.save("in/a.npy", np.arange(50))
    job("compress in -o out --fs 250")
    np.save("in/B.npy", np.arange(60))
    assert having(job("compress in -o out --fs 250"), "done") == ["B.npy"]
    assert {"a.hea.ecgz", "a.npy.ecgz", "b.ecgz", "B.npy.ecgz"} < set(contents("out"))
    job("decompress out -o back")
    assert contents("back") == contents("in")
    assert having(job("decompress out -o csv --to csv --force", 1), "failed") == ["a.npy.ecgz"]


def test_named_files_with_one_name_get_an_output_each(job, contents):
    job("compress in/a.hea in/a.dat in/x/a.hea -o out --force")
    assert len(set(contents("out", "*.ecgz").values())) == 2


def test_named_files_go_beside_their_inputs(job, contents):
    assert having(job("compress in/a in/x/a gone", 1), "failed") == ["gone"]
    assert set(contents("in", "*.ecgz")) == {"a.ecgz", "x/a.ecgz"}


def test_folders_with_one_name_are_refused(cli):
    shutil.copytree("in", "copy/in")
    assert cli("compress", "in", "copy/in", "-o", "out").exit_code == 1
    assert not Path("out").exists()


def test_an_output_inside_the_input_is_no_input(job):
    job("compress in -o in/out")
    assert set(job("compress in -o in/out").values()) == {"skipped"}


def test_decompress_resumes_and_replaces_only_with_force(job, contents):
    job("compress in -o out")
    job("decompress out -o back")
    Path("back/a.hea").unlink()
    Path("back/b.dat").write_bytes(b"edited")
    statuses = job("decompress out -o back", 1)
    assert (having(statuses, "done"), having(statuses, "failed")) == (["a.ecgz"], ["b.ecgz"])
    assert Path("back/b.dat").read_bytes() == b"edited"
    job("decompress out -o back --force")
    assert contents("back") == contents("in")


def test_what_a_killed_process_left_is_removed(job, python):
    Path("out").mkdir()
    code = "import os, ecgrs.support.atomic as a\nwith a.atomic_output('out/a.ecgz'): os._exit(0)"
    python("-c", code).wait()
    assert len(list(Path("out").glob(".*"))) == 1
    job("compress in -o out")
    assert not list(Path("out").glob(".*"))


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_job_resumes(job, python, make_record, contents, name):
    for seed in range(150):
        make_record(f"in/many/{seed}", seconds=1, seed=seed)
    process = python("-m", "ecgrs", "compress", "in", "-o", "out", "--jobs", 2)
    while process.poll() is None and not (MANIFEST.exists() and MANIFEST.stat().st_size > 2000):
        time.sleep(0.002)
    process.send_signal(signal.SIGSTOP)
    workers = psutil.Process(process.pid).children()
    process.send_signal(getattr(signal, name))
    process.send_signal(signal.SIGCONT)
    # The pipes close only once the workers have ended too.
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert len(workers) >= 2
    finished = sorted(row["input"] for row in manifest())
    assert 0 < len(finished) < 154
    assert having(job("compress in -o out --jobs 1"), "skipped") == finished
    job("decompress out -o back --jobs 1")
    assert contents("back") == contents("in")
