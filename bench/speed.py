"""The default codec's speed beside its rivals', on one thread; then start-up."""

import subprocess
import sys
from collections.abc import Sequence
from functools import partial
from itertools import islice

import numpy as np

from bench.data import DatabaseRecord, argument_parser, common_gain, records
from bench.ours import Bound, Ecgrs, bare, checked_size, describe, quality
from bench.rivals import Codec, Samples
from bench.rivals.flac import Flac
from bench.rivals.pco import Pcodec
from bench.rivals.sz3 import Sz3
from bench.rivals.wavelet import Wavelet
from bench.rivals.zstd import Zstd
from bench.timing import best_times, print_table, processor

PEAK: Bound = {"max_error": 5}
BARE = bare(prdn=5)
GUARDED: Bound = {"prdn": 5}
RIVALS: dict[str, tuple[Codec, Bound]] = {
    "FLAC -5": (Flac(5), {}),
    "FLAC -8": (Flac(8), {}),
    "pcodec": (Pcodec(), {}),
    "zstd": (Zstd(), {}),
    "SZ3, max_error=5": (Sz3(5), PEAK),
    "NumPy wavelets, bare prdn=5": (Wavelet(5), BARE),
}
# Each of our modes, with the rival that it is held against.
MODES: list[tuple[Bound, str, str]] = [
    ({}, "fast", "FLAC -5"),
    ({}, "normal", "FLAC -8"),
    ({}, "max", "FLAC -8"),
    (PEAK, "fast", "SZ3, max_error=5"),
    (PEAK, "normal", "SZ3, max_error=5"),
    (PEAK, "max", "SZ3, max_error=5"),
    (BARE, "fast", "FLAC -8"),
    (BARE, "normal", "FLAC -8"),
    (BARE, "max", "FLAC -8"),
]


def samples_of(recording: DatabaseRecord) -> Samples:
    return np.ascontiguousarray(recording.digital, np.int16)


def mode_name(bound: Bound, effort: str) -> str:
    return f"ecgrs, {describe(bound)}, {effort}"


def print_speeds(
    title: str, recordings: Sequence[DatabaseRecord], rounds: int, brief: bool
) -> None:
    codecs, against, fs = dict(RIVALS), {}, recordings[0].fs
    guards = [GUARDED, *(quality(name, common_gain(recordings)) for name in ("standard", "high"))]
    modes = [*MODES, *((bound, "normal", "FLAC -8") for bound in guards)]
    if brief:
        modes = [*MODES[:3], MODES[4], modes[-2]]
        codecs = {rival: RIVALS[rival] for *_, rival in modes}
    for bound, effort, rival in modes:
        name = mode_name(bound, effort)
        codecs[name], against[name] = (Ecgrs(fs, bound, effort, 1), bound), rival
    # Bytes, seconds to encode and seconds to decode.
    totals = {name: np.zeros(3) for name in codecs}
    for x in map(samples_of, recordings):
        encoders = {name: partial(codec.encode, x) for name, (codec, _) in codecs.items()}
        decoders = {
            name: partial(codec.decode, codec.encode(x), x.shape)
            for name, (codec, _) in codecs.items()
        }
        encoding, decoding = best_times(encoders, rounds), best_times(decoders, 2 * rounds)
        for name, (codec, bound) in codecs.items():
            totals[name] += checked_size(codec, x, fs, bound), encoding[name], decoding[name]
    samples = sum(recording.digital.size for recording in recordings)

    def row(name: str) -> list[object]:
        size, *seconds = totals[name]
        cells = [name, 8 * size / samples, *(f"{samples / each / 1e6:.1f}" for each in seconds)]
        if name not in against:
            return [*cells, "", ""]
        _, encode, decode = totals[against[name]] / totals[name]
        return [*cells, against[name].partition(",")[0], f"{encode:.2f}× / {decode:.2f}×"]

    print(f"{title}, {len(recordings)} records: million samples a second\n")
    header = ["Codec", "Bits a sample", "Encode", "Decode", "Rival", "Encode / decode over rival"]
    print_table(header, map(row, codecs))

    if brief:
        return

    def cost(bound: Bound) -> list[str]:
        shares = totals[mode_name(bound, "normal")] / totals[mode_name(BARE, "normal")]
        return [describe(bound), *(f"{share:.2f}×" for share in shares)]

    print(f"The same run at normal effort, over {describe(BARE)}\n")
    print_table(["Bound", "Size", "Time to encode", "Time to decode"], map(cost, guards))


def print_start_up() -> None:
    runs = {
        module: partial(subprocess.run, [sys.executable, "-c", f"import {module}"], check=True)
        for module in ("numpy", "ecgrs")
    }
    seconds = best_times(runs, 15)
    print(f"`import ecgrs` takes {seconds['ecgrs'] / seconds['numpy']:.2f}× `import numpy`.")


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--every", type=int, default=4, help="take every n-th MIT-BIH record")
    parser.add_argument(
        "--brief", action="store_true", help="leave out the slow and the rare modes"
    )
    arguments = parser.parse_args()
    print(f"{processor()}\n")
    mitdb = list(records("mitdb", arguments.folder))[:: arguments.every]
    print_speeds("MIT-BIH, both leads", mitdb, 3, arguments.brief)
    for title, database in (("PTB-XL", "ptbxl_500"), ("Chapman", "chapman")):
        some = list(islice(records(database, arguments.folder), 30))
        print_speeds(f"{title}, 12 leads, 10 s", some, 5, arguments.brief)
    print_start_up()


if __name__ == "__main__":
    main()
