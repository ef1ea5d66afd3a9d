"""What a hospital's file says beside its samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ecgrs import _core

# Each measurement's name and unit.
MEASUREMENTS = dict(_core.MEASUREMENTS)


@dataclass(frozen=True)
class Examination:
    """The fields of these names in a `Record`. `statements` count as personal, as `patient` does.

    Whoever confirms a report signs among them, and may write anything there.
    """

    measurements: Mapping[str, float] = field(default_factory=dict)
    patient: Mapping[str, str] = field(default_factory=dict, repr=False)
    statements: Sequence[str] = field(default=(), repr=False)

    def lines(self) -> list[str]:
        """All of it as comments."""
        return [
            *(f"patient {name}: {value}" for name, value in self.patient.items()),
            *(
                f"{name}: {value:g} {MEASUREMENTS[name]}"
                for name, value in self.measurements.items()
            ),
            *(f"statement: {statement}" for statement in self.statements),
        ]


NO_EXAMINATION = Examination()
