"""Lossless size of hospital files and containers, over their size under `xz -9`."""

import lzma
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import ecgrs

from bench import data
from bench.timing import print_table

# What the MATLAB files leave unsaid.
_MATLAB_RATE = 500


def shares(folder: Path) -> Iterator[tuple[str, float]]:
    """Each file's kind and share. One that ecgrs refuses is named, and left out."""
    for path in sorted(folder.glob("*/*")):
        with tempfile.TemporaryDirectory() as scratch:
            fs = _MATLAB_RATE if path.suffix == ".mat" else None
            try:
                report = ecgrs.compress_file(path, Path(scratch, "a.ecgz"), fs=fs)
            except ecgrs.InputError:
                print(f"Refused: {path.name}")
                continue
            original = path.read_bytes()
            if ecgrs.decompress_file(report.output, scratch)[0].read_bytes() != original:
                raise SystemExit(f"{path} did not come back")
            yield path.parent.name, report.output_bytes / len(lzma.compress(original, preset=9))


def main() -> None:
    folder = data.argument_parser(__doc__).parse_args().folder / "clinical"
    if not any(folder.glob("*/*")):
        raise SystemExit(f"{folder} must have a folder of files for each format")
    kinds: dict[str, list[float]] = {}
    for kind, share in shares(folder):
        kinds.setdefault(kind, []).append(share)
    kinds["all"] = [share for own in kinds.values() for share in own]
    rows = (
        [kind, len(own), *(f"{pick(own):.3f}" for pick in (statistics.median, min, max))]
        for kind, own in kinds.items()
    )
    print_table(["Format", "Files", "Median", "Least", "Most"], rows)


if __name__ == "__main__":
    main()
