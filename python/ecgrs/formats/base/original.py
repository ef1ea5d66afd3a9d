"""An input file, opened for reading or compressing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from ecgrs.errors import InputError
from ecgrs.formats.base.charset import plain_units
from ecgrs.records.lazy import LazyRecord
from ecgrs.sources.input_file import InputFile
from ecgrs.storage.signal import as_text
from ecgrs.support.arguments import as_rate

Attachments = Mapping[str, bytes | Iterable[bytes]]
# These choose what is read, so a format that cannot follow one refuses it. Other hints only fill in
# what a file leaves unsaid, and may be given to a folder for the sake of its other records.
SELECTING_HINTS = ("columns",)
# The start of the alert that a doubt becomes in an .ecgz.
GUESS = "a guess that may be wrong: "


@dataclass(frozen=True)
class Hints:
    """What the user says of a file. If they `overrule`, also against what a text says."""

    overrule: ClassVar[bool] = True
    fs: float | None = None
    units: str | None = None
    columns: Sequence[str | int] | str | int | None = None
    decimal: str | None = None

    def for_any_file(self) -> "Hints":
        """The same, for a file that was found in a folder and not named."""
        return FolderHints(**vars(self))

    def __post_init__(self) -> None:
        if self.fs is not None:
            as_rate(self.fs)
        if self.units is not None and not isinstance(self.units, str):
            raise InputError(f"units must be text such as 'mV', not {self.units!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")

    @property
    def plain_units(self) -> str:
        """`units` as a file would spell them."""
        return plain_units(as_text("units", self.units or "").strip())

    @property
    def chosen(self) -> list[str | int] | None:
        """`columns` as a list."""
        if self.columns is None:
            return None
        chosen = [self.columns] if isinstance(self.columns, str | int) else list(self.columns)
        if not chosen:
            raise InputError("columns is empty; leave it out to get every lead")
        return chosen


class FolderHints(Hints):
    """These may be meant for the folder's other records, so they yield to a file that is clear."""

    overrule = False


@dataclass(frozen=True)
class Original:
    """A record, and what else an .ecgz needs to give its files back.

    `files` lists them, the main one first. `attachments` is told whether the samples will be kept
    exactly. `same_bytes` promises that lossless files come back byte for byte, which is then
    checked. So does `whole_if_need_be`, but a file that fails the check is then stored whole as
    well. `findings` gives the warnings that are known only once every sample has been read.

    `read_as` tells how a file with no fixed layout was understood, and `doubts` are the guesses in
    that which may be wrong. `is_new_syntax` says that format 1 does not know the attachments.
    """

    record: LazyRecord
    files: Callable[[], Sequence[InputFile]]
    attachments: Callable[[bool], Attachments]
    same_bytes: bool = False
    findings: Callable[[], Sequence[str]] = tuple
    whole_if_need_be: bool = False
    read_as: str = ""
    doubts: Sequence[str] = ()
    is_new_syntax: bool = False

    def stop_at_doubts(self) -> None:
        """Raise the first, for work whose result would be wrong if a guess were."""
        if self.doubts:
            raise InputError(self.doubts[0])
