"""Small synthetic inputs for the runs, in the current folder."""

from pathlib import Path

import ecgrs
import numpy as np
from ecgrs.synthetic import synthetic_ecg

FS = 250


def write_samples():
    counts = np.rint(1000 * synthetic_ecg(4, FS, leads=2)).astype("<i2")
    for folder in ("good", "mixed"):
        write_wfdb(Path(folder), counts)
        write_text_with_a_jump(Path(folder, "jump.csv"), counts[:, 0] / 1000)
    Path("mixed/bad.hea").write_text("bad 1 250 1000\nabsent.dat 16\n")
    Path("mixed/README").write_text("No recording.\n")
    np.save("array.npy", counts)
    np.save("loud.npy", (2e9 * np.sin(np.arange(500) ** 2)).astype(np.int32))

    ecgrs.compress_file("good/a.hea", "exact.ecgz")
    ecgrs.compress_file("good/a.hea", "lossy.ecgz", prdn=5)
    ecgrs.compress_file("good/jump.csv", "jump.ecgz")
    whole = ecgrs.compress(counts, FS)
    Path("cut.ecgz").write_bytes(whole[:-10])
    Path("damaged.ecgz").write_bytes(flipped(whole, len(whole) // 2))
    Path("damaged-end.ecgz").write_bytes(flipped(Path("exact.ecgz").read_bytes(), -20))


def flipped(data, at):
    damaged = bytearray(data)
    damaged[at] ^= 1
    return damaged


def write_wfdb(folder, counts):
    folder.mkdir()
    counts.tofile(folder / "a.dat")
    lines = [f"a 2 {FS} {len(counts)} 10:20:30 02/03/2002"]
    for name, lead in zip(("I", "II"), counts.T, strict=True):
        lines.append(f"a.dat 16 1000/mV 16 0 {lead[0]} {lead.sum(dtype=np.int16)} 0 {name}")
    (folder / "a.hea").write_text("\n".join([*lines, "# synthetic\n"]))


def write_text_with_a_jump(path, millivolts):
    """The jump in its clock fills the lists of warnings, notes and jumps."""
    times = np.arange(len(millivolts)) / FS
    times[len(times) // 2 :] += 5
    rows = (f"{time:.3f},{value:.3f}\n" for time, value in zip(times, millivolts, strict=True))
    path.write_text("time (s),ECG (mV)\n" + "".join(rows))
