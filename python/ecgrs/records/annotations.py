"""A record's annotations, which are read only if somebody looks at them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, overload


class Mark(NamedTuple):
    """An annotation as a WFDB file has it, at `time` ticks of which a second has `rate`.

    `lead` is the name of the signal numbered `channel`, if there is one.
    """

    time: int
    code: int
    subtype: int = 0
    channel: int = 0
    number: int = 0
    aux: bytes = b""
    rate: float = 0.0
    lead: str = ""


@dataclass(frozen=True, slots=True)
class Annotation:
    """An event, `time` seconds after the first sample of its `Record`.

    Attributes:
        duration: In seconds, or None if the file gives none.
        label: What happened: a WFDB symbol such as "V", or an EDF+ annotation's words.
        text: The free text that goes with it, such as "(AFIB". EDF+ has only the label's words.
        source: The suffix of its WFDB annotation file, such as "atr"; or its format's name.
    """

    time: float
    duration: float | None
    label: str
    text: str = ""
    source: str = ""
    # What only its own format can express.
    original: Mark | None = field(default=None, repr=False, compare=False)

    def at(self, time: float) -> Annotation:
        """The same event at another time."""
        return Annotation(time, self.duration, self.label, self.text, self.source, self.original)

    @property
    def caption(self) -> str:
        """All that it says, as one text such as `V`, `+ (AFIB` or `qrs: N`."""
        source = "" if self.source in ("", "atr", "edf") else f"{self.source}: "
        if self.original is None and self.text in ("", self.label):
            return f"{source}{self.label}"
        return f"{source}{self.label} {self.text}".rstrip()


class Annotations(Sequence[Annotation]):
    """What `load` gives, when first needed. A Holter's take longer to read than a window of it."""

    def __init__(self, load: Callable[[], Iterable[Annotation]]) -> None:
        self._source: Callable[[], Iterable[Annotation]] | list[Annotation] = load

    @property
    def _all(self) -> list[Annotation]:
        if callable(source := self._source):
            source = self._source = list(source())
        return source

    @overload
    def __getitem__(self, index: int) -> Annotation: ...
    @overload
    def __getitem__(self, index: slice) -> list[Annotation]: ...
    def __getitem__(self, index: int | slice) -> Annotation | list[Annotation]:
        return self._all[index]

    def __len__(self) -> int:
        return len(self._all)

    def __iter__(self) -> Iterator[Annotation]:
        return iter(self._all)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Annotations | list | tuple) and self._all == list(other)

    def __repr__(self) -> str:
        return repr(self._all)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self._all,)
