"""Outputs that appear whole or not at all."""

import errno
import io
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from ecgrs.errors import InputError


class OutputExistsError(InputError, FileExistsError):
    """The output is there already, and `force` was not given."""


def check_output(path: str | os.PathLike[str], force: bool = False) -> None:
    """Raises unless a file may be written at `path`."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file to write")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file; name a file to write")
    if not force and os.path.lexists(path):
        raise OutputExistsError(f"{path} exists already; use --force (force=True) to replace it")


class _EagerFile(io.FileIO):
    """Syncs in the background as it grows, so that the sync at the end has little to wait for."""

    _BATCH = 8 << 20
    _unsynced = 0
    _syncer: threading.Thread | None = None
    _failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        count = super().write(data)
        self._unsynced += count
        if self._unsynced >= self._BATCH and not (self._syncer and self._syncer.is_alive()):
            self._unsynced, self._syncer = 0, threading.Thread(target=self._sync)
            self._syncer.start()
        return count

    def _sync(self) -> None:
        try:
            os.fsync(self.fileno())
        except OSError as error:
            self._failure = error

    def close(self) -> None:
        if self._syncer:
            self._syncer.join()
        super().close()
        # The system reports a failed write only once, so the last sync would not see it.
        failure, self._failure = self._failure, None
        if failure:
            raise failure


class PendingFiles:
    """Files under temporary names, which `atomic_outputs` moves into place together."""

    def __init__(self, force: bool) -> None:
        self._force = force
        self._temporary: dict[Path, Path] = {}
        self._files: list[BinaryIO] = []

    @property
    def paths(self) -> list[Path]:
        """The final names, in the order in which they appear."""
        return list(self._temporary)

    def reserve(self, path: str | os.PathLike[str]) -> Path:
        """The empty temporary file that will become `path`, for code that writes by name."""
        path = Path(path)
        if path in self._temporary:
            raise InputError(f"two outputs would both be named {path}")
        check_output(path, self._force)
        temporary = _beside(path, "part")
        try:
            temporary.touch(exist_ok=False)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from None
        self._temporary[path] = temporary
        return temporary

    def open(self, path: str | os.PathLike[str]) -> BinaryIO:
        """The file that will become `path`. It may be read, sought and closed early."""
        self._files = [file for file in self._files if not file.closed]
        self._files.append(io.BufferedRandom(_EagerFile(self.reserve(path), "r+")))
        return self._files[-1]

    def _commit(self) -> None:
        for file in self._files:
            file.close()
        for path, temporary in self._temporary.items():
            with temporary.open("r+b") as file:
                sync(file.fileno())
            check_output(path, self._force)
        self._move_all()
        for folder in {path.parent for path in self._temporary}:
            sync_folder(folder)

    def _move_all(self) -> None:
        """Moves every file into place, or puts back what was there."""
        moved: list[Path] = []
        backups: dict[Path, Path] = {}
        try:
            for path, temporary in self._temporary.items():
                if len(self._temporary) > 1 and path.exists():
                    _refuse_twin(path, moved)
                    if self._force:
                        backups[path] = _back_up(path)
                _move(temporary, path, self._force)
                moved.append(path)
        except BaseException:
            for path in set(moved) - set(backups):
                path.unlink()
            for path, backup in backups.items():
                os.replace(backup, path)
                backup.unlink(missing_ok=True)
            raise
        for backup in backups.values():
            backup.unlink()

    def _discard(self) -> None:
        for file in self._files:
            with suppress(OSError):
                file.close()
        for temporary in self._temporary.values():
            with suppress(OSError):
                temporary.unlink()


@contextmanager
def atomic_outputs(force: bool = False) -> Iterator[PendingFiles]:
    """Files that appear when the block ends, in the order opened, and not at all if it fails.

    Open last the file by which a reader finds the others, such as a WFDB header.
    """
    outputs = PendingFiles(force)
    try:
        yield outputs
        outputs._commit()
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
        if full and error.filename is None and outputs.paths:
            error.filename = str(outputs.paths[-1])
        raise
    finally:
        outputs._discard()


@contextmanager
def atomic_output(path: str | os.PathLike[str], force: bool = False) -> Iterator[BinaryIO]:
    """A file written under a temporary name, then synced and renamed to `path`."""
    with atomic_outputs(force) as outputs:
        yield outputs.open(path)


def sync(descriptor: int) -> Callable[[], object]:
    """Puts a file on the disk. Returns a call that does so again, and runs no Python code."""
    if sys.platform == "darwin":
        import fcntl

        # There `fsync` leaves the data in the drive's cache, which a power cut empties.
        flush = partial(fcntl.fcntl, descriptor, fcntl.F_FULLFSYNC)
        try:
            flush()
        except OSError as error:
            if error.errno not in (errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, errno.ENOTTY):
                raise
        else:
            return flush
    os.fsync(descriptor)
    return partial(os.fsync, descriptor)


def sync_folder(folder: Path) -> None:
    """Makes new names in `folder` survive a power cut, where the system allows it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)


def _beside(path: Path, suffix: str) -> Path:
    # The name is cut so that the longest legal one still leaves room for the rest.
    return path.with_name(f".{path.name[:50]}.{os.urandom(4).hex()}.{suffix}")


def _refuse_twin(path: Path, moved: list[Path]) -> None:
    status = path.lstat()
    for other in moved:
        # Some file systems give every file the number 0.
        if status.st_ino and os.path.samestat(status, other.lstat()):
            raise InputError(f"this file system cannot hold both {other} and {path}")


def _back_up(path: Path) -> Path:
    backup = _beside(path, "old")
    try:
        os.link(path, backup)
    except OSError:
        os.replace(path, backup)
    return backup


def _move(temporary: Path, path: Path, force: bool) -> None:
    if not force:
        # Unlike a rename, a link cannot replace a file that another process has just made.
        try:
            os.link(temporary, path)
        except OSError:
            check_output(path)
        else:
            return
    os.replace(temporary, path)
