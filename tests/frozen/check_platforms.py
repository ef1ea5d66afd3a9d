"""What scripts/check-platforms runs: the frozen files, and some encodes, on other platforms."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import ecgrs
import numpy as np
from ecgrs.methods import NAMES
from ecgrs.synthetic import synthetic_ecg
from signal_outcome import samples_digest

FROZEN = Path(__file__).parent
ROOT = FROZEN.parents[1]
BUILT = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
ARM, WASM = "aarch64-unknown-linux-gnu", "wasm32-unknown-unknown"
ARM_LINKER = "aarch64-linux-gnu-gcc"
RUNNERS = {
    "aarch64": (ARM, "ecgrs-probe", ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]),
    "wasm32": (WASM, "ecgrs-probe.wasm", ["node", str(ROOT / "rust/probe/run-wasm.mjs")]),
}
TYPE_CHECKED = {"windows": "x86_64-pc-windows-msvc", "macos": "aarch64-apple-darwin"}
FS, GAIN = 360, 200
# What each bound promises: the largest error and the wave error in mV, and the PRDN.
PROMISES = {
    "lossless": (0, 0, 0),
    "high": (0.05, 0.015, np.inf),
    "standard": (0.1, 0.025, np.inf),
    "prdn=5": (np.inf, np.inf, 5),
    "max_error=0.025": (0.025, 0.025, np.inf),
}

Probe = Callable[[Sequence[tuple[str, bytes]]], list[tuple[str, bytes]]]


class Case(NamedTuple):
    """A request to the probe. `digest` of its result must be `expected`."""

    name: str
    command: str
    file: bytes
    digest: Callable[[bytes], object]
    expected: object


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def strings(data: bytes) -> Iterator[bytes]:
    at = 0
    while at < len(data):
        start = at + 4
        at = start + int.from_bytes(data[at:start], "little")
        yield data[start:at]


def lead_digests(data: bytes) -> list[str]:
    return [sha256(lead)[:16] for lead in strings(data)]


def noted(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def frozen_cases() -> Iterator[Case]:
    for name, digest in noted(FROZEN / "hashes.json").items():
        yield Case(name, "signals", (FROZEN / name).read_bytes(), sha256, digest)
    for name, outcome in noted(FROZEN / "originals/outcomes.json").items():
        command, data = "salvage" if outcome["damaged"] else "leads", FROZEN / "originals" / name
        digests = [lead["samples"] for lead in outcome["record"]["leads"]]
        yield Case(name, command, data.read_bytes(), lead_digests, digests)
    # SQLite is the same everywhere, so only the records are taken across.
    for path in sorted(FROZEN.glob("packs/*.ecgpack")):
        quiet = warnings.catch_warnings(action="ignore", category=ecgrs.EcgrsWarning)
        with quiet, ecgrs.Pack(path, salvage=True) as pack:
            for name in pack.names:
                data = pack.ecgz(name)
                yield Case(f"{path.name}/{name}", "signals", data, sha256, samples_digest(data))


def decoding_faults(probe: Probe, cases: Sequence[Case]) -> list[str]:
    answers = probe([(case.command, case.file) for case in cases])
    return [
        f"{case.name}: {error or 'other samples'}"
        for case, (error, result) in zip(cases, answers, strict=True)
        if error or case.digest(result) != case.expected
    ]


def encodes() -> Iterator[tuple[str, str, str]]:
    """The type of the samples, the effort or method, and the bound."""
    yield from (("counts", e, bound) for e in ("fast", "normal", "max") for bound in PROMISES)
    yield from (("floats", "normal", bound) for bound in PROMISES)
    yield from (("counts", method, "prdn=5") for method in NAMES if method != "adaptive")


def encoding_faults(probe: Probe) -> list[str]:
    """A file made there keeps its bound here, and decodes there to what it does here."""
    floats = synthetic_ecg(60, FS, leads=3, ectopic=0.1)
    inputs = {"floats": (floats, 1), "counts": (np.rint(floats * GAIN).astype(np.int16), GAIN)}
    exact = {key: ecgrs.compress(x, FS, units="mV", gain=g) for key, (x, g) in inputs.items()}
    requests = [(f"encode {method} {bound}", exact[kind]) for kind, method, bound in encodes()]
    faults, made = [], []
    for (kind, method, bound), (error, file) in zip(encodes(), probe(requests), strict=True):
        name, (original, gain) = f"{kind}, {method}, {bound}", inputs[kind]
        if error:
            faults.append(f"{name}: {error}")
            continue
        made.append(Case(name, "signals", file, sha256, samples_digest(file)))
        for x, y in zip(original.T / gain, ecgrs.decompress(file).T / gain, strict=True):
            reached = abs(x - y).max(), ecgrs.metrics.wave_error(x, y, FS), ecgrs.metrics.prdn(x, y)
            # Division by the gain rounds.
            if not (np.array(reached) <= np.array(PROMISES[bound]) * (1 + 1e-9)).all():
                faults.append(f"{name}: the errors are {reached}")
        if bound != "lossless" and len(file) >= len(exact[kind]) and method == "normal":
            faults.append(f"{name}: no smaller than the lossless file")
    return faults + decoding_faults(probe, made)


def cargo(target: str, *arguments: str, **variables: str) -> None:
    command = [str(ROOT / "scripts/cargo-for"), target, *arguments, "--release", "--quiet"]
    if subprocess.run(command, env=os.environ | variables).returncode:
        sys.exit(f"cargo {arguments[0]} failed for {target}")


def build_probe(platform: str) -> Probe:
    target, program, runner = RUNNERS[platform]
    for tool in (runner[0], *[ARM_LINKER] * (target == ARM)):
        if not shutil.which(tool):
            sys.exit(f"{platform} needs {tool}; see the top of scripts/check-platforms")
    linker = {"CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER": ARM_LINKER}
    cargo(target, "build", "--package", "ecgrs-probe", **linker)
    command = [*runner, str(BUILT / target / "release" / program)]

    def probe(requests: Sequence[tuple[str, bytes]]) -> list[tuple[str, bytes]]:
        parts = (part for words, file in requests for part in (words.encode(), file))
        data = b"".join(len(part).to_bytes(4, "little") + part for part in parts)
        done = subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True)
        answers = list(strings(done.stdout))
        return list(zip(map(bytes.decode, answers[::2]), answers[1::2], strict=True))

    return probe


def check_samples(platform: str) -> bool:
    probe, cases = build_probe(platform), list(frozen_cases())
    faults = decoding_faults(probe, cases) + encoding_faults(probe)
    for fault in faults:
        print(f"{platform}: {fault}")
    counts = f"{len(cases)} frozen files and records, {len(list(encodes()))} encodes"
    print(f"{platform}: {counts}, {len(faults)} faults")
    return not faults


def check_types(platform: str) -> None:
    target = TYPE_CHECKED[platform]
    # The allocator's C needs that platform's compiler, and nothing is linked here.
    no_c = "--config", f"target.{target}.mimalloc.rustc-link-lib=[]"
    packages = (f"--package=ecgrs{suffix}" for suffix in ("", "-c", "-python"))
    cargo(target, "check", *packages, *no_c, PYO3_NO_PYTHON="1")
    print(f"{platform}: the crates type-check for {target}")


def main(platforms: Sequence[str]) -> None:
    if unknown := set(platforms) - {*RUNNERS, *TYPE_CHECKED}:
        sys.exit(f"unknown platform {unknown.pop()}; choose from {[*RUNNERS, *TYPE_CHECKED]}")
    passed = [check_samples(platform) for platform in platforms if platform in RUNNERS]
    for platform in platforms:
        if platform in TYPE_CHECKED:
            check_types(platform)
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main(sys.argv[1:] or [*RUNNERS, *TYPE_CHECKED])
