"""The published methods at fixed settings, beside a NumPy and PyWavelets version of dwt-epe.

One thread, a 30-minute lead, through `ecgrs.compress`.
"""

from functools import partial

import ecgrs
import numpy as np
import pywt
from numpy.typing import NDArray

from bench import data
from bench.ours import bare
from bench.timing import best_times, print_table

SEGMENT = 2000
PERCENTS = (98, 95, 90, 80, 50)
STEP = 4
RIVAL = "NumPy `dwt-epe`"


def threshold(band: NDArray[np.float64], percent: float) -> NDArray[np.float64]:
    falling = np.sort(np.abs(band))[::-1]
    energy = np.cumsum(falling**2)
    smallest = falling[np.searchsorted(energy, percent / 100 * energy[-1])]
    return np.where(np.abs(band) >= smallest, band, 0)


def significance_map(mask: NDArray[np.bool_]) -> bytes:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    symbols = []
    for index, run in enumerate(np.diff(edges, prepend=0).tolist()):
        for part in [999] * (run // 999) + [run % 999]:
            if part == 1:
                symbols.append("01"[index % 2])
            elif part:
                symbols.append(("CBA", "FED")[index % 2][len(str(part)) - 1] + str(part))
    text = "".join(symbols)
    return bytes.fromhex(text + "0" * (len(text) % 2))


def words(band: NDArray[np.int64]) -> bytes:
    kept = band[band != 0]
    width = int(np.abs(kept).max(initial=0)).bit_length() + 1
    return bytes([width]) + np.packbits(kept[:, None] >> np.arange(width) & 1).tobytes()


def numpy_dwt_epe(x: NDArray[np.int32]) -> bytes:
    """The same stages as ours, with one quantiser step and no container."""
    centred, pieces = x - round(float(x.mean())), []
    for start in range(0, len(x), SEGMENT):
        low, *details = pywt.wavedec(centred[start : start + SEGMENT], "bior4.4", level=5)
        bands = [low, *map(threshold, details, PERCENTS)]
        integers = [np.rint(band / STEP).astype(np.int64) for band in bands]
        pieces += [significance_map(np.concatenate(integers) != 0), *map(words, integers)]
    return b"".join(pieces)


def main() -> None:
    record = data.load("mitdb", "117", data.argument_parser(__doc__).parse_args().folder)
    x = record.digital[:, 0].copy()
    encode = partial(ecgrs.compress, x, fs=record.fs, threads=1)
    fixed = {name: partial(encode, method=name) for name in ecgrs.methods.NAMES[1:]}
    times = best_times({RIVAL: partial(numpy_dwt_epe, x), **fixed}, rounds=20)
    searches = best_times({name: partial(run, **bare(prdn=5)) for name, run in fixed.items()})
    decodes = best_times(
        {name: partial(ecgrs.decompress, run(), threads=1) for name, run in fixed.items()}
    )
    rows: list[list[object]] = [[RIVAL, 1e3 * times[RIVAL], "1×", "", ""]]
    for name in fixed:
        speed = f"{times[RIVAL] / times[name]:.1f}×"
        rows.append(
            [f"`{name}`", 1e3 * times[name], speed, 1e3 * searches[name], 1e3 * decodes[name]]
        )
    print_table(
        ["Method", "Encode, ms", "Speed (floor 5×)", "Encode to bare PRDN 5, ms", "Decode, ms"],
        rows,
    )


if __name__ == "__main__":
    main()
