"""The file formats that ecgrs reads and writes. A new one is a module and a line in `table`."""

from ecgrs.formats.discovery import Found, find_records, locate, record_files
from ecgrs.formats.registry import EXPORTS

__all__ = ["EXPORTS", "Found", "find_records", "locate", "record_files"]
