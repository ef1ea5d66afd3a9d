"""What compressing a file achieved."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class LeadErrors:
    """The errors in one lead. `rms` and `max_error` are in `units`, the others in per cent."""

    name: str
    units: str
    prd: float
    prdn: float
    rms: float
    max_error: float


@dataclass(frozen=True)
class LeadReport(LeadErrors):
    """The errors in one lead, as the encoder measured them on the samples that it decoded.

    `rms` and `max_error` are in `units`, the others in per cent. Where a lead's segments have
    different gains, each figure is that of its worst part.
    """


@dataclass(frozen=True)
class Report:
    """The sizes, errors and warnings of one compressed record.

    `ratio` is samples times stated ADC bits over all bits written, not a ratio of file sizes.
    """

    source: Path
    output: Path
    input_bytes: int
    output_bytes: int
    samples: int
    ratio: float
    bits_per_sample: float
    lossless: bool
    bounds: str
    leads: Sequence[LeadReport]
    warnings: Sequence[str]

    def as_dict(self) -> dict[str, Any]:
        """The report in types that JSON has."""
        return asdict(self, dict_factory=lambda items: {k: _plain(v) for k, v in items})


def _plain(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
