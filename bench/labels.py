"""The labels that a database's cardiologists gave to beats, rhythms and waves."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

BEATS = frozenset("NLRBAaJSVrFejnE/fQ")
# Beats that a sinus P wave leads to: normal, or with a bundle branch block.
CONDUCTED = frozenset("NLR")
SINUS_RHYTHMS = frozenset({"(N", "(SBR"})


@dataclass(frozen=True)
class Labels:
    """For each label in order: its sample, its WFDB symbol, and the rhythm that it falls in."""

    places: NDArray[np.int64]
    symbols: NDArray[np.str_]
    rhythms: NDArray[np.str_]

    def are(
        self, symbols: Collection[str], rhythms: Collection[str] | None = None
    ) -> NDArray[np.bool_]:
        """Which labels have one of `symbols`, in one of `rhythms` if those are given."""
        wanted = np.isin(self.symbols, list(symbols))
        return wanted if rhythms is None else wanted & np.isin(self.rhythms, list(rhythms))

    def beats(self) -> "Labels":
        kept = self.are(BEATS)
        return Labels(self.places[kept], self.symbols[kept], self.rhythms[kept])

    def during(self, rhythms: Collection[str], length: int) -> NDArray[np.bool_]:
        """Which of the first `length` samples are in one of `rhythms`."""
        labels_so_far = np.searchsorted(self.places, np.arange(length), side="right")
        return np.append(False, np.isin(self.rhythms, list(rhythms)))[labels_so_far]


def read_labels(record: Path, suffix: str = "atr") -> Labels:
    notes = wfdb.rdann(str(record), suffix)
    rhythms, rhythm = [], ""
    for note in notes.aux_note:
        rhythm = note.rstrip("\0") if note.startswith("(") else rhythm
        rhythms.append(rhythm)
    return Labels(notes.sample, np.array(notes.symbol, np.str_), np.array(rhythms, np.str_))
