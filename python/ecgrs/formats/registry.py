"""The list of file formats, and what follows from it."""

from collections.abc import Sequence
from importlib import import_module

from ecgrs.formats.base.format import Format

# One line for each module in this package that has a `FORMAT`, or several `FORMATS`. Help lists
# them in this order, and of two that recognise a file, the earlier gets it.
_MODULES = (
    "wfdb",
    "edf",
    "text",
    "npy",
    "hospital",
    "containers",
)

FORMATS: Sequence[Format] = [
    format
    for module in (import_module(f"ecgrs.formats.{name}") for name in _MODULES)
    for format in getattr(module, "FORMATS", None) or [module.FORMAT]
]
IN_ASKING_ORDER = sorted(FORMATS, key=lambda format: format.last_resort)
EXPORTS = {export.name: export for format in FORMATS for export in format.exports}
RECORD_SUFFIXES = frozenset(suffix for format in FORMATS for suffix in format.suffixes)
EXPORT_SUFFIXES = frozenset(suffix for export in EXPORTS.values() for suffix in export.suffixes)


def titles(formats: Sequence[Format] = FORMATS) -> str:
    """The formats' names for a sentence, such as "WFDB, EDF or BDF"."""
    *others, last = (title for format in formats for title in format.titles)
    return f"{', '.join(others)} or {last}" if others else last
