"""Telling XML files apart by their root element, without a parser."""

import re

from ecgrs.errors import InputError
from ecgrs.formats.base import charset
from ecgrs.formats.base.format import Candidate

_PROBED_BYTES = 1 << 16
_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]{1,60})[\s>/\[]", re.DOTALL
)
# The roots of ECG files that ecgrs does not read.
_OTHER_DIALECTS = {
    "CardiologyXML": "GE CardioSoft XML",
    "sapphire": "GE Sapphire XML",
    "ECG": "the XML of Mortara or a like machine",
    "SchillerEDI": "Schiller XML",
    "ClinicalDocument": "an HL7 CDA report",
}
_LINE_OF_NUMBERS = re.compile(r"^[-+ \t]*\d[-+\d.,; \t]*\r?$", re.MULTILINE)


def xml_root(file: Candidate) -> str | None:
    """The root's name without its prefix, if the file begins as XML does."""
    if not file.head.lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"<"):
        return None
    found = _ROOT.match(charset.decode(file.head)) or _ROOT.match(
        charset.decode(file.read(_PROBED_BYTES))
    )
    return found[1] if found else None


def refuse_other_xml(file: Candidate) -> None:
    """Raise for XML that no format has taken, lest it pass for a broken table."""
    root = xml_root(file)
    text = charset.decode(file.head) if root else ""
    marked_up = file.suffix == ".xml" or "<?xml" in text or "</" in text
    # A column of numbers between a few tags reads as text.
    is_column = len(_LINE_OF_NUMBERS.findall(text)) > text.count("<")
    if root and (root in _OTHER_DIALECTS or not is_column) and marked_up:
        raise InputError(
            f"this is {_OTHER_DIALECTS.get(root, 'XML')} with the root <{root}>, which ecgrs does "
            "not read; export it as DICOM, SCP-ECG, HL7 aECG, GE MUSE XML or Philips Sierra XML"
        )
