"""Adds the snapshot of a release. It never replaces one.

    python -m tests.release.make CHECKOUT

CHECKOUT is a clean git checkout of the release, with its extension built in place. First add what
the release has gained to `MODULES` and `KEYWORDS` in sections.py, and `COMMAND_LINES` in runs.py.
"""

import argparse
import json
import subprocess
import sys
import tomllib
from pathlib import Path

SNAPSHOTS = Path(__file__).parent


def add_snapshot(checkout, snapshots=SNAPSHOTS):
    cargo = tomllib.loads((checkout / "Cargo.toml").read_text("utf-8"))
    version = cargo["workspace"]["package"]["version"]
    if (folder := snapshots / version).exists():
        raise SystemExit(f"{folder} exists, and a snapshot is never made again")
    if git(checkout, "status", "--porcelain"):
        raise SystemExit(f"{checkout} has changes that are not committed")

    sys.path.insert(0, str(checkout / "python"))
    from . import sections

    if not Path(sections.ecgrs.__file__).is_relative_to(checkout):
        raise SystemExit(f"Python imports {sections.ecgrs.__file__}, which is not in {checkout}")
    described = {
        "release": {"version": version, "commit": git(checkout, "rev-parse", "HEAD")},
        "python": sections.python(),
        "commands": sections.commands(checkout),
        "runs": sections.runs(checkout),
        "package": sections.package(checkout),
        "zarr": sections.zarr(checkout),
    }
    folder.mkdir()
    for name, facts in described.items():
        text = json.dumps(facts, indent=2) if name == "runs" else one_fact_a_line(facts)
        (folder / f"{name}.json").write_text(f"{text}\n", "utf-8")
    return folder


def one_fact_a_line(facts):
    lines = (f"  {json.dumps(path)}: {json.dumps(fact)}" for path, fact in facts.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def git(checkout, *arguments):
    return subprocess.check_output(["git", "-C", checkout, *arguments], text=True).strip()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("checkout", type=Path, metavar="CHECKOUT")
    print(add_snapshot(parser.parse_args().checkout.resolve()))
