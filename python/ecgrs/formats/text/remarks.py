"""What the user is told of how a text file was understood."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """`alerts` are notes that deserve a warning.

    A doubt is a guess that may well be wrong, and names what settles it. Only lossless coding goes
    on in spite of one, since no guess can change the bytes that it gives back.
    """

    notes: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
