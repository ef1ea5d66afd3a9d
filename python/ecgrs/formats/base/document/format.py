"""The `Format` of a document, whose reader is imported only when a file needs it."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from ecgrs.formats.base.format import Candidate, Format
from ecgrs.formats.base.original import Hints, Original
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.stored import Stored
from ecgrs.sources.input_file import InputFile


def document_format(
    name: str,
    title: str,
    recognises: Callable[[Candidate], bool],
    module: Callable[[], ModuleType],
    **more: Any,
) -> Format:
    """`module` has `parse(file, hints) -> Document` and `mend(draft, remark) -> Iterator[bytes]`.

    The remark is None for a lossless document that is `unfinished`. `more` are fields of `Format`.
    The core must know `name` too, in its `record/formats/document.rs`.
    """

    def open_original(file: InputFile, hints: Hints) -> Original:
        from ecgrs.formats.base.document import storing

        reader = module()
        return storing.as_original(reader.parse(file, hints), file, name, reader.mend)

    def restore(stored: Stored, outputs: Outputs) -> None:
        from ecgrs.formats.base.document import storing

        storing.restore(stored, outputs, name, lambda draft, remark: module().mend(draft, remark))

    return Format(
        name=name,
        titles=(title,),
        recognises=recognises,
        open_original=open_original,
        restore=restore,
        **more,
    )
