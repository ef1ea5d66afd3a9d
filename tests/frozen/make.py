"""Adds the sample files that are missing, and a note of what each decodes to.

Run it as `python tests/frozen/make.py` after adding a case. It only ever adds: a file that is
here stands for all those that users have kept, so neither it nor its note is made again.
"""

import hashlib
import json
from collections.abc import Callable, Iterable
from pathlib import Path

import originals.cases
import packs.cases
import signal_cases
from originals.outcome import outcome
from signal_outcome import description_digest, samples_digest

FOLDER = Path(__file__).parent
LEDGER = "SHA256SUMS"
Notes = dict[str, Callable[[Path], object]]


def listed(folder: Path) -> dict[str, str]:
    """The SHA-256 of each frozen file by its name, in the order in which they were added."""
    lines = (folder / LEDGER).read_text().splitlines()
    return {name: digest for digest, name in map(str.split, lines)}


def add(
    folder: Path, cases: Iterable[tuple[str, bytes]], notes: Notes, suffix: str = ".ecgz"
) -> None:
    """Writes each case that is new. `notes` has JSON files, and what to note there of a file."""
    known = listed(folder)
    for case, data in cases:
        if (name := case + suffix) not in known:
            with (folder / name).open("xb") as file:
                file.write(data)
            with (folder / LEDGER).open("a", newline="\n") as ledger:
                ledger.write(f"{hashlib.sha256(data).hexdigest()}  {name}\n")
    for file_name, measure in notes.items():
        noted = json.loads((folder / file_name).read_text())
        noted |= {name: measure(folder / name) for name in listed(folder) if name not in noted}
        (folder / file_name).write_text(json.dumps(noted, indent=0, sort_keys=True) + "\n")


def main() -> None:
    digests: Notes = {
        "hashes.json": lambda path: samples_digest(path.read_bytes()),
        "descriptions.json": lambda path: description_digest(path.read_bytes()),
    }
    add(FOLDER, signal_cases.cases(), digests)
    add(FOLDER / "originals", originals.cases.cases(), {"outcomes.json": outcome})
    add(FOLDER / "packs", packs.cases.cases(), {"outcomes.json": packs.cases.outcome}, ".ecgpack")


if __name__ == "__main__":
    main()
