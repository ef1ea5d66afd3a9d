"""What compressing a file achieved."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class LeadErrors:
    """The errors in one lead. `prd` and `prdn` are in per cent, and the others in `units`."""

    name: str
    units: str
    prd: float
    prdn: float
    rms: float
    max_error: float
    # By keyword only, so that the fields of subclasses keep their released positions.
    wave_error: float = field(default=math.nan, kw_only=True)


@dataclass(frozen=True)
class LeadReport(LeadErrors):
    """The errors in one lead, as the encoder measured them on the samples that it decoded.

    `prd` and `prdn` are in per cent, and the others in `units`. Where a lead's segments have
    different gains, each figure is that of its worst part.
    """


@dataclass(frozen=True)
class Report:
    """The sizes, errors and warnings of one compressed record.

    `ratio` is samples times stated ADC bits over all bits written, not a ratio of file sizes.
    One of the `warnings` says so if a wave error is above 50 uV. `read_as` tells how a text file
    was understood.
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
    read_as: str = field(default="", kw_only=True)

    def as_dict(self) -> dict[str, Any]:
        """The report in types that JSON has."""
        return asdict(self, dict_factory=lambda items: {k: _plain(v) for k, v in items})


def _plain(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
