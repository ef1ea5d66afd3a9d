"""An open .ecgz, as the formats see it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from ecgrs.errors import CorruptError
from ecgrs.records.samples import Samples
from ecgrs.storage import Damage, Reader, Signal


class Stored(Samples):
    """The signals and attachments of `reader`, with a count of the samples read."""

    def __init__(self, reader: Reader, salvage: bool = False) -> None:
        self.reader = reader
        self.salvage = salvage
        self.names = dict.fromkeys(reader.attachment_names)
        self.on_read: Callable[[int], None] | None = None

    @property
    def signals(self) -> Sequence[Signal]:
        return self.reader.signals

    def read(self, indices: Sequence[int], start: int, stop: int) -> list[NDArray[Any]]:
        values = self.reader.read(indices, start, stop)
        if self.on_read:
            self.on_read(len(indices) * (stop - start))
        return values

    def missing(self, index: int, start: int, stop: int) -> Sequence[tuple[int, int]]:
        return self.reader.missing(index, start, stop)

    @cached_property
    def damage(self) -> list[Damage]:
        """What a salvage has to do without. Otherwise reading raises an error for it."""
        return self.reader.verify() if self.salvage else []

    @property
    def lossy(self) -> str | None:
        """The remark that an output with changed samples carries."""
        return None if self.reader.lossless else f"lossy, {self.reader.bounds}"

    def attachment(self, name: str) -> bytes:
        """An attachment that the format cannot do without."""
        if name not in self.names:
            raise CorruptError(f"the attachment {name!r} is missing")
        return self.reader.attachment(name)

    def file_name(self, format: str) -> str:
        """The name of the original, which the attachment named after its format holds."""
        try:
            return self.attachment(format).decode()
        except UnicodeDecodeError as error:
            raise CorruptError(f"the stored name of the original is wrong: {error}") from error

    def pieces(self, name: str) -> Iterator[bytes]:
        """An attachment in pieces; none if it is absent, or damaged in a salvage."""
        if name in self.names and self.is_intact(name):
            yield from self.reader.attachment_pieces(name)

    def is_intact(self, name: str) -> bool:
        """False for an attachment that a salvage must do without."""
        if not self.salvage or name not in self.names:
            return True
        try:
            for _ in self.reader.attachment_pieces(name):
                pass
        except CorruptError:
            return False
        return True
