"""Restoring an .ecgz that was just written, to compare it with the original byte for byte."""

import posixpath
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO

from ecgrs.errors import EcgrsError
from ecgrs.files.wrapping import Wrapped, stored_name
from ecgrs.formats import dispatch
from ecgrs.formats.base.recipe import RecipeError
from ecgrs.formats.base.sinks import compared
from ecgrs.formats.base.stored import Stored
from ecgrs.sources.input_file import GZIP_SUFFIX, InputFile
from ecgrs.storage import Reader
from ecgrs.support.progress import Progress, meter


def not_restored(reader: Reader, originals: Sequence[InputFile], progress: Progress) -> set[str]:
    """The stored names of the `originals` that would not come back exactly."""
    stored, proof = Stored(reader), _Proof(originals)
    stored.on_read = meter(sum(signal.length for signal in reader.signals), progress)
    if format := dispatch.stored_format(stored):
        with suppress(RecipeError):
            format.restore(stored, Wrapped(proof, stored))
    return proof.unproved


class _Proof:
    """Outputs that write nothing, and strike off each file that equals its original."""

    def __init__(self, originals: Sequence[InputFile]) -> None:
        self._originals = {stored_name(f) + GZIP_SUFFIX * f.gzipped: f for f in originals}
        self.unproved = set(map(stored_name, originals))

    @contextmanager
    def create(self, name: str, shared: bool = False) -> Iterator[IO[bytes]]:
        original, differences = self._originals[posixpath.normpath(name)], set()
        with compared(original.raw, lambda: differences.add(name)) as file:
            yield file
        if not differences:
            self.unproved.discard(stored_name(original))

    def check(self, name: str) -> None:
        """Nothing is written, so nothing can be in the way."""

    def warn(self, message: str) -> None:
        raise EcgrsError(f"the original would not come back exactly: {message}")
