"""Fetches a database. Its folder appears whole or not at all, and a second try resumes."""

import hashlib
import os
import shutil
from collections.abc import Callable
from fnmatch import fnmatchcase
from http.client import HTTPException
from pathlib import Path
from posixpath import basename
from urllib.error import HTTPError, URLError
from urllib.parse import quote
from urllib.request import urlopen

from bench.databases.catalogue import Database

PHYSIONET = "https://physionet.org/files"
_CHECKSUMS = "SHA256SUMS.txt"
_TIMEOUT_SECONDS = 60

# For each file name, the digest at each path that ends in it.
Checksums = dict[str, dict[str, str]]


class DownloadError(Exception):
    """A file could not be fetched, or is not what it should be."""


class _AbsentError(DownloadError):
    """The server has no such file."""


def fetch(database: Database, folder: Path, base_url: str, say: Callable[[str], None]) -> None:
    """Make `folder`, which must not exist yet, and tell `say` how it goes."""
    unfinished = folder.with_name(f".{folder.name}.part")
    unfinished.mkdir(parents=True, exist_ok=True)
    project = f"{base_url.rstrip('/')}/{database.project}"
    checksums = _read_checksums(project, unfinished / _CHECKSUMS)
    if checksums is None:
        say(f"{folder.name}: {database.project} has no {_CHECKSUMS}, so only sizes are checked")
    files = database.files()
    for number, pattern in enumerate(files, 1):
        path, digest = _look_up(pattern, checksums, project)
        target = unfinished / basename(path)
        if not (target.is_file() and digest in (None, _sha256(target))):
            say(f"{folder.name}: {target.name} ({number} of {len(files)})")
            _download(f"{project}/{quote(path)}", target, digest)
    unfinished.rename(folder)


def _read_checksums(project: str, scratch: Path) -> Checksums | None:
    try:
        _download(f"{project}/{_CHECKSUMS}", scratch, None)
    except _AbsentError:
        return None
    lines = scratch.read_text("utf-8", errors="replace").splitlines()
    scratch.unlink()
    checksums: Checksums = {}
    for line in lines:
        digest, _, rest = line.partition(" ")
        path = rest.lstrip(" *").removeprefix("./")
        checksums.setdefault(basename(path), {})[path] = digest
    return checksums


def _look_up(pattern: str, checksums: Checksums | None, project: str) -> tuple[str, str | None]:
    """The path that `pattern` means, and its digest if the project gives any."""
    if checksums is None:
        if "*" in pattern:
            raise DownloadError(f"{project} has no {_CHECKSUMS} to say where {pattern} is")
        return pattern, None
    named = checksums.get(basename(pattern), {})
    found = [(path, digest) for path, digest in named.items() if fnmatchcase(path, pattern)]
    if len(found) != 1:
        raise DownloadError(f"{project}/{_CHECKSUMS} lists {pattern} {len(found)} times, not once")
    return found[0]


def _download(url: str, target: Path, digest: str | None) -> None:
    partial = target.with_name(f"{target.name}.part")
    try:
        with urlopen(url, timeout=_TIMEOUT_SECONDS) as response, partial.open("wb") as file:
            shutil.copyfileobj(response, file)
            # A connection that ends early raises nothing.
            size = response.headers.get("Content-Length")
            if size is not None and file.tell() != int(size):
                raise DownloadError(f"{url} ended after {file.tell()} of {size} bytes")
            file.flush()
            os.fsync(file.fileno())
        if digest not in (None, _sha256(partial)):
            raise DownloadError(f"{url} does not match its checksum")
        partial.replace(target)
    except HTTPError as error:
        error.close()
        kind = _AbsentError if error.code == 404 else DownloadError
        raise kind(f"{url}: {error}") from None
    except URLError as error:
        kind = _AbsentError if isinstance(error.reason, FileNotFoundError) else DownloadError
        raise kind(f"{url}: {error.reason}") from None
    except (HTTPException, ConnectionError, TimeoutError) as error:
        raise DownloadError(f"{url}: {error!r}") from None
    finally:
        partial.unlink(missing_ok=True)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
