"""Each paper's claims beside what its method gives here. Every byte is counted, and decoded.

Every bound is bare, as in the papers: nothing limits the wave error.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import ecgrs
import numpy as np
from ecgrs import metrics
from ecgrs.methods import DwtEpe, MdctDwt, MdctDwtOnline, Options, SubbandDct, inspect
from numpy.typing import NDArray

from bench import data
from bench.ours import bare
from bench.timing import print_table

Rows = Iterator[list[object]]

# (CR, PRD, whether that is PRD1). Ahmed does not say which record gave which.
AHMED = [
    *((cr, prd, False) for cr, prd in [(7.98, 0.25), (10, 2.5), (20, 5.4), (12.5, 6.0)]),
    *((cr, prd, False) for cr, prd in [(6, 1.7), (12, 4.0), (21.5, 5.89)]),
    *((cr, prd, True) for cr, prd in [(7.3, 2.4), (9.4, 3.4), (12.4, 4.7)]),
]
AHMED_PRDS = (1.5, 2.0, 2.5, 3.0)
HOSSAIN = [("117", 15.12, 2.5), ("101", 12.52, 3.84)]
WAGHMARE = [(0.1, 268, 11.4), (0.3, 169, 35.5), (0.5, 143, 43.9), (0.7, 73, 73.7)]
AYDIN = {
    "subbands": (SubbandDct(), [(4.2, 2.6), (4.6, 3.2), (5.7, 7.0)]),
    "prefiltered": (SubbandDct(prefilter=True), [(4.5, 1.7), (5.3, 2.6)]),
    "DCT only": (SubbandDct(dct_only=True), [(4.2, 4.3), (4.6, 4.8)]),
}
DEFINITIONS = ["CR at that PRD, offset kept", "offset removed", "as PRDN"]
RESTING = {"PTB-XL": "ptbxl_500", "LUDB": "ludb"}
RESTING_BITS = 12
RESTING_RMS = 88  # Counts. The paper's mean squared error of 8.0 is its PRD of 3.2.
RESTING_RECORDS = 10


@dataclass(frozen=True)
class Strip:
    """One lead's samples as stored, the count that stands for 0 mV, and the bits a sample."""

    counts: NDArray[np.int32]
    offset: int
    fs: float
    bits: int

    def measure(
        self, method: str | Options, keep_offset: bool = False, **bound: Any
    ) -> list[float]:
        """CR, then PRD with the offset kept, PRD with it removed, and PRDN."""
        shift = 0 if keep_offset else self.offset
        keywords = bare(**bound) if bound else {}
        blob = ecgrs.compress(self.counts - shift, fs=self.fs, method=method, **keywords)
        x, y = self.counts, ecgrs.decompress(blob) + shift
        return [
            metrics.compression_ratio(len(x), self.bits, len(blob)),
            metrics.prd(x, y),
            metrics.prd(x - self.offset, y - self.offset),
            metrics.prdn(x, y),
        ]

    def prepared(self, method: str | Options) -> "Strip":
        """What errors are measured against: Aydın's prefiltered figures are on "filtered data"."""
        if not (isinstance(method, SubbandDct) and method.prefilter):
            return self
        filtered = inspect(self.counts, method, fs=self.fs).shifted + self.counts.mean()
        return replace(self, counts=np.rint(filtered).astype(np.int32))

    def ratios(self, method: str | Options, prd: float) -> list[float]:
        """CR at `prd` under each of the three definitions."""
        return [
            self.measure(method, keep_offset=True, prd=prd)[0],
            self.measure(method, prd=prd)[0],
            self.measure(method, prdn=prd)[0],
        ]


def mitdb(name: str, folder: Path, samples: int = 2 * 60 * 360) -> Strip:
    record = data.load("mitdb", name, folder)
    return Strip(record.digital[:samples, 0], int(record.baseline[0]), record.fs, record.bits)


def resting(database: str, folder: Path) -> list[Strip]:
    """Lead I of the first records, scaled to the size of Aydın's signal."""
    names = data.record_names(database, folder)[:RESTING_RECORDS]
    strips = []
    for record in data.records(database, folder, names):
        lead = (record.digital[:, 0] - record.baseline[0]).astype(np.float64)
        counts = np.rint(lead * RESTING_RMS / np.sqrt(np.mean(lead**2))).astype(np.int32)
        strips.append(Strip(counts, 0, record.fs, RESTING_BITS))
    return strips


def slashed(values: Sequence[float], digits: int = 1) -> str:
    return " / ".join(f"{value:.{digits}f}" for value in values)


def ahmed_claims(strips: Sequence[Strip]) -> Rows:
    for cr, prd, normalised in AHMED:
        columns = zip(*(strip.ratios("mdct-dwt", prd) for strip in strips), strict=True)
        yield [f"CR {cr} at {'PRD1' if normalised else 'PRD'} {prd}", *map(slashed, columns)]


def ahmed_variants(strips: Sequence[Strip]) -> Rows:
    changes: list[dict[str, Any]] = [
        *({"wavelet": w, "levels": n} for n, w in product((1, 5), ("sym4", "db4", "bior3.5"))),
        {"layout": "block", "levels": 5},
        {"window": "rect"},
        {"levels": 0},
    ]
    for change in changes:
        cells = [[s.measure(MdctDwt(**change), prd=prd)[0] for s in strips] for prd in AHMED_PRDS]
        yield [", ".join(f"{key}={value}" for key, value in change.items()), *map(slashed, cells)]


def hossain(folder: Path) -> Rows:
    for (name, cr, prd), (span, samples) in product(HOSSAIN, [("2 min", 43200), ("2000", 2000)]):
        strip = mitdb(name, folder, samples)
        ratio, *errors = strip.measure(DwtEpe())
        fixed = f"CR {ratio:.1f} at {slashed(errors, 2)}"
        ratios = (f"{ratio:.1f}" for ratio in strip.ratios("dwt-epe", prd))
        yield [f"{name}: CR {cr} at PRD {prd}", span, *ratios, fixed]


def waghmare(strip: Strip) -> Rows:
    frames = len(strip.counts) // 512
    whole = replace(strip, counts=strip.counts[: 512 * frames])
    for threshold, kept, prd in WAGHMARE:
        options = MdctDwtOnline(threshold=threshold)
        stages = inspect(whole.counts, options)
        ratio, *errors = whole.measure(options)
        claim = f"{kept} kept ({100 * (1 - kept / 512):.1f} %), PRD {prd}"
        ours = f"{stages.kept / frames:.0f} kept ({stages.dropped_percent:.1f} %)"
        yield [str(threshold), claim, ours, slashed(errors, 2), f"{ratio:.1f}"]


def mean_ratio(strips: Sequence[Strip], method: str | Options, **bound: float) -> str:
    """The mean CR of the records that reach the bound, and their number if some do not."""
    ratios = []
    for strip in strips:
        try:
            ratios.append(strip.prepared(method).measure(method, False, **bound)[0])
        except ecgrs.InputError:
            continue
    mean = f"{np.mean(ratios):.1f}" if ratios else "none"
    return mean if len(ratios) in (0, len(strips)) else f"{mean} ({len(ratios)} of {len(strips)})"


def resting_claims(databases: Sequence[Sequence[Strip]]) -> Rows:
    claims: list[tuple[str, str | Options, float | None, float]] = [
        ("`meyer-huffman`", "meyer-huffman", 9.2, 3.0)
    ]
    for label, (options, pairs) in AYDIN.items():
        claims += [(f"`subband-dct`, {label}", options, cr, prd) for cr, prd in pairs]
    # The baseline at the subbands' errors, since the paper concludes that the subbands are better.
    claims += [("`subband-dct`, DCT only", AYDIN["DCT only"][0], None, prd) for prd in (2.6, 3.2)]
    for label, method, cr, prd in claims:
        bounds = product(databases, ("prd", "prdn"))
        cells = [mean_ratio(strips, method, **{name: prd}) for strips, name in bounds]
        yield [label, f"{f'CR {cr}' if cr else 'none'} at PRD {prd}", *cells]


def aydin_fixed(databases: Sequence[Sequence[Strip]]) -> Rows:
    for label, (options, _) in AYDIN.items():
        means = [
            np.mean([strip.prepared(options).measure(options) for strip in s], axis=0)
            for s in databases
        ]
        yield [label, *(f"CR {mean[0]:.1f} at {slashed(mean[2:])}" for mean in means)]


def main() -> None:
    folder = data.argument_parser(__doc__).parse_args().folder
    ahmed = [mitdb(name, folder) for name in ("117", "119")]
    databases = [resting(database, folder) for database in RESTING.values()]
    three_prds = "PRD kept / removed / PRDN"

    print("Every bound is bare: `wave_error=math.inf`.\n")
    print("`mdct-dwt`, the first two minutes of 117 / 119:\n")
    print_table(["Claim", *DEFINITIONS], ahmed_claims(ahmed))
    print("CR of other options on 117 / 119, offset removed:\n")
    print_table(["Options", *(f"PRD {prd}" for prd in AHMED_PRDS)], ahmed_variants(ahmed))
    print("`dwt-epe`, the first two minutes and the first 2000 samples:\n")
    header = ["Claim", "Span", *DEFINITIONS, f"The paper's shares: {three_prds}"]
    print_table(header, hossain(folder))
    print(
        '`mdct-dwt-online`, the first two minutes of 117, a frame, with its "compression ratio":\n'
    )
    print_table(["Threshold", "Claim", "Here", three_prds, "CR"], waghmare(ahmed[0]))
    counts = " and ".join(f"{len(s)} {name}" for s, name in zip(databases, RESTING, strict=True))
    print(f"Mean CR at the claimed error, lead I of {counts} records:\n")
    columns = [f"{name}, {measure}" for name, measure in product(RESTING, ("PRD", "PRDN"))]
    print_table(["Method", "Claim", *columns], resting_claims(databases))
    print("`subband-dct` on the same, with no bound and the paper's 7, 3 and 3 levels:\n")
    print_table(["Variant", *(f"{name}: PRD / PRDN" for name in RESTING)], aydin_fixed(databases))


if __name__ == "__main__":
    main()
