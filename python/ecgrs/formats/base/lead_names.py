"""The usual names of leads, and their numbers in SCP-ECG, which DICOM and HL7 have taken over."""

import re

from ecgrs.synthetic import LEAD_NAMES

TWELVE = LEAD_NAMES


def _numbered(first: int, names: str) -> dict[int, str]:
    return dict(enumerate(names.split(), first))


BY_NUMBER = {
    **_numbered(1, "I II V1 V2 V3 V4 V5 V6 V7 V2R V3R V4R V5R V6R V7R X Y Z CC5 CM5 LA RA LL"),
    **_numbered(61, "III aVR aVL aVF -aVR V8 V9 V8R V9R"),
    **_numbered(131, "ES AS AI"),
}
_BY_SPELLING = {name.lower(): name for name in BY_NUMBER.values()} | {"avrneg": "-aVR"}
_DECORATED = re.compile(r"(?:mdc_ecg_)?(?:ecg[ _-]?)?(?:lead[ _]?)?(\S+)(?: \(\w+\))?")


def usual_name(text: str) -> str | None:
    """The usual name of the lead that `text` names, such as "aVR" for "Lead AVR"."""
    found = _DECORATED.fullmatch(text.strip().lower())
    return _BY_SPELLING.get(found[1]) if found else None
