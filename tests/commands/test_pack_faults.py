"""Kills, full disks, damage and hostile packs."""

import os
import signal
import sqlite3
import time
import warnings
from contextlib import closing, suppress
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from ecgrs.packs.schema import checksum

PACK = Path("db.ecgpack")
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and limits")


@pytest.fixture
def make_tree(make_record):
    def make(count, **shape):
        for seed in range(count):
            make_record(f"in/{seed % 3}/r{seed:03}", seed=seed, comment=f"age: {seed}", **shape)
        Path("in/README").write_text("About these records.\n" * 9)

    return make


def edit(*statements):
    with closing(sqlite3.connect(PACK)) as connection, connection:
        return [connection.execute(*statement).fetchall() for statement in statements][-1]


def resumes(cli, snapshot, total):
    with pytest.warns(ecgrs.EcgrsWarning, match="unfinished"), ecgrs.Pack(PACK) as pack:
        stored = pack.names
        assert not pack.complete
        assert len(pack.batch(stored)) == len(stored)
    assert 0 < len(stored) < total
    for command in (["verify", PACK], ["decompress", PACK, "-o", "part"]):
        result = cli(*command, "-j", 1)
        assert (result.exit_code, "unfinished" in result.stderr) == (1, True)
    assert "unfinished" in cli("info", PACK).stdout
    report = ecgrs.compress_folder("in", PACK)
    assert (report.skipped, report.done) == (len(stored), total - len(stored))
    ecgrs.decompress_folder(PACK, "back")
    assert snapshot("back") == snapshot("in")
    assert sorted(os.listdir()) == ["back", "db.ecgpack", "in", "part"]


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_killed_job_resumes(make_tree, python, cli, snapshot, name):
    make_tree(150, seconds=1)
    script = "import ecgrs.jobs.pack as p, ecgrs.cli as c; p._COMMIT_SECONDS = 0; c.main()"
    job = python("-c", script, "compress", "in", "-o", PACK, "-j", 2)
    while job.poll() is None and not (PACK.exists() and PACK.stat().st_size > 45_000):
        time.sleep(0.001)
    job.send_signal(getattr(signal, name))
    assert "Traceback" not in job.communicate(timeout=60)[1]
    resumes(cli, snapshot, 150)


def test_a_kill_in_the_middle_of_a_commit_is_undone(make_tree, python, cli, snapshot):
    make_tree(12)
    script = """
import os, ecgrs, ecgrs.jobs.pack as job, ecgrs.packs.writer as writer
job._COMMIT_SECONDS, write = 0, writer.PackWriter._write_waiting
def dying(self):
    write(self)
    if self._next_id > 8:
        self._connection.execute("PRAGMA cache_size = 1")
        self._connection.execute("UPDATE blobs SET data = zeroblob(99999)")
        os._exit(1)
writer.PackWriter._write_waiting = dying
ecgrs.compress_folder("in", "db.ecgpack", threads=1)
"""
    python("-c", script).wait()
    assert Path(f"{PACK}-journal").stat().st_size
    resumes(cli, snapshot, 12)


def test_a_job_killed_before_its_first_write_left_an_unfinished_pack(make_tree):
    make_tree(2)
    PACK.touch()
    with pytest.warns(ecgrs.EcgrsWarning, match="unfinished"), ecgrs.Pack(PACK) as pack:
        assert (len(pack), pack.files) == (0, [])
    assert ecgrs.compress_folder("in", PACK).done == 2


@posix
def test_a_full_disk_loses_only_the_work_in_flight(make_tree, python, cli, snapshot):
    make_tree(40)
    script = "import resource as r, ecgrs.jobs.pack as p, ecgrs.cli as c; p._COMMIT_SECONDS = 0"
    script += "; r.setrlimit(r.RLIMIT_FSIZE, (60_000, 60_000)); c.main()"
    job = python("-c", script, "compress", "in", "-o", PACK, "-j", 1)
    stderr = job.communicate(timeout=60)[1]
    assert (job.returncode, stderr.count("\n"), "resumes" in stderr) == (1, 1, True), stderr
    resumes(cli, snapshot, 40)


def test_finishing_one_input_does_not_finish_another(make_tree, make_record, monkeypatch):
    monkeypatch.setattr("ecgrs.jobs.pack._COMMIT_SECONDS", 0)

    def stop(fraction):
        raise KeyboardInterrupt

    make_tree(3)
    make_record("more/z")
    with pytest.raises(KeyboardInterrupt):
        ecgrs.compress_folder("in", PACK, progress=stop)
    ecgrs.compress_folder("more", PACK)
    with pytest.warns(ecgrs.EcgrsWarning, match="lacks some of in;"):
        ecgrs.Pack(PACK).close()


def test_a_second_job_stops_the_first(make_tree, make_record, monkeypatch):
    monkeypatch.setattr("ecgrs.jobs.pack._COMMIT_SECONDS", 0)
    make_tree(3)
    make_record("more/z")
    with pytest.raises(ecgrs.EcgrsError, match="another job"):
        ecgrs.compress_folder("in", PACK, progress=lambda _: ecgrs.compress_folder("more", PACK))
    ecgrs.compress_folder("in", PACK)
    assert ecgrs.verify(PACK) == []


def test_other_settings_need_force_and_finished_work_is_not_redone(make_tree, monkeypatch):
    make_tree(4)
    ecgrs.compress_folder("in", PACK)
    with pytest.raises(ecgrs.IncompleteError, match=r"4 inputs failed.*other settings"):
        ecgrs.compress_folder("in", PACK, prdn=5)
    first = ecgrs.compress_folder("in", PACK, prdn=5, force=True)
    os.utime("in/0/r000.dat", (1, 1))
    assert ecgrs.compress_folder("in", PACK, prdn=5).skipped == 3
    monkeypatch.delattr("ecgrs.jobs.pack_tasks.write_record")
    again = ecgrs.compress_folder("in", PACK, prdn=5)
    assert (first.done, again.skipped) == (4, 4)
    assert again.wave_error_uv == pytest.approx(first.wave_error_uv, abs=0.01)
    with ecgrs.Pack(PACK) as pack:
        assert (len(pack), pack.info()["lossless"], ecgrs.verify(PACK)) == (4, False, [])


@pytest.mark.parametrize("database", [False, True])
def test_another_file_in_its_place_is_left_alone(make_tree, database):
    make_tree(1)
    edit(["CREATE TABLE notes(text)"]) if database else PACK.write_text("precious")
    before = PACK.read_bytes()
    with pytest.raises(ecgrs.InputError, match="is no pack"):
        ecgrs.compress_folder("in", PACK)
    assert PACK.read_bytes() == before
    assert ecgrs.compress_folder("in", PACK, force=True).done == 1


def test_a_newer_pack_is_refused(make_tree):
    make_tree(1)
    ecgrs.compress_folder("in", PACK)
    edit(["PRAGMA user_version = 2"])
    for use in (ecgrs.Pack, lambda path: ecgrs.compress_folder("in", path, force=True)):
        with pytest.raises(ecgrs.UnsupportedError, match="newer release"):
            use(PACK)


def test_a_damaged_record_is_named_salvaged_and_replaced(make_tree, make_record, cli, snapshot):
    make_tree(4)
    make_record("in/long", seconds=5000)
    ecgrs.compress_folder("in", PACK, effort="fast")
    with ecgrs.Pack(PACK) as pack:
        some = pack.ecgz("long")[-5000:-4980]
    assert PACK.read_bytes().count(some) == 1
    PACK.write_bytes(PACK.read_bytes().replace(some, bytes(20)))
    result = cli("verify", PACK)
    assert (result.exit_code, "4 records verified, 1 failed" in result.stdout) == (1, True)
    assert result.stdout.startswith("long: ")
    with ecgrs.Pack(PACK) as pack, pytest.raises(ecgrs.CorruptError, match="ecgpack/long: damaged"):
        pack.batch(range(5))
    with pytest.raises(ecgrs.IncompleteError) as raised:
        ecgrs.decompress_folder(PACK, "some")
    assert (raised.value.report.done, list(raised.value.report.failed)) == (4, ["long"])
    assert list(ecgrs.decompress_folder(PACK, "salvaged", salvage=True).warnings) == ["long"]
    assert 0 < np.isnan(ecgrs.read("salvaged/long.hea").lead(0).physical).mean() < 1

    with pytest.raises(ecgrs.IncompleteError, match="--force"):
        ecgrs.compress_folder("in", PACK, effort="fast")
    assert ecgrs.compress_folder("in", PACK, effort="fast", force=True).done == 1
    assert ecgrs.verify(PACK) == []


def test_swapped_records_are_not_read_under_each_others_names(make_tree):
    make_tree(2)
    ecgrs.compress_folder("in", PACK)
    names = "CASE name WHEN '0/r000' THEN '1/r001' ELSE '0/r000' END"
    edit([f"UPDATE entries SET name = {names}"])
    with ecgrs.Pack(PACK) as pack, pytest.raises(ecgrs.CorruptError):
        pack["0/r000"]


def survivors(whole):
    """The indices of the records that still read. Each must be as it was, under its own name."""
    found = set()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ecgrs.EcgrsWarning)
        with ecgrs.Pack(PACK) as pack:
            for index, name in enumerate(pack.names):
                try:
                    assert pack.ecgz(index) == whole[name]
                    found.add(name)
                except ecgrs.CorruptError:
                    continue
    return found


@pytest.mark.parametrize("options", [{}, {"quality": "standard"}], ids=["lossless", "lossy"])
def test_any_page_costs_only_the_records_that_it_touches(make_tree, options):
    """Each page is wiped in turn: the header, the trees' roots and the dictionary among them."""
    make_tree(60, leads=12 if options else 2)
    ecgrs.compress_folder("in", PACK, **options)
    with ecgrs.Pack(PACK) as pack:
        whole = {name: pack.ecgz(name) for name in pack.names}
    data, [(size,)] = PACK.read_bytes(), edit(["PRAGMA page_size"])
    for start in range(0, len(data), size):
        page = data[start : start + size]
        PACK.write_bytes(data[:start] + bytes(size) + data[start + size :])
        lost = set(whole) - survivors(whole)
        # A page holds the entries of some records, the beginnings of some, or the rest of one.
        entries = {name for name in whole if name.encode() in page}
        assert lost == entries if len(entries) > 1 else len(lost) <= max(page.count(b"ECGZ"), 1)
        if lost and start // size % 4 == 0:
            named = {damage.name.rpartition("/")[2] for damage in ecgrs.verify(PACK, threads=1)}
            assert {name.rpartition("/")[2] for name in lost} <= named


def test_no_flipped_bit_gives_a_wrong_record_or_a_crash(make_tree):
    make_tree(8, leads=12)
    ecgrs.compress_folder("in", PACK, quality="standard")
    with ecgrs.Pack(PACK) as pack:
        whole = {name: pack.ecgz(name) for name in pack.names}
    data, random = PACK.read_bytes(), np.random.default_rng(0)
    # Most go into the tables, which come first.
    for place in [*random.integers(64, 5000, 150), *random.integers(0, len(data), 50)]:
        flipped = bytearray(data)
        flipped[place] ^= 1 << random.integers(8)
        PACK.write_bytes(flipped)
        lost = set(whole) - survivors(whole)
        assert ecgrs.verify(PACK, threads=1) or not lost


def test_a_cut_pack_gives_what_is_left_and_says_so(make_tree, monkeypatch):
    monkeypatch.setattr("ecgrs.jobs.pack._COMMIT_BYTES", 5000)
    make_tree(90, leads=12)
    ecgrs.compress_folder("in", PACK, quality="standard")
    with ecgrs.Pack(PACK) as pack:
        whole = {name: pack.ecgz(name) for name in pack.names}
    os.truncate(PACK, PACK.stat().st_size * 2 // 3)
    assert 40 < len(survivors(whole)) < 70
    assert ecgrs.verify(PACK, threads=1)
    with pytest.raises(ecgrs.CorruptError, match="too damaged to add to"):
        ecgrs.compress_folder("in", PACK, quality="standard", force=True)


def test_a_record_that_lost_its_name_is_salvaged(make_tree, snapshot):
    make_tree(2)
    ecgrs.compress_folder("in", PACK)
    [(id,)] = edit(["SELECT id FROM entries WHERE name = '1/r001'"])
    edit(["DELETE FROM entries WHERE id = ?", [id]])
    ecgrs.decompress_folder(PACK, "back", salvage=True)
    assert snapshot(f"back/lost+found/{id}") == snapshot("in/1")


def forge(table, column, value, where):
    """Change a row, and give it the checksum to match."""
    edit([f"UPDATE {table} SET {column} = ? WHERE {where}", [value]])
    [row] = edit([f"SELECT * FROM {table} WHERE {column} = ?", [value]])
    blobs = edit(["SELECT data, attachments FROM blobs WHERE id = ?", row[:1]])
    check = checksum(row[:-1], *(blobs[0] if table == "entries" else ()))
    edit([f"UPDATE {table} SET checksum = ? WHERE id = ?", [check, row[0]]])


@pytest.mark.parametrize(
    "name", ["../escaped/a", "0/../../escaped/a", "ABSOLUTE", "/b/a", "a/\0/b"]
)
@pytest.mark.parametrize(("table", "column"), [("entries", "name"), ("files", "path")])
def test_a_stored_name_cannot_lead_outside(make_tree, table, column, name):
    make_tree(1)
    ecgrs.compress_folder("in", PACK)
    forge(table, column, name.replace("ABSOLUTE", Path("escaped/a").absolute().as_posix()), "true")
    with pytest.raises(ecgrs.IncompleteError, match="could lead outside"):
        ecgrs.decompress_folder(PACK, "back", force=True)
    assert sorted(os.listdir()) == ["back", "db.ecgpack", "in"]


@posix
@pytest.mark.parametrize("path", ["up", "here/up"])
def test_stored_links_cannot_combine_to_lead_outside(make_tree, path):
    make_tree(1)
    Path("in/here").symlink_to(".")
    Path("in/0/up").symlink_to("..")
    ecgrs.compress_folder("in", PACK)
    forge("files", "path", path, "path = '0/up'")
    with suppress(ecgrs.IncompleteError):
        ecgrs.decompress_folder(PACK, "back", threads=1)
    links = [path for path in Path("back").iterdir() if path.is_symlink()]
    assert all(link.resolve().is_relative_to(Path("back").resolve()) for link in links)
    assert "up" not in os.listdir("back")


def test_a_view_in_the_place_of_a_table_is_not_run(make_tree):
    make_tree(1)
    ecgrs.compress_folder("in", PACK)
    endless = "WITH RECURSIVE n(id) AS (VALUES(9) UNION ALL SELECT id FROM n) SELECT id, 1 FROM n"
    edit(["ALTER TABLE about RENAME TO old"], [f"CREATE VIEW about AS {endless}"])
    assert [damage.name for damage in ecgrs.verify(PACK)] == [str(PACK)]
