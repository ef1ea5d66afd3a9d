"""Which text files in a folder are records. Notes and tables of labels lie among them."""

import re

import numpy as np

from ecgrs.errors import InputError
from ecgrs.formats.base import charset
from ecgrs.formats.base.format import Candidate
from ecgrs.formats.base.likeness import FEWEST_SAMPLES, is_wave
from ecgrs.formats.base.original import Hints
from ecgrs.formats.text import SUFFIXES
from ecgrs.formats.text.labels import is_lead_name
from ecgrs.formats.text.settings import Heading
from ecgrs.formats.text.source import Text
from ecgrs.formats.text.study import study
from ecgrs.sources.content import InMemory

# These are as often notes as samples.
_DOUBTFUL_SUFFIXES = (".txt", ".log", ".asc")
_PROBED_BYTES = 1 << 16
# Rows a second. Between the two, a time column may have the wrong unit in its label.
_FASTEST_DIARY, _SLOWEST_ECG = 0.01, 10.0
_IDENTIFIER = re.compile(r"(?:^|[ _])id$|patient|subject", re.IGNORECASE)


def holds_samples(file: Candidate) -> bool:
    """Whether a file that could be notes is mostly numbers."""
    return file.suffix in _DOUBTFUL_SUFFIXES and _is_numeric(charset.decode(file.read(1 << 14)))


def _is_numeric(text: str) -> bool:
    """Judged past where a heading would be."""
    end = text[len(text) // 2 :]
    return len(re.findall(r"[\d!]", end)) > 4 * len(re.findall(r"[^\W\d]", end))


def is_other_table(file: Candidate, hints: Hints) -> bool:
    """Whether a table lists something, such as labels, rather than samples.

    It does unless its beginning shows a sign of an ECG: a rate, a lead, a unit or a wave. The rate
    in `hints` is no such sign. It may be meant for other files, and labels must never be lossy.
    """
    if file.suffix not in (*SUFFIXES, *_DOUBTFUL_SUFFIXES):
        return False
    data = file.read(_PROBED_BYTES)
    text = re.sub(r"\r\n?", "\n", charset.decode(data))
    text = text if len(data) < _PROBED_BYTES else text.rpartition("\n")[0] or text
    try:
        found = study(Text.of(InMemory(text.encode())), Hints(decimal=hints.decimal))
    except InputError:
        # Compressing a table of numbers will say what is wrong with it.
        return not _is_numeric(text)
    heading, table = found.heading, found.table
    if _speaks_of_an_ecg(heading) or found.is_packed:
        return False
    if found.told.doubts:
        return not _is_numeric(text)
    rate = max((clock.rate() or 0 for clock in found.clocks), default=0)
    if rate >= _SLOWEST_ECG or 0 < rate < _FASTEST_DIARY:
        return rate < _FASTEST_DIARY
    leads = [column for column in found.leads if not _IDENTIFIER.search(heading.names[column])]
    columns = [values[np.isfinite(values)] for values in found.window.T[leads]]
    if any(map(is_wave, columns)):
        return False
    words = "text" in table.kinds
    flat = bool(columns) and all(
        len(values) >= FEWEST_SAMPLES and not np.ptp(values) for values in columns
    )
    return words or (any(heading.names) and not flat)


def _speaks_of_an_ecg(heading: Heading) -> bool:
    volts = any(units.endswith("V") for units in (heading.lead_units, *heading.units))
    return bool(heading.fs or volts or any(map(is_lead_name, heading.names)))
