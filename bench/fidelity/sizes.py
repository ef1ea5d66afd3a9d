"""The sizes that the coders reached."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bench.timing import print_table


@dataclass(frozen=True)
class Size:
    """One coding of one signal. `bits` is the ADC's, and `target` the size that it was to match."""

    group: str
    coder: str
    samples: int
    bits: int
    size: int
    target: int | None


def pooled(sizes: Sequence[Size]) -> str:
    written = 8 * sum(each.size for each in sizes)
    ratio = sum(each.samples * each.bits for each in sizes) / written
    return f"{ratio:.1f} ({written / sum(each.samples for each in sizes):.3f})"


def match(sizes: Sequence[Size]) -> str:
    shares = [each.size / each.target for each in sizes if each.target]
    return " / ".join(f"{share:.2f}" for share in np.percentile(shares, [0, 50, 100]))


def _print(title: str, sizes: Sequence[Size], cell: Callable[[Sequence[Size]], str]) -> None:
    coders = list(dict.fromkeys(each.coder for each in sizes))

    def row(group: str) -> list[str]:
        columns = [[s for s in sizes if (s.group, s.coder) == (group, coder)] for coder in coders]
        return [f"{group} ({len(columns[0])})", *map(cell, columns)]

    print(f"{title}\n")
    print_table(["Signals", *coders], map(row, sorted({each.group for each in sizes})))


def print_sizes(sizes: Sequence[Size]) -> None:
    print("## Sizes\n")
    _print("Pooled ratio (bits a sample)", sizes, pooled)
    rivals = [each for each in sizes if each.target]
    _print("A rival's size over the size to match: least / median / most", rivals, match)
