"""Checks that the frozen files reach every path of the Rust decoder.

Run it as `python tests/frozen/check_coverage.py`. It needs the compiler's own `llvm-cov` and
`llvm-profdata`: `rustup component add llvm-tools`, or the system's package of that LLVM.

The decoder is taken to be every function that reading the files enters. All of their code
must be run, unless it only refuses bad data or is listed with its reason in `unreached.toml`.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

FOLDER = Path(__file__).resolve().parent
CHECKOUT = FOLDER.parents[1]
SOURCE = CHECKOUT / "rust" / "core" / "src"
TARGET = CHECKOUT / "target" / "coverage"
REFUSAL = re.compile(r"\bErr\(|\bError::|format!")


class Place(NamedTuple):
    """A stretch of source, from one line and column to another."""

    file: Path
    start: tuple[int, int]
    end: tuple[int, int]

    def lines(self) -> list[str]:
        return self.file.read_text().splitlines()[self.start[0] - 1 : self.end[0]]

    def code(self) -> str:
        """Its lines as one. An `else` that is not written out is shown by its `if`."""
        if (last := self.lines()[0]).strip() != "}":
            return " ".join(map(str.strip, self.lines()))
        above = reversed(self.file.read_text().splitlines()[: self.start[0]])
        opening = next(line for line in above if line.startswith(last.replace("}", "if ")))
        return f"else of {opening.strip()}"

    def is_a_question_mark(self) -> bool:
        """Whether it is the `?` that passes an error on."""
        return self.lines()[0].encode()[self.start[1] - 1 : self.end[1] - 1] == b"?"

    def holds(self, other: "Place") -> bool:
        return self.file == other.file and self.start <= other.start and other.end <= self.end


def llvm_tool(name: str) -> str:
    about = subprocess.check_output(["rustc", "-vV"], text=True)
    facts = dict(line.split(": ") for line in about.splitlines()[1:])
    libraries = subprocess.check_output(["rustc", "--print", "target-libdir"], text=True).strip()
    major = facts["LLVM version"].split(".")[0]
    found = shutil.which(Path(libraries).parent / "bin" / name) or shutil.which(f"{name}-{major}")
    return found or sys.exit(f"{name} of LLVM {major} is needed: rustup component add llvm-tools")


def measured_functions() -> list[dict[str, Any]]:
    """What LLVM counted in each function while every frozen file was read."""
    flags = {"RUSTFLAGS": "-Cinstrument-coverage"}
    program = TARGET / "debug" / "examples" / "read_files"
    with tempfile.TemporaryDirectory() as scratch:
        build = ["cargo", "build", "-q", "-p", "ecgrs", "--example", program.name]
        environment = os.environ | flags | {"LLVM_PROFILE_FILE": f"{scratch}/build-%m"}
        subprocess.run([*build, "--target-dir", TARGET], env=environment, cwd=CHECKOUT, check=True)
        counts, merged = f"{scratch}/counts", f"{scratch}/merged"
        environment["LLVM_PROFILE_FILE"] = counts
        files = sorted(FOLDER.glob("*.ecgz"))
        subprocess.run([program, *files], env=environment, stdout=subprocess.DEVNULL, check=True)
        subprocess.run([llvm_tool("llvm-profdata"), "merge", counts, "-o", merged], check=True)
        export = [llvm_tool("llvm-cov"), "export", program, "--instr-profile", merged]
        return json.loads(subprocess.check_output(export))["data"][0]["functions"]


def idle_stretches(functions: list[dict[str, Any]]) -> Iterator[Place]:
    """Each stretch of code that was not run, in a function that was."""
    # A generic function is counted once for each type, so counts are added up by place.
    runs, entered = Counter[Place](), set[Place]()
    for function in functions:
        file = Path(function["filenames"][0])
        regions = [region for region in function["regions"] if region[5] == 0]
        if file.is_relative_to(SOURCE):
            places = [Place(file, tuple(at[:2]), tuple(at[2:4])) for at in regions]
            for place, region in zip(places, regions, strict=True):
                runs[place] += region[4]
            if function["count"]:
                entered.add(Place(file, places[0].start, max(place.end for place in places)))
    inside = [at for at in sorted(runs) if any(function.holds(at) for function in entered)]
    for (file, was_run), group in groupby(inside, lambda at: (at.file, runs[at] > 0)):
        if not was_run:
            places = [place for place in group if not place.is_a_question_mark()]
            if places:
                yield Place(file, places[0].start, max(place.end for place in places))


def only_refuses(place: Place) -> bool:
    """Whether it is a few lines that make an error, which a sound file cannot reach."""
    lines = place.lines()
    return len(lines) <= 5 and any(REFUSAL.search(line) for line in lines)


def main() -> None:
    excuses = tomllib.loads((FOLDER / "unreached.toml").read_text())
    unused = {(file, code) for file, listed in excuses.items() for code in listed}
    failures = []
    for place in idle_stretches(measured_functions()):
        file = place.file.relative_to(SOURCE).as_posix()
        code = place.code()
        matching = {(file, excused) for excused in excuses.get(file, ()) if excused in code}
        unused -= matching
        if not matching and not only_refuses(place):
            failures.append(f"{file}:{place.start[0]}: no frozen file reaches: {code}")
    failures += [f"{file}: needs no excuse now: {code}" for file, code in sorted(unused)]
    if failures:
        sys.exit("\n".join(failures))
    print("The frozen files reach every path of the decoder that a sound file can.")


if __name__ == "__main__":
    main()
