"""A record under study. It is coded once, and the studies share the result."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import numpy as np
import wfdb

from bench import data
from bench.fidelity.coders import Coding
from bench.fidelity.signals import Lead, Signal
from bench.fidelity.sizes import Size
from bench.labels import Labels, read_labels

FIRST_LEAD_ONLY = ("mitdb",)
# LUDB's headers give each lead the gain that makes it span exactly 1 mV, which cannot be its true
# size. The counts do share a scale (III = II − I), and are taken for microvolts.
GAINS = {"ludb": 1000.0, "ludb_waves": 1000.0}


class Subject:
    def __init__(
        self,
        database: str,
        name: str,
        folder: Path,
        coders: Callable[[Signal], dict[str, Coding]],
    ) -> None:
        self.database, self.name, self.path = database, name, folder / database / name
        self.sizes: list[Size] = []
        self._coders = coders
        record = data.load(database, name, folder)
        kept = slice(1 if database in FIRST_LEAD_ONLY else None)
        gain = GAINS.get(database) or data.common_gain([record])
        self.signal = Signal(record.fs, record.digital[:, kept].astype(np.int16), gain)
        self.header = wfdb.rdheader(str(self.path))
        self.lead_names: list[str] = self.header.sig_name[kept]
        self._bits = record.bits

    @cached_property
    def labels(self) -> Labels:
        """The labels of beats and rhythms."""
        return read_labels(self.path)

    @cached_property
    def leads(self) -> list[Lead]:
        return self._code(self.signal, self.database)

    def edited(self, signal: Signal) -> Lead:
        """The first lead of a changed copy of the record, coded afresh."""
        return self._code(signal, f"{self.database}, edited")[0]

    def _code(self, signal: Signal, group: str) -> list[Lead]:
        codings = self._coders(signal)
        self.sizes += [
            Size(group, coder, signal.counts.size, self._bits, coding.size, coding.target)
            for coder, coding in codings.items()
        ]
        return [
            Lead(
                f"{self.database} {self.name}, {name}",
                signal.fs,
                signal.microvolts(signal.counts[:, index]),
                {coder: signal.microvolts(c.counts[:, index]) for coder, c in codings.items()},
                count=1000 / signal.gain,
            )
            for index, name in enumerate(self.lead_names)
        ]
