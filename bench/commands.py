"""Whole commands on a day-long record, beside those of FLAC and WavPack.

The record is all of MIT-BIH end to end. It needs `flac`, `wavpack` and `taskset` on the path.
"""

import filecmp
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from bench.data import argument_parser, records
from bench.timing import print_table, processor

ROUNDS = 5


@dataclass(frozen=True)
class Rival:
    """Two commands. The first writes `packed`, and the second restores `original` in `out`."""

    compress: str
    decompress: str
    original: str = "day.wav"
    cores: str = "0"


_OURS = "ecgrs compress day.hea -o packed.ecgz", "ecgrs decompress packed.ecgz -o out", "day.dat"
RIVALS = {
    "flac -8 -V": Rival(
        "flac -s -8 -V day.wav -o packed.flac", "flac -s -d packed.flac -o out/day.wav"
    ),
    "wavpack -v": Rival(
        "wavpack -q -v day.wav -o packed.wv", "wvunpack -q packed.wv -o out/day.wav"
    ),
    "wavpack -hh -v": Rival(
        "wavpack -q -hh -v day.wav -o packed.wv", "wvunpack -q packed.wv -o out/day.wav"
    ),
    "ecgrs": Rival(*_OURS),
    "ecgrs, two cores": Rival(*_OURS, cores="0,1"),
}


def write_day(recordings: Path, folder: Path) -> int:
    """The same samples as a WFDB record in format 16 and as a WAV file. Returns their number."""
    x = np.concatenate([record.digital.astype("<i2") for record in records("mitdb", recordings)])
    x.tofile(folder / "day.dat")
    signals = "".join(f"day.dat 16 200/mV 11 1024 0 0 0 {name}\n" for name in ("I", "II"))
    (folder / "day.hea").write_text(f"day 2 360 {len(x)}\n{signals}")
    soundfile.write(folder / "day.wav", x, 360)
    return x.size


def seconds(command: str, cores: str, folder: Path) -> float:
    # An installed package has its bytecode, which a checkout may be forbidden to write.
    environment = {**os.environ, "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # No command pays for writing out what the one before left in the cache.
    os.sync()
    start = time.perf_counter()
    words = ["taskset", "-c", cores, *command.split()]
    subprocess.run(words, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def round_trip(rival: Rival, folder: Path) -> list[float]:
    """The bytes, and the seconds to compress and to decompress."""
    (folder / "out").mkdir()
    times = [
        seconds(command, rival.cores, folder) for command in (rival.compress, rival.decompress)
    ]
    if not filecmp.cmp(folder / rival.original, folder / "out" / rival.original, shallow=False):
        raise SystemExit(f"{rival.decompress} did not bring the original back")
    shutil.rmtree(folder / "out")
    (packed,) = folder.glob("packed.*")
    size = packed.stat().st_size
    packed.unlink()
    return [size, *times]


def main() -> None:
    recordings = argument_parser(__doc__).parse_args().folder
    if missing := [name for name in ("flac", "wavpack", "taskset") if not shutil.which(name)]:
        raise SystemExit(f"this needs {' and '.join(missing)} on the path")
    best = {name: np.full(3, math.inf) for name in RIVALS}
    with tempfile.TemporaryDirectory() as temporary:
        samples = write_day(recordings, Path(temporary))
        for _ in range(ROUNDS):
            for name, rival in RIVALS.items():
                best[name] = np.minimum(best[name], round_trip(rival, Path(temporary)))

    def row(name: str) -> list[object]:
        (size, *times), (_, encode, decode) = best[name], best["flac -8 -V"] / best[name]
        return [name, 8 * size / samples, *times, f"{encode:.2f}× / {decode:.2f}×"]

    print(f"{processor()}: {samples / 2 / 360 / 3600:.1f} hours of two leads\n")
    header = ["Command", "Bits a sample", "Compress, s", "Decompress, s", "Speed over FLAC"]
    print_table(header, map(row, RIVALS))


if __name__ == "__main__":
    main()
