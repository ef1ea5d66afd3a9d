"""The annotations from before a window that still hold as it begins."""

import re
from collections.abc import Hashable, Iterable

from ecgrs.records.annotations import Annotation

# WFDB's codes for a change of state.
_NOISE, _ST_CHANGE, _T_CHANGE, _RHYTHM, _FLUTTER_ON, _FLUTTER_OFF = 14, 18, 19, 28, 32, 33
# A rhythm as an export to EDF or DICOM has spelled it.
_RHYTHM_AS_TEXT = re.compile(r"(\w+: )?\+ \(")
_EPISODE = re.compile(r"(\()?((?:ST|T)\d*[-+]*)(?(1)|\))")


def in_force(events: Iterable[Annotation], time: float) -> list[Annotation]:
    """The rhythm, noise and episodes that began before `time` and go on, as events at `time`."""
    latest: dict[Hashable, Annotation | None] = {}
    for event in sorted((e for e in events if e.time < time + 1e-9), key=lambda e: e.time):
        if change := _change(event):
            state, begins = change
            latest[event.source, state] = event if begins and event.time < time - 1e-9 else None
    return [event.at(time) for event in latest.values() if event]


def _change(event: Annotation) -> tuple[Hashable, bool] | None:
    """The state that an event is about, and whether it begins one that is worth saying."""
    if (mark := event.original) is None:
        found = event.duration is None and _RHYTHM_AS_TEXT.match(event.label)
        return (found[0], True) if found else None
    if mark.code == _RHYTHM:
        return _RHYTHM, True
    if mark.code == _NOISE:
        return _NOISE, mark.subtype != 0
    if mark.code in (_FLUTTER_ON, _FLUTTER_OFF):
        return _FLUTTER_ON, mark.code == _FLUTTER_ON
    if mark.code in (_ST_CHANGE, _T_CHANGE) and (episode := _EPISODE.fullmatch(event.text)):
        return episode[2], bool(episode[1])
    return None
