"""From a document to the attachments of an .ecgz, and back to a record or to the file."""

import codecs
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain

from ecgrs.errors import CorruptError, EcgrsError, InputError
from ecgrs.formats.base import squeezing
from ecgrs.formats.base.document.layout import Draft, take_apart
from ecgrs.formats.base.document.model import Document
from ecgrs.formats.base.format import UnwritableError
from ecgrs.formats.base.original import Attachments, Original
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.recipe import replaying
from ecgrs.formats.base.stored import Stored
from ecgrs.sources.input_file import InputFile
from ecgrs.support.paths import storable

Mend = Callable[[Draft, str | None], Iterator[bytes]]
_WIDE_ENCODINGS = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
# What a stored layout of the wrong shape leads to.
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


def as_original(document: Document, file: InputFile, format: str, mend: Mend) -> Original:
    """The record in a document that was read from `file`."""
    name = storable(file.name)
    record = document.about.record(name, format, document)
    if not any(lead.length for lead in record.leads):
        raise InputError("the file holds no waveform")

    def attachments(lossless: bool) -> Attachments:
        recipe = document.recipe() if lossless and document.recipe else None
        unfinished = document.unfinished or bool(document.recipe and not recipe)
        if document.unfinished:
            _rehearse(document, mend)
        named = {format: name.encode(), "about": document.about.to_json(), "recipe": recipe}
        return {
            **{key: content for key, content in named.items() if content},
            **squeezing.attachment("rest", *take_apart(document, lossless, unfinished)),
        }

    exact = not document.unfinished
    return Original(record, lambda: [file], attachments, whole_if_need_be=exact, is_new_syntax=True)


def _rehearse(document: Document, mend: Mend) -> None:
    """Such a file comes back with its values, not its bytes. So its `mend` is what checks it."""
    try:
        for _ in mend(Draft(take_apart(document, True, True)[0], document), None):
            pass
    except UnwritableError as error:
        raise InputError(f"the file could not be written again, since {error}") from None


def restore(stored: Stored, outputs: Outputs, format: str, mend: Mend) -> None:
    """Write the file as it was, or mended if it is lossy."""
    if stored.damage:
        raise UnwritableError("it has no way to mark what is lost")
    pieces = _put_together(stored, mend)
    # A coding that cannot hold the samples says so now, since such files are made in memory.
    first = next(pieces, b"")
    recipe = stored.attachment("recipe") if "recipe" in stored.names else None
    with (
        outputs.create(stored.file_name(format)) as file,
        replaying(recipe, file) if recipe else nullcontext(file) as target,
    ):
        for piece in chain([first], pieces):
            target.write(piece)


def _put_together(stored: Stored, mend: Mend) -> Iterator[bytes]:
    with _as_corruption():
        draft = Draft(squeezing.pieces(stored, "rest"), stored)
        needs_mending = stored.lossy or draft.unfinished
        pieces = mend(draft, stored.lossy) if needs_mending else draft.content.remaining()
        if draft.encoding is None:
            yield from pieces
            return
        encoding = _WIDE_ENCODINGS[_WIDE_ENCODINGS.index(draft.encoding)]
        for text in codecs.iterdecode(pieces, "utf-8", "surrogatepass"):
            yield text.encode(encoding, "surrogatepass")


@contextmanager
def _as_corruption() -> Iterator[None]:
    try:
        yield
    except EcgrsError:
        raise
    except (*_MALFORMED, struct.error) as error:
        raise CorruptError("the stored description of the original is malformed") from error
