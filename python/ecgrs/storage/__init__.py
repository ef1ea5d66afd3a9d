"""An `.ecgz` file as plain signals and attachments. It knows no other file format."""

from ecgrs.storage.medium import Held
from ecgrs.storage.reader import Damage, Reader
from ecgrs.storage.settings import Settings
from ecgrs.storage.signal import Signal
from ecgrs.storage.write import Errors, Summary, write

__all__ = ["Damage", "Errors", "Held", "Reader", "Settings", "Signal", "Summary", "write"]
