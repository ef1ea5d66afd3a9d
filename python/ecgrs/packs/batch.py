"""Says which samples of which records go where in a batch. The core then decodes them."""

import math
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs import _core
from ecgrs.errors import EcgrsWarning, InputError
from ecgrs.files.reading import READ_LIMIT, naming
from ecgrs.records.excerpts import Excerpt, crop
from ecgrs.records.lazy import LeadInfo
from ecgrs.records.limb_leads import FORMULAS
from ecgrs.storage.reader import allocate
from ecgrs.support.display import first_of, printable

_NAMES_SHOWN = 3
Column = tuple[str, int] | int
"""A lead's name in lower case and how many of that name come before it; or a lead's index."""


class Member(NamedTuple):
    """A record of a batch. Records that differ only in `length` may share their `leads`.

    `length` is None if the leads are the record's own. `derivable` is as in a `Record`.
    """

    name: str
    ecgz: bytes
    leads: Sequence[LeadInfo]
    length: int | None
    derivable: Sequence[str]


def as_columns(leads: Sequence[str | int]) -> list[Column]:
    seen: Counter[str] = Counter()
    columns: list[Column] = []
    for key in leads:
        if isinstance(key, str):
            columns.append((name := key.casefold(), seen[name]))
            seen[name] += 1
        elif isinstance(key, int | np.integer) and not isinstance(key, bool) and key >= 0:
            columns.append(int(key))
        else:
            raise InputError(f"a lead must be a name, or an index from 0 up, not {key!r}")
    return columns


def decode(
    members: Sequence[Member],
    columns: Sequence[Column] | None,
    start: int,
    samples: int | None,
    threads: int,
    limit: int | None,
) -> NDArray[np.float32]:
    """The batch. For None, `columns` are all that any record has, and `samples` the most."""
    layouts = {id(member.leads): member.leads for member in members}
    named = {key: as_columns([lead.name for lead in leads]) for key, leads in layouts.items()}
    asked = columns is not None
    if columns is None:
        columns = list(dict.fromkeys(column for own in named.values() for column in own))
    chosen = {key: _choose(leads, named[key], columns, asked) for key, leads in layouts.items()}
    to_derive = _to_derive(members, columns)
    # A lead that is worked out has the rate of lead I, which is here under a column of its own.
    bases = {id(members[at].leads): {-1: _first_lead(members[at])} for at in to_derive}
    used = {key: leads | bases.get(key, {}) for key, leads in chosen.items()}
    _check_alike(members, used)

    shapes = dict.fromkeys((id(member.leads), member.length) for member in members)
    if samples is None:
        ends = (length or lead.length for key, length in shapes for lead in used[key].values())
        samples = max(max(ends, default=0) - start, 0)
    shape = len(members), samples, len(columns)
    if (size := 4 * math.prod(shape)) > (limit := READ_LIMIT if limit is None else limit):
        raise InputError(
            f"this batch takes {size:,} bytes, over the limit of {limit:,}; "
            "ask for fewer records or samples, or raise max_decoded_bytes"
        )
    plans = [
        [
            (*excerpt, column)
            for column, lead in chosen[key].items()
            for excerpt in crop(_excerpts(lead, length), start, start + samples)
        ]
        for key, length in shapes
    ]
    numbers = {key: number for number, key in enumerate(shapes)}
    files = [(member.ecgz, numbers[id(member.leads), member.length]) for member in members]
    batch = allocate(shape, np.dtype(np.float32))
    if failure := _core.read_batch(files, plans, batch.reshape(-1), len(columns), threads):
        with naming(members[failure[0]].name):
            raise failure[1]
    if to_derive:
        lacking = [members[at] for at in to_derive]
        pairs = decode(lacking, as_columns(["I", "II"]), start, samples, threads, limit)
        for pair, (at, wanted) in zip(pairs, to_derive.items(), strict=True):
            for column, (first, second, divisor) in wanted.items():
                batch[at, :, column] = (first * pair[:, 0] + second * pair[:, 1]) / divisor
    return batch


def _to_derive(
    members: Sequence[Member], columns: Sequence[Column]
) -> dict[int, dict[int, tuple[int, int, int]]]:
    """For each member that leaves out a limb lead which is asked for, its columns' formulas."""
    names = [column[0] if isinstance(column, tuple) else "" for column in columns]
    found = {}
    for at, member in enumerate(members):
        if own := {name.casefold(): FORMULAS[name] for name in member.derivable}:
            found[at] = {column: own[name] for column, name in enumerate(names) if name in own}
    return {at: wanted for at, wanted in found.items() if wanted}


def _first_lead(member: Member) -> LeadInfo:
    return next(lead for lead in member.leads if lead.name == "I")


def _choose(
    leads: Sequence[LeadInfo], own: Sequence[Column], columns: Sequence[Column], asked: bool
) -> dict[int, LeadInfo]:
    """The lead for each column that has one."""
    known: dict[Column, LeadInfo] = dict(zip(own, leads, strict=True))
    known.update(enumerate(leads))
    # A lead that is `asked` for twice comes twice, unless the record has two of its name.
    for column in columns if asked else ():
        if isinstance(column, tuple) and (column[0], 0) in known:
            known.setdefault(column, known[column[0], 0])
    return {place: known[column] for place, column in enumerate(columns) if column in known}


def _excerpts(lead: LeadInfo, length: int | None) -> Sequence[Excerpt]:
    return lead.excerpts if length is None else [lead.excerpts[0]._replace(size=length)]


def _check_alike(members: Sequence[Member], chosen: dict[int, dict[int, LeadInfo]]) -> None:
    """One batch has one rate, and should have one unit in each column."""
    rates = {key: {lead.fs for lead in leads.values()} for key, leads in chosen.items()}
    if len(all_rates := set().union(*rates.values())) > 1:
        groups = (
            f"{fs:.10g} Hz in "
            + first_of([m.name for m in members if fs in rates[id(m.leads)]], _NAMES_SHOWN)
            for fs in sorted(all_rates)
        )
        raise InputError(printable(f"one batch must have one rate, but has {'; '.join(groups)}"))
    units: dict[int, str] = {}
    for leads in chosen.values():
        for column, lead in leads.items():
            unit = "mV" if _core.microvolts(lead.units) else lead.units or "no known unit"
            if (other := units.setdefault(column, unit)) != unit:
                message = f"in this batch, {lead.name} is in {other} and also in {unit}"
                warnings.warn(printable(message), EcgrsWarning, stacklevel=4)
                return
