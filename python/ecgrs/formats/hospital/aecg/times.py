"""The times of an aECG, which are either dates or lengths of time."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from ecgrs.formats.hospital.markup import Element, number

TIME_CODES = ("TIME_ABSOLUTE", "TIME_RELATIVE")
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0}
_STAMP = re.compile(r"(\d{4})(\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d(?:\.\d+)?)?(?:[-+]\d{2,4})?")


def seconds(quantity: Element) -> float | None:
    """A length of time."""
    value, unit = number(quantity.get("value")), _SECONDS.get(quantity.get("unit"))
    return None if value is None or unit is None else value * unit


def moment(stamp: Element) -> datetime | None:
    """A date and time, on the clock of the place where it was."""
    if found := _STAMP.fullmatch(stamp.get("value")):
        year, month, day, hour, minute = (int(field or 0) for field in found.groups()[:5])
        with suppress(ValueError, OverflowError):
            return datetime(year, month, day, hour, minute) + timedelta(
                seconds=float(found[6] or 0)
            )
    return None


class Clock:
    """Counts from the first sample, whose time is `head`, in a series that begins at `low`."""

    def __init__(self, head: Element, low: Element) -> None:
        self._lead_in = seconds(head) or 0.0
        self.stamp = (head if seconds(head) is None else low).get("value")
        self.began = moment(head) if seconds(head) is None else None
        if self.began is None and (start := moment(low)):
            with suppress(OverflowError):
                self.began = start + timedelta(seconds=self._lead_in)

    def of(self, time: Element) -> float | None:
        if (relative := seconds(time)) is not None:
            return relative - self._lead_in
        absolute = moment(time)
        return (absolute - self.began).total_seconds() if absolute and self.began else None
