"""What a device's bytes are decoded into, whichever protocol it speaks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import EcgrsError

# A device's count that runs this far ahead of our own clock is a new start, not a gap.
LARGEST_LEAP_SECONDS = 3600
RESTARTED = "the board started again; the gap's length comes from this computer's clock"


class DeviceError(EcgrsError):
    """A port cannot be opened, or its device is gone, silent or not understood."""


@dataclass(frozen=True)
class SignalFormat:
    """How to take a device's values: `(value - baseline) / gain` is in `units`.

    `whole` says that they are whole numbers. Text lines give no `fs` and no `bits`. `leads`
    has a name for each lead of text lines, which is empty if the device gives none.
    """

    fs: float | None = None
    units: str = ""
    gain: float = 1.0
    baseline: float = 0.0
    bits: int | None = None
    whole: bool = True
    leads: tuple[str, ...] = ()


class Piece(NamedTuple):
    """`values` as received, NaN where a lead was off, after `lost` samples that never arrived.

    `values` is shaped (samples,) for one lead, and (samples, leads) for several. `lost_frames` is
    how many frames or lines were lost. `remark` is something to tell the user.
    """

    values: NDArray[np.float64]
    lost: int = 0
    lost_frames: int = 0
    remark: str = ""


class Portion(NamedTuple):
    """The bytes that a port gave after `start` and by `end`, in seconds since it was opened.

    `loss` says what may be missing:

    - "overrun": by the driver's word, bytes somewhere among these.
    - "possible": bytes somewhere after the first `size`, since reading was held up.
    - "dropped": all but the last byte, for lack of room. `size` lines ended in them.
    """

    data: bytes
    start: float
    end: float
    loss: str = ""
    size: int = 0
