"""Where restored and converted files go: into a folder, or into a comparison with the originals."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO, Protocol

from ecgrs.errors import EcgrsWarning, InputError
from ecgrs.formats.base.sinks import compared
from ecgrs.sources.content import OnDisk
from ecgrs.support import atomic
from ecgrs.support.display import printable
from ecgrs.support.paths import inside, refuse_namesake, renaming


class Outputs(Protocol):
    """Takes files by their names relative to a folder."""

    def create(self, name: str, shared: bool = False) -> AbstractContextManager[IO[bytes]]:
        """A file to write. A `shared` one may be there already, from another record."""

    def check(self, name: str) -> None:
        """Raise now if `name` could not be created later."""

    def warn(self, message: str) -> None:
        """Tell the user something about the output."""


def refuse_overwriting(path: Path, inputs: Sequence[Path]) -> None:
    """Raise if writing `path` would replace an input, which not even `force` allows."""
    if path.exists() and any(path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input, and inputs are never changed; name another output")


@contextmanager
def made_folders() -> Iterator[Callable[[Path], None]]:
    """A function that makes folders, which go again if the block fails."""
    made: list[Path] = []

    def make(folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; name a folder")
        made.extend(reversed([path for path in (folder, *folder.parents) if not path.exists()]))
        folder.mkdir(parents=True, exist_ok=True)

    try:
        yield make
    except BaseException:
        for folder in reversed(made):
            with suppress(OSError):
                folder.rmdir()
        raise


class Folder:
    """Files that appear in a folder together. Made by `folder_outputs`."""

    def __init__(
        self, root: Path, force: bool, inputs: Sequence[Path], begin: Callable[[Path], IO[bytes]]
    ) -> None:
        self._root, self._force, self._inputs, self._begin = root, force, inputs, begin
        self.paths: list[Path] = []

    def check(self, name: str) -> None:
        path = inside(self._root, name)
        refuse_overwriting(path, self._inputs)
        if self._force:
            refuse_namesake(self._root, path)
        atomic.check_output(path, self._force)

    def create(self, name: str, shared: bool = False) -> AbstractContextManager[IO[bytes]]:
        path = inside(self._root, name)
        self.paths.append(path)
        for message in renaming(name):
            self.warn(message)
        if shared and not self._force and path.is_file():
            return compared(OnDisk(str(path)), lambda: self._refuse_other(path))
        self.check(name)
        return self._begin(path)

    @staticmethod
    def _refuse_other(path: Path) -> None:
        raise atomic.OutputExistsError(
            f"{path} exists already with other contents, and another record may need it; "
            "choose another folder, or use --force (force=True) to replace it"
        )

    def warn(self, message: str) -> None:
        warnings.warn(printable(message), EcgrsWarning, stacklevel=2)


@contextmanager
def folder_outputs(root: Path, force: bool, inputs: Sequence[Path]) -> Iterator[Folder]:
    """Outputs in `root` that appear when the block ends, and leave no trace if it fails."""
    with made_folders() as make, atomic.atomic_outputs(force) as files:

        def begin(path: Path) -> IO[bytes]:
            make(path.parent)
            return files.open(path)

        yield Folder(root, force, inputs, begin)
