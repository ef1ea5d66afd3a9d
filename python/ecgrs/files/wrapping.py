"""What a format does not know of its files: that one was gzipped, or is kept as it was.

The attachment `gzip/NAME` says that the file NAME came as `NAME.gz`, and holds its recipe if it can
come back exactly. `verbatim/NAME` holds the bytes of a file that nothing else would give back.
"""

import gzip
import posixpath
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from ecgrs.files import gzip_recipe
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.recipe import replaying
from ecgrs.formats.base.sinks import Sink
from ecgrs.formats.base.stored import Stored
from ecgrs.sources.content import pieces
from ecgrs.sources.input_file import GZIP_SUFFIX, InputFile
from ecgrs.support.paths import storable

_SPOOLED_BYTES = 16 << 20


def stored_name(file: InputFile) -> str:
    """The name under which a format restores `file`."""
    return storable(file.relative)


def attachments(
    files: Sequence[InputFile], lossless: bool, verbatim: Collection[str]
) -> dict[str, bytes | Iterable[bytes]]:
    """Those for a record's `files`. `verbatim` has the stored names of those to keep whole."""
    result: dict[str, bytes | Iterable[bytes]] = {}
    for file in files:
        name = stored_name(file)
        if file.gzipped:
            recipe = lossless and name not in verbatim and gzip_recipe.study(file.raw)
            result[f"gzip/{name}"] = recipe or b""
        if name in verbatim:
            result[f"verbatim/{name}"] = pieces(file.raw)
    return result


class Wrapped:
    """Outputs that give each file of `stored` back in the form in which it came."""

    def __init__(self, outputs: Outputs, stored: Stored) -> None:
        self._outputs, self._stored = outputs, stored

    def _outer(self, name: str) -> str:
        gzipped = f"gzip/{posixpath.normpath(name)}" in self._stored.names
        return name + GZIP_SUFFIX * gzipped

    def check(self, name: str) -> None:
        self._outputs.check(self._outer(name))

    def warn(self, message: str) -> None:
        self._outputs.warn(message)

    @contextmanager
    def create(self, name: str, shared: bool = False) -> Iterator[IO[bytes]]:
        stored, outer, name = self._stored, self._outer(name), posixpath.normpath(name)
        with self._outputs.create(outer, shared) as target:
            if f"verbatim/{name}" in stored.names and not stored.damage:
                target.writelines(stored.pieces(f"verbatim/{name}"))
                yield Sink().file
            elif f"gzip/{name}" not in stored.names:
                yield target
            elif recipe := not stored.damage and stored.attachment(f"gzip/{name}"):
                with replaying(recipe, target) as file:
                    yield file
            else:
                # A writer may go back in its file, which gzip does not allow.
                with tempfile.SpooledTemporaryFile(_SPOOLED_BYTES) as file:
                    yield file
                    file.seek(0)
                    with gzip.GzipFile("", "wb", 6, target, mtime=0) as packed:
                        shutil.copyfileobj(file, packed)
