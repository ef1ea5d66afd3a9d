"""What a case is made from, and the helpers that the formats' cases share."""

import runpy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

# By path, because the folder of tests is no package and a script cannot import from it.
_builders = runpy.run_path(str(Path(__file__).parents[2] / "formats" / "builders.py"))
BITS, counts, pack, write_edf = map(_builders.get, ("BITS", "counts", "pack", "write_edf"))


@dataclass(frozen=True)
class Original:
    """Files by name, the main one first, and the keywords for `compress_file`.

    `damage` has words from the reports of `ecgrs.verify`. The .ecgz is harmed to give each.
    """

    name: str
    files: Mapping[str, bytes]
    options: Mapping[str, Any] = field(default_factory=dict)
    damage: Sequence[str] = ()

    def lossy(self, **bounds: Any) -> "Original":
        return replace(self, name=f"{self.name}-lossy", options={**self.options, **bounds})

    def damaged(self, *parts: str, label: str = "damaged") -> "Original":
        return replace(self, name=f"{self.name}-{label}", damage=parts)


Originals = Iterator[Original]
