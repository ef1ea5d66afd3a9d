"""Packages that only some features need."""

import importlib
from types import ModuleType

from ecgrs.errors import EcgrsError


class MissingExtraError(EcgrsError, ImportError):
    """A feature needs a package that a plain install leaves out."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import `module`, or say how to install the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs the '{extra}' extra ({error}): "
            f'in the ecgrs source folder, run: pip install ".[{extra}]"'
        ) from error
