import errno
import os

import ecgrs
import pytest
from ecgrs.support.atomic import atomic_output, atomic_outputs


def listing(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_an_output_appears_only_at_the_end(tmp_path):
    with atomic_output(tmp_path / "a") as file:
        file.write(b"new")
        assert not (tmp_path / "a").exists()
    assert listing(tmp_path) == {"a": b"new"}


def test_a_failure_leaves_what_was_there(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_outputs(force=True) as outputs:
        outputs.open(tmp_path / "a").write(b"new")
        outputs.open(tmp_path / "b").write(b"new")
        raise KeyboardInterrupt
    assert listing(tmp_path) == {"a": b"old"}


def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path):
    with pytest.raises(ecgrs.InputError, match="--force"), atomic_output(tmp_path / "a"):
        (tmp_path / "a").write_bytes(b"other")
    assert listing(tmp_path) == {"a": b"other"}


def test_a_failed_move_puts_back_the_files_already_replaced(tmp_path, monkeypatch):
    def replace(source, target, real=os.replace):
        if target.name == "c":
            raise OSError("no room")
        real(source, target)

    (tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(OSError, match="no room"), atomic_outputs(force=True) as outputs:
        for name in "abc":
            outputs.open(tmp_path / name).write(b"new")
    assert listing(tmp_path) == {"a": b"old"}


def test_a_missing_folder_is_reported_by_the_final_name(tmp_path):
    with pytest.raises(FileNotFoundError) as caught, atomic_output(tmp_path / "no" / "a"):
        pass
    assert caught.value.filename == str(tmp_path / "no" / "a")


def test_a_sync_that_fails_in_the_background_fails_the_output(tmp_path, monkeypatch):
    failures, sync = [OSError(errno.EIO, "the disk is gone")], os.fsync

    def fail_once(descriptor):
        if failures:
            raise failures.pop()
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", fail_once)
    with pytest.raises(OSError, match="the disk is gone"), atomic_output(tmp_path / "a") as file:
        file.write(bytes(9 << 20))
        file.flush()
    assert not list(tmp_path.iterdir())
