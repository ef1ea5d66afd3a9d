"""All that the rest of ecgrs knows of a file format."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

from ecgrs.errors import EcgrsError
from ecgrs.formats.base import described
from ecgrs.formats.base.original import Hints, Original
from ecgrs.formats.base.outputs import Outputs
from ecgrs.formats.base.stored import Stored
from ecgrs.records.lazy import LazyRecord
from ecgrs.sources.input_file import InputFile

_HEAD_BYTES = 4096


def deferred(module: str, name: str) -> Callable[..., Any]:
    """A function of a module in `ecgrs.formats` that is imported on its first call.

    Every command lists all the formats, and should not wait for those that it does not use.
    """

    def call(*arguments: object, **keywords: object) -> object:
        return getattr(import_module(f"ecgrs.formats.{module}"), name)(*arguments, **keywords)

    return call


class Candidate:
    """A file of unknown format. It is read only on demand."""

    def __init__(self, file: InputFile) -> None:
        self.suffix = file.suffix.lower()
        self.file = file

    @cached_property
    def head(self) -> bytes:
        """The first few kilobytes, read once for all formats."""
        return self.read(_HEAD_BYTES)

    def read(self, size: int) -> bytes:
        """The first `size` bytes, for a format that `head` is too short for."""
        return self.file.content.read_at(0, size)


@dataclass(frozen=True)
class Export:
    """A writer of new files from any record.

    Attributes:
        name: What `--to` calls it.
        suffixes: Those of the files that it makes.
        passes: How often it reads the samples, for the progress bar.
        carries: What its files hold of a record's `series`, the fields of its `examination`, and
            the kinds in `files/conversion.py`. A conversion warns of whatever else a record has.
        always_new: Whether it writes a new file even if the original is of its own format. Not
            every record fits such an export, so it is used only when it is named.
        bare: Whether its files hold nothing but values: no labels, no rate and no lossy mark.
    """

    name: str
    write: Callable[[LazyRecord, Outputs], None]
    suffixes: tuple[str, ...]
    passes: int = 1
    carries: tuple[str, ...] = ()
    always_new: bool = False
    bare: bool = False


class UnwritableError(EcgrsError):
    """A format's `restore` cannot write these samples, and has written nothing."""


@dataclass(frozen=True)
class Companions:
    """The other files of a record that has several. Its main file goes by the format's suffixes.

    Attributes:
        suffixes: A file with one of these always stands for a main file of its stem beside it.
        record_files: All files of the record whose main file is given, that one first.
    """

    suffixes: tuple[str, ...]
    record_files: Callable[[InputFile], list[InputFile]]


@dataclass(frozen=True, kw_only=True)
class Format:
    """A kind of original file. A module names its one `FORMAT`, or its several `FORMATS`.

    Every command loads that module, so it imports heavy packages inside its functions.

    Attributes:
        name: An .ecgz made from this format has an attachment of this name, which holds the main
            file's name. No format may have another attachment of that name.
        titles: What help and messages call it.
        recognises: Whether a file that the user named is of this format.
        open_original: The record whose main file is given.
        restore: Writes the original files again, the main one last.
        describe: The leads of an .ecgz that was made from this format. By default the core tells
            them, as it does for the viewer and for C.
        suffixes: In a folder, a file with one of these is a record and is not looked into.
        recognises_in_folder: Whether a file in a folder is a record in spite of another suffix.
            By default `recognises` decides.
        is_other_data: Whether a file that would count as a record in a folder holds something
            else, as a table of labels does.
        last_resort: Whether `recognises` says yes so readily that all others are asked first.
        companions: For a record of several files.
        hints: The fields of `Hints` that `open_original` uses. It is given no others.
        exports: The writers that it offers.
        export_for_parts: The export for a window or some leads, if none is named like the format.
        advice: A clause for the error about a file that no format recognises.
    """

    name: str
    titles: tuple[str, ...]
    recognises: Callable[[Candidate], bool]
    open_original: Callable[[InputFile, Hints], Original]
    restore: Callable[[Stored, Outputs], None]
    describe: Callable[[Stored], LazyRecord] = described.describe
    suffixes: tuple[str, ...] = ()
    recognises_in_folder: Callable[[Candidate], bool] | None = None
    is_other_data: Callable[[Candidate, Hints], bool] | None = None
    last_resort: bool = False
    companions: Companions | None = None
    hints: tuple[str, ...] = ()
    exports: tuple[Export, ...] = ()
    export_for_parts: str | None = None
    advice: str | None = None


def by_suffix_alone(file: Candidate) -> bool:
    """The `recognises_in_folder` of a format whose files are found only by their suffixes."""
    return False
