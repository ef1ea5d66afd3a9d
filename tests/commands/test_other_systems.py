"""Windows and macOS, as far as mocks on this system can stand in for them."""

import errno
import io
import os
import sys
import zipfile
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import ecgrs
import numpy as np
import pytest
from ecgrs import cli as command_line
from ecgrs.cli.wildcards import expand_wildcards
from ecgrs.packs.writer import PackWriter
from ecgrs.sources.tree import Disk
from ecgrs.support import atomic, paths

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="mocks other systems on Linux")
SAMPLES = np.arange(3000, dtype=np.int16) % 97


@pytest.fixture
def become(monkeypatch):
    """Makes ecgrs, and nothing else, believe in another `sys.platform`."""

    def change(platform):
        for module in (paths, atomic):
            monkeypatch.setattr(module, "sys", SimpleNamespace(platform=platform))

    return change


@pytest.fixture
def case_blind(monkeypatch, tmp_path):
    """A folder in which names keep their case and are found in any, as on NTFS and APFS."""
    root, listdir = tmp_path / "blind", os.listdir
    root.mkdir()

    def as_stored(path):
        if not isinstance(path, str | Path) or not Path(path).is_relative_to(root):
            return path
        found = str(root)
        for part in Path(path).relative_to(root).parts:
            with suppress(OSError):
                part = next((n for n in listdir(found) if n.lower() == part.lower()), part)
            found = os.path.join(found, part)
        return found

    def patch(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, **k: real(*map(as_stored, given), **k))

    for name in ("stat", "lstat", "link", "replace", "unlink", "mkdir", "open", "listdir"):
        patch(os, name)
    patch(io, "open")
    patch(atomic, "_EagerFile")
    return root


def save(path, offset=0):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    np.save(path, SAMPLES + offset)
    return Path(path).read_bytes()


def test_wildcards_are_expanded_only_on_windows_and_only_in_inputs(become):
    for name in ("b.hea", "a.hea", "-c.hea", "x[1].csv", "x1.csv"):
        Path(name).touch()
    words = ["*.hea", "x[1].c?v", "*.none", "--only", "*.hea", "--only=*.hea"]
    assert expand_wildcards(words) == words
    become("win32")
    assert expand_wildcards(words) == ["./-c.hea", "a.hea", "b.hea", "x[1].csv", *words[2:]]


def test_a_command_gets_what_a_wildcard_matches(become, make_record, monkeypatch, contents):
    for name in "ab":
        make_record(name)
    become("win32")
    monkeypatch.setattr(sys, "argv", ["ecgrs", "compress", "*.hea", "-o", "out", "-j", "1"])
    for lasting_change in ("signal.signal", "gc.freeze"):
        monkeypatch.setattr(lasting_change, lambda *_: None)
    with pytest.raises(SystemExit) as ended:
        command_line.main()
    assert not ended.value.code
    assert set(contents("out", "*.ecgz")) == {"a.ecgz", "b.ecgz"}


@pytest.mark.parametrize(
    ("name", "spelt"),
    [
        ("12:30/why?.csv", "12%3A30/why%3F.csv"),
        ('<a>|"*\\', "%3Ca%3E%7C%22%2A%5C"),
        ("aux.dat", "%61ux.dat"),
        ("NUL/com1 .tar.gz", "%4EUL/%63om1 .tar.gz"),
        ("end./.. /C:", "end%2E/..%20/C%3A"),
        ("auxiliary/com10/.a b%3A.dat", "auxiliary/com10/.a b%3A.dat"),
    ],
)
def test_what_windows_cannot_hold_is_escaped_once(become, name, spelt):
    assert paths.spelt_here(name) == name
    become("win32")
    assert paths.spelt_here(name) == paths.spelt_here(spelt) == spelt


def test_a_file_is_restored_on_windows_under_a_name_that_it_can_hold(become, contents):
    original = save("12:30.npy")
    ecgrs.compress_file("12:30.npy", "a.ecgz", fs=250)
    become("win32")
    with pytest.warns(ecgrs.EcgrsWarning, match="cannot hold the name '12:30.npy'"):
        ecgrs.decompress_file("a.ecgz", "out")
    assert contents("out") == {"12%3A30.npy": original}


@pytest.mark.parametrize("archive", ["a.ecgpack", "mirror"])
def test_a_zip_with_such_names_is_kept_and_restored_whole_on_windows(become, contents, archive):
    files = {"day 1./aux.npy": save("x.npy"), "why?/notes.": b"one", "why?/notes": b"two"}
    with zipfile.ZipFile("in.zip", "w") as zipped:
        for name, data in files.items():
            zipped.writestr(name, data)
    become("win32")
    ecgrs.compress_folder("in.zip", archive, fs=250, threads=1)
    assert all(paths.spelt_here(name) == name for name in contents(archive))
    assert ecgrs.verify(archive, threads=1) == []
    for done in (1, 0):
        report = ecgrs.decompress_folder(archive, "out", threads=1)
        assert (report.done, len(report.warnings)) == (done, 3)
    names = ["day 1%2E/%61ux.npy", "why%3F/notes%2E", "why%3F/notes"]
    assert contents("out") == dict(zip(names, files.values(), strict=True))


@pytest.mark.parametrize("force", [False, True])
@pytest.mark.parametrize("names", [("A.npy", "a.npy"), ("D/a.npy", "d/a.npy"), ("NOTE", "note")])
def test_of_two_names_that_differ_in_case_one_is_restored_and_one_fails(
    case_blind, contents, names, force
):
    for offset, name in enumerate(names):
        data, path = save("x.npy", offset), Path("in", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data if path.suffix else name.encode())
    save("in/other.npy")
    ecgrs.compress_folder("in", "a.ecgpack", fs=250, threads=1)
    with pytest.raises(ecgrs.IncompleteError, match=r"1 input failed.*only in case"):
        ecgrs.decompress_folder("a.ecgpack", case_blind, force=force, threads=1)
    assert len(contents(case_blind)) == 2
    assert contents(case_blind).items() < contents("in").items()


def test_force_replaces_a_file_of_the_same_name_but_not_its_namesake(case_blind, contents):
    originals = {name: save(name, offset) for offset, name in enumerate(["A.npy", "a.npy"])}
    for number, name in enumerate(originals):
        ecgrs.compress_file(name, f"{number}.ecgz", fs=250)
    (case_blind / "A.npy").write_text("old")
    ecgrs.decompress_file("0.ecgz", case_blind, force=True)
    with pytest.raises(ecgrs.InputError, match="only in case"):
        ecgrs.decompress_file("1.ecgz", case_blind, force=True)
    assert contents(case_blind) == {"A.npy": originals["A.npy"]}


def test_a_mirror_does_not_keep_one_copy_for_two_files(case_blind):
    save("in/a.npy")
    for name in ("NOTE", "note"):
        Path("in", name).write_text(name)
    with pytest.raises(ecgrs.IncompleteError, match=r"note: .*only in case"):
        ecgrs.compress_folder("in", case_blind, fs=250, force=True, threads=1)
    assert (case_blind / "NOTE").read_text() == "NOTE"


@pytest.mark.parametrize("force", [False, True])
def test_files_of_one_record_that_differ_in_case_are_refused_together(case_blind, force):
    with (
        pytest.raises(ecgrs.InputError, match="cannot hold both"),
        atomic.atomic_outputs(force) as outputs,
    ):
        for name in ("a.atr", "a.ATR"):
            outputs.open(case_blind / name).write(name.encode())
    assert os.listdir(case_blind) == []


@pytest.mark.parametrize("archive", ["a.ecgpack", "mirror"])
def test_an_edit_that_keeps_size_and_date_is_noticed_on_windows(become, monkeypatch, archive):
    facts = Disk.facts
    monkeypatch.setattr(Disk, "facts", lambda *given: (f := facts(*given)) and (f[0], 1, 1))
    become("win32")

    def run():
        return ecgrs.compress_folder("in", archive, fs=250, force=True, threads=1).done

    save("in/a.npy")
    assert (run(), run()) == (1, 0)
    edited = save("in/a.npy", 1)
    assert run() == 1
    ecgrs.decompress_folder(archive, "out", threads=1)
    assert Path("out/a.npy").read_bytes() == edited


@pytest.fixture
def macos(become, monkeypatch):
    """Lists the `syncs`. A full one raises any `refusal`."""
    system = SimpleNamespace(syncs=[], refusal=None, F_FULLFSYNC=51)

    def fcntl(descriptor, command):
        if system.refusal:
            raise OSError(system.refusal, "refused")
        system.syncs.append((command, os.path.isdir(descriptor)))

    system.fcntl = fcntl
    become("darwin")
    monkeypatch.setitem(sys.modules, "fcntl", system)
    monkeypatch.setattr(os, "fsync", lambda _: system.syncs.append("fsync"))
    return system


def write_output():
    with atomic.atomic_output("a", force=True) as file:
        file.write(b"new")


def test_macos_flushes_the_drive_for_an_output_and_its_folder(macos):
    write_output()
    assert macos.syncs == [(51, False), (51, True)]


def test_macos_falls_back_only_where_a_full_sync_is_not_offered(macos):
    macos.refusal = errno.ENOTSUP
    write_output()
    assert macos.syncs == ["fsync", "fsync"]
    macos.refusal = errno.EIO
    with pytest.raises(OSError, match="refused"):
        write_output()


def test_macos_flushes_the_drive_for_a_live_recording(macos):
    with ecgrs.Writer("a.ecgz", fs=250, leads=1) as writer:
        writer.write(SAMPLES)
        macos.syncs.clear()
        writer.flush()
        assert macos.syncs == [(51, False)]
    assert set(macos.syncs) == {(51, False)}


def test_a_pack_asks_sqlite_for_full_syncs():
    writer = PackWriter(Path("a.ecgpack"), [])
    try:
        assert writer._value("PRAGMA fullfsync") == 1
    finally:
        writer.close()
