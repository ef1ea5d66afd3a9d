"""SCP-ECG (EN 1064), versions 1 and 2: numbered sections, and leads in Huffman codes."""

from ecgrs.formats.hospital.scp.lossy import mend
from ecgrs.formats.hospital.scp.read import parse

__all__ = ["mend", "parse"]
