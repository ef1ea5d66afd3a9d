"""The clock of a new EDF+ file."""

import math
from bisect import bisect_right
from decimal import Decimal
from itertools import accumulate

from ecgrs.formats.base.scaling import common_frame
from ecgrs.formats.edf.data_records import dividing_data_record, padded_data_record
from ecgrs.records.lazy import LazyRecord


class Timing:
    """The data records: how many, how many samples of each lead, and when each begins."""

    def __init__(self, record: LazyRecord) -> None:
        rate, widths = common_frame(record.leads)
        lengths = [divmod(lead.length, w) for lead, w in zip(record.leads, widths, strict=True)]
        frames = max(whole + bool(rest) for whole, rest in lengths)
        jumps = record.inner_jumps
        breaks = [round(jump.at * rate) for jump in jumps]
        data_record = None
        if all(j.seconds > 0 and abs(j.at * rate - round(j.at * rate)) < 1e-3 for j in jumps):
            data_record = dividing_data_record(frames, breaks, rate, widths, 3)
        self.keeps_jumps = data_record is not None
        data_record = data_record or dividing_data_record(frames, [], rate, widths, 3)
        data_record = data_record or padded_data_record(frames, rate, widths, 3)
        self.duration = data_record.duration
        self.widths = [width * data_record.frames for width in widths]
        self.data_records = -(-frames // data_record.frames)
        fraction = Decimal(record.began_at.microsecond if record.began_at else 0) / 10**6
        self._breaks = [at // data_record.frames for at in breaks] if self.keeps_jumps else []
        delays = [Decimal(f"{jump.seconds:.7f}") for jump in jumps[: len(self._breaks)]]
        self._delays = list(accumulate(delays, initial=fraction))
        self._step = data_record.frames / rate
        self._resumptions = [float(self.onset(at)) for at in self._breaks]

    @property
    def stamp_size(self) -> int:
        """Room for any time stamp: sign, digits, point, seven decimals and three marks."""
        return len(str(int(self.onset(self.data_records)))) + 12

    def onset(self, data_record: int) -> Decimal:
        return (
            data_record * Decimal(self.duration)
            + self._delays[bisect_right(self._breaks, data_record)]
        )

    def clock(self, seconds: float) -> float:
        """The time in the file of the sample `seconds` into the signal."""
        data_record = int(seconds / self._step + 1e-9)
        return seconds + float(self._delays[bisect_right(self._breaks, data_record)])

    def data_record_at(self, time: float) -> int:
        """The last data record to begin by a time in the file, or else the first."""
        passed = bisect_right(self._resumptions, time + 1e-9)
        end = self._breaks[passed] if passed < len(self._breaks) else self.data_records
        number = math.floor((time + 1e-9 - float(self._delays[passed])) / float(self.duration))
        return max(min(number, end - 1, self.data_records - 1), 0)
