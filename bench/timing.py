"""Timing of rivals in one run, and Markdown tables."""

import gc
import math
import os
import platform
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path


def best_times(
    rivals: Mapping[str, Callable[[], object]],
    rounds: int = 7,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, float]:
    """The shortest time of each rival, in seconds.

    Rivals take turns, so that a busy spell of the machine slows them alike.
    """
    best = dict.fromkeys(rivals, math.inf)
    gc.disable()
    try:
        for _ in range(rounds):
            for name, run in rivals.items():
                start = clock()
                run()
                best[name] = min(best[name], clock() - start)
    finally:
        gc.enable()
    return best


def processor() -> str:
    """The processor's name, and the vectors that ecgrs may use on it."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    facts = {name.strip(): value for name, _, value in (line.partition(": ") for line in lines)}
    name = facts.get("model name") or platform.processor() or platform.machine()
    if "cpu family" in facts:
        name += f" (family {facts['cpu family']}, model {facts['model']})"
    is_wide = "avx2" in facts.get("flags", "") and os.environ.get("ECGRS_VECTORS") != "baseline"
    return f"{name}, with {'AVX2' if is_wide else 'its baseline vectors'}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known. Floats get two decimals."""
    _print_row(header)
    print("|---" * len(header) + "|")
    for row in rows:
        _print_row(row)
    print()


def _print_row(cells: Sequence[object]) -> None:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(texts) + " |", flush=True)
