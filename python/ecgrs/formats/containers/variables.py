"""Which of a container's arrays are the leads, and what their rate and unit are."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import InputError
from ecgrs.formats.base.charset import plain_units
from ecgrs.formats.base.document.about import KEPT
from ecgrs.formats.base.document.model import Document
from ecgrs.formats.base.document.spellings import Frames
from ecgrs.formats.base.lead_names import usual_name
from ecgrs.formats.base.likeness import is_wave, only_rises
from ecgrs.formats.base.original import Hints
from ecgrs.records.record import find_lead
from ecgrs.storage import Signal
from ecgrs.support.display import first_of

Path = tuple[str, ...]
_MAX_LEADS, _FEWEST_SAMPLES, _PEEKED_SAMPLES, _LISTED = 480, 8, 4096, 12
# A shorter array costs less among the file's other bytes than as a signal.
_WORTH_CODING = 256
_RATE = re.compile(r"(fs|srate|sfreq|fsample|sampl(e|ing)(rate|freq|frequency))(hz)?")
_UNITS, _LABELS = re.compile(r"units?"), re.compile(r"labels?|(lead|channel|sig)(s|names?|labels?)")
_SCALING = re.compile(r".*(gain|scale|scalefactor|scaling|conversion|baseline|offset|lsb)s?")
_NAMED_ECG = re.compile(r"(?<![a-z])e[ck]g", re.IGNORECASE)
_OPENSIGNALS_CHANNEL = re.compile(r"channel_\d+")


@dataclass(eq=False)
class Variable:
    """An array of real numbers, whose longer axis is taken for time.

    Attributes:
        peek: Gives so many of its first samples, as (samples, leads).
        attach: Tells a document where the samples of these signals are, one for each lead.
        is_plain: Whether they lie in the file as they are, so that lifting them out costs nothing.
    """

    path: Path
    title: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    peek: Callable[[int], NDArray[Any]]
    attach: Callable[[Document, Sequence[int]], None]
    is_plain: bool = True

    @property
    def length(self) -> int:
        return max(self.shape, default=1)

    @property
    def leads(self) -> int:
        return math.prod(self.shape) // max(self.length, 1)

    @property
    def could_be_leads(self) -> bool:
        flat = len(self.shape) <= 2
        return flat and self.length >= _FEWEST_SAMPLES and 0 < self.leads <= _MAX_LEADS

    @cached_property
    def beginning(self) -> NDArray[np.float64]:
        """As (leads, samples)."""
        count = min(self.length, max(_PEEKED_SAMPLES // self.leads, 256))
        with np.errstate(invalid="ignore"):
            return self.peek(count).T.astype(np.float64)

    @cached_property
    def columns(self) -> list[int]:
        """Those of its leads that are no times or counters."""
        return [at for at, values in enumerate(self.beginning) if not only_rises(values)]


class Fact(NamedTuple):
    """A single number or some words, which the variable or group at `scope` has."""

    scope: Path
    name: str
    value: float | list[str]


@dataclass
class Inventory:
    """All that a container holds."""

    variables: list[Variable] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)

    def holds_a_wave(self) -> bool:
        """Whether it may be an ECG, rather than labels or a model's weights."""
        arrays = (variable.beginning for variable in self.variables if variable.could_be_leads)
        return any(is_wave(lead[np.isfinite(lead)]) for array in arrays for lead in array)

    def fill(self, document: Document, hints: Hints) -> None:
        """Add the leads, and as exact signals what else has their length, such as their times."""
        keys = hints.chosen or []
        titles = {variable.title for variable in self.variables}
        numbers = [int(k) for k in keys if k not in titles and re.fullmatch(r"-?[0-9]+", str(k))]
        names = [str(k) for k in keys if k in titles or not re.fullmatch(r"-?[0-9]+", str(k))]
        chosen = list(dict.fromkeys(map(self._named, names))) or self._evident()
        every = [(variable, at) for variable in chosen for at in range(variable.leads)]
        wanted = {every[find_lead([""] * len(every), number, "column")] for number in numbers} or {
            (v, at) for v in chosen for at in v.columns or range(v.leads)
        }
        for variable in chosen:
            signals = self._signals(variable, hints, document)
            kept = (s if (variable, at) in wanted else _kept(s) for at, s in enumerate(signals))
            variable.attach(document, list(map(document.add, kept)))
        self._keep_alongside(chosen, document)
        if not names and sum(variable.could_be_leads for variable in self.variables) > len(chosen):
            taken = first_of([variable.title for variable in chosen], _LISTED)
            document.about.notes.append(f"the leads are those of {taken}; --columns chooses others")

    def _keep_alongside(self, chosen: Sequence[Variable], document: Document) -> None:
        rates = {s.length: s.fs for s in document.signals if s.length >= _WORTH_CODING}
        for variable in self.variables:
            fits = variable.could_be_leads and variable.is_plain and variable.length in rates
            has_room = len(document.signals) + variable.leads <= _MAX_LEADS
            if fits and has_room and variable not in chosen:
                signal = Signal("", rates[variable.length], variable.length, dtype=variable.dtype)
                sources = [document.add(_kept(signal)) for _ in range(variable.leads)]
                variable.attach(document, sources)

    def _listing(self) -> str:
        arrays = sorted(
            (v for v in self.variables if v.length > 1), key=lambda v: -v.length * v.leads
        )
        shapes = [f"{v.title} ({'×'.join(map(str, v.shape))} {v.dtype})" for v in arrays]
        return f"the file has {first_of(shapes, _LISTED) or 'no array of numbers'}"

    def _named(self, name: str) -> Variable:
        found = [v for v in self.variables if v.title == name.lstrip("/")]
        found = found or [v for v in self.variables if v.path[-1] == name]
        if len(found) != 1:
            raise InputError(
                f"--columns (columns=...) names no single array {name!r}; {self._listing()}"
            )
        if not found[0].could_be_leads:
            raise InputError(
                f"{name} is no array of samples, or of samples by leads; {self._listing()}"
            )
        return found[0]

    def _evident(self) -> list[Variable]:
        """The arrays that are the leads beyond doubt."""
        fitting = [variable for variable in self.variables if variable.could_be_leads]
        if not fitting:
            raise InputError(f"no array is of samples, or of samples by leads: {self._listing()}")
        if device := [v for v in fitting if _is_opensignals_channel(v.path)]:
            return device
        waving = [variable for variable in fitting if variable.columns] or fitting
        leads = [v for v in waving if v.leads == 1 and usual_name(v.path[-1]) not in (None, *"XYZ")]
        ecgs = [v for v in waving if _NAMED_ECG.search(v.path[-1])]
        ecgs = ecgs or [v for v in waving if _NAMED_ECG.search(v.title)]
        # Beside a stack of records, a small array holds their labels.
        stacks = any(len(variable.shape) > 2 for variable in self.variables)
        if len(leads) > 1 and set(ecgs) <= set(leads):
            return leads
        if len(ecgs or waving) > 1 or (stacks and not ecgs):
            raise InputError(
                f"name the array of the leads with --columns (columns=...); {self._listing()}"
            )
        return ecgs or waving

    def _said(
        self, pattern: re.Pattern[str], variable: Variable, anywhere: bool = False
    ) -> list[Any]:
        """The distinct values of the facts so named that are nearest to a variable."""
        named = [f for f in self.facts if pattern.fullmatch(re.sub(r"[^a-z]", "", f.name.lower()))]
        around = [fact for fact in named if fact.scope == variable.path[: len(fact.scope)]]
        depth = max((len(fact.scope) for fact in around), default=0)
        nearest = [fact for fact in around if len(fact.scope) == depth] or (
            named if anywhere else []
        )
        return list({repr(fact.value): fact.value for fact in nearest}.values())

    def _rate(self, variable: Variable, hints: Hints) -> float:
        said = self._said(_RATE, variable, anywhere=True)
        rates = [rate for rate in said if isinstance(rate, float) and 1e-3 <= rate <= 1e7]
        if len(rates) == 1 or hints.fs:
            return rates[0] if len(rates) == 1 else float(hints.fs or 0)
        states = (
            f"the rates {first_of([f'{r:g}' for r in rates], 4)}" if rates else "no sampling rate"
        )
        raise InputError(
            f"the file states {states} for {variable.title}; give it in Hz with --fs (fs=...); "
            + self._listing()
        )

    def _words(self, pattern: re.Pattern[str], variable: Variable) -> list[str]:
        """One text for all its leads or one for each, if the file has just one such fact."""
        said = [words for words in self._said(pattern, variable) if isinstance(words, list)]
        fitting = [words for words in said if len(words) in (1, variable.leads)]
        return [word[:40] for word in fitting[0]] if len(fitting) == 1 else []

    def _signals(self, variable: Variable, hints: Hints, document: Document) -> Iterator[Signal]:
        fs, count = self._rate(variable, hints), variable.leads
        units, labels = self._words(_UNITS, variable), self._words(_LABELS, variable)
        if units and self._said(_SCALING, variable):
            units = []
            document.about.alert(
                "the file's unit may apply only after its scale, so neither is used"
            )
        # A label further off, or one for several leads, is more likely a diagnosis.
        own = any(f.scope == variable.path and f.value == labels for f in self.facts)
        if len(labels) != count or (count == 1 and not own):
            labels = [variable.path[-1]] if count == 1 else [""] * count
        for at, label in enumerate(labels):
            unit = plain_units(units[at % len(units)]) if units else hints.plain_units
            name = usual_name(label) if label.upper() not in "XYZ" else None
            yield Signal(name or label, fs, variable.length, unit, dtype=variable.dtype)


def _kept(signal: Signal) -> Signal:
    return replace(signal, name="", units="", exact=True, tag=KEPT)


def _is_opensignals_channel(path: Path) -> bool:
    return path[-2:-1] == ("raw",) and bool(_OPENSIGNALS_CHANNEL.fullmatch(path[-1]))


def lay_out(
    document: Document, offset: int, type: str, sources: Sequence[int], length: int, by_lead: bool
) -> None:
    """Samples that lie in one piece: a whole lead after another if `by_lead`, or else in frames."""
    for at, group in enumerate([[source] for source in sources] if by_lead else [list(sources)]):
        document.add_frames(offset + at * length * int(type[2]), Frames(group, type, 0, length))
