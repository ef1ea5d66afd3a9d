"""`ecgrs demo`."""

import tempfile
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from ecgrs.analysis.comparison import compare
from ecgrs.arrays.writer import Writer
from ecgrs.cli import common
from ecgrs.cli.jobs import check_folder
from ecgrs.cli.output import figure, say, say_json, say_table, with_unit
from ecgrs.files.compress import compress_file
from ecgrs.files.decompress import decompress_file
from ecgrs.plot.output import new_figure, save
from ecgrs.plot.views import error_view
from ecgrs.support.atomic import check_output
from ecgrs.support.display import format_size
from ecgrs.synthetic import synthetic_ecg

_MINUTES, _FS, _BITS, _GAIN = 10, 360, 11, 200
_RUNS: dict[str, dict[str, Any]] = {
    "lossless": {},
    "max-error-25uV": {"max_error": "25uV"},
    "prdn-5": {"prdn": 5},
}
_PICTURED = "prdn-5"


def demo(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="A folder.  [default: ecgrs-demo]"),
    ] = None,
    force: common.Force = False,
    as_json: common.Json = False,
) -> None:
    """Try ecgrs on a synthetic ECG. Needs no file."""
    folder = output or (Path("ecgrs-demo") if force else _unused_folder())
    check_folder(folder)
    picture, files = folder / "synthetic.png", {name: folder / f"{name}.ecgz" for name in _RUNS}
    for path in (picture, *files.values()):
        check_output(path, force)

    record = _write_record(folder, force)
    runs = [_run(record, files[name], bounds, force) for name, bounds in _RUNS.items()]
    sheet = error_view(record, files[_PICTURED], None, None, ["II"])
    page = new_figure(sheet.size)
    sheet.add_to(page)
    save(page, picture, force=force)

    if as_json:
        say_json({"synthetic": True, "record": record, "picture": picture, "runs": runs})
        return
    size = format_size(runs[0]["input_bytes"])
    say(f"A synthetic ECG, not a patient's: {_MINUTES} minutes, 2 leads, {_FS} Hz, {size}.")
    say()
    say_table(["bound", "size", "ratio", "PRDN %", "RMS", "peak"], map(_row, runs))
    say()
    say("Errors are those of the worse lead, after decoding.")
    say("Synthetic beats are much alike, so expect far lower ratios from a real recording.")
    say(f"Original, reconstruction and error are drawn in {picture}")
    say(f"Next: ecgrs compare {record} {files[_PICTURED]}")
    say("      ecgrs compress YOUR_FILE")


def _unused_folder() -> Path:
    names = (f"ecgrs-demo-{number}" if number > 1 else "ecgrs-demo" for number in count(1))
    return next(path for path in map(Path, names) if not path.exists())


def _write_record(folder: Path, force: bool) -> Path:
    millivolts = synthetic_ecg(60 * _MINUTES, _FS, ectopic=0.04, leads=2)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "synthetic.ecgz")
        with Writer(path, _FS, ["I", "II"], units="mV", gain=_GAIN, bits=_BITS) as writer:
            writer.write(np.rint(millivolts * _GAIN).astype(np.int16))
        return decompress_file(path, folder, to="wfdb", force=force)[0]


def _run(record: Path, file: Path, bounds: dict[str, Any], force: bool) -> dict[str, Any]:
    report = compress_file(record, file, force=force, **bounds)
    leads = compare(record, file)
    return {
        "file": file,
        "bounds": report.bounds,
        "input_bytes": report.input_bytes,
        "output_bytes": report.output_bytes,
        "ratio": report.ratio,
        "prdn": max(lead.prdn for lead in leads),
        "rms_uv": max(lead.rms for lead in leads),
        "max_error_uv": max(lead.max_error for lead in leads),
    }


def _row(run: dict[str, Any]) -> list[str]:
    return [
        run["bounds"],
        format_size(run["output_bytes"]),
        f"{run['ratio']:.1f}",
        figure(run["prdn"]),
        with_unit(run["rms_uv"], "uV"),
        with_unit(run["max_error_uv"], "uV"),
    ]
