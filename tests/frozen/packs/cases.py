"""Sample packs of small synthetic databases, and what a user gets from a pack."""

import gzip
import hashlib
import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from unittest import mock

import ecgrs
import numpy as np
from ecgrs.packs.writer import PackWriter
from originals.document_cases import build
from originals.original import counts, pack
from originals.outcome import describe_record


def cases() -> Iterator[tuple[str, bytes]]:
    """The name of each case, and its pack as this version writes it."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "database")
        _write_database(folder)
        for name, options in {"lossless": {}, "high": {"quality": "high"}}.items():
            path = Path(scratch, f"{name}.ecgpack")
            yield name, ecgrs.compress_folder(folder, path, **options).output.read_bytes()
        with mock.patch.object(PackWriter, "finish", lambda writer, **_: writer.commit()):
            path = ecgrs.compress_folder(folder / "records", Path(scratch, "cut.ecgpack")).output
        yield "unfinished", path.read_bytes()
        _write_hospital(folder := Path(scratch, "hospital"))
        yield "hospital", ecgrs.compress_folder(folder, f"{folder}.ecgpack").output.read_bytes()


def _write_hospital(folder: Path) -> None:
    """Their markup is long, and so is shared through Zstandard."""
    folder.mkdir()
    markup = "".join(f"<Value{n % 50}>{n * n % 97}</Value{n % 50}>" for n in range(2500)).encode()
    for number in range(4):
        data = build.muse(build.ecg(200, seed=number))
        (folder / f"ecg{number}.xml").write_bytes(
            data.replace(b"<Diagnosis>", markup + b"<Diagnosis>")
        )


def _write_database(folder: Path) -> None:
    files = {
        "README": b"A made-up database.\n" * 20,
        "labels.csv": b"record,rhythm\n" + b"".join(b"r%d,sinus\n" % n for n in range(6)),
        ".hidden": b"\x00\xff",
        "empty": b"",
        "broken.hea": b"broken 1 360 10\nmissing.dat 16\n",
        "r\u00e9sum\u00e9.csv": b"time,II (mV)\n"
        + b"".join(b"%.3f,%g\n" % (n / 250, x / 200) for n, x in enumerate(counts(200)[:, 0])),
    }
    for number in range(6):
        name, x = f"r{number}", counts(720 + number)
        lines = "".join(f"{name}.dat 16 200/mV 16 0 0 0 0 {lead}\n" for lead in ("I", "II"))
        remarks = f"# Age: {40 + number}\n# Recorded at rest, lying down, with no filter\n"
        files[f"records/{name}.hea"] = f"{name} 2 360 {len(x)}\n{lines}{remarks}".encode()
        files[f"records/{name}.dat"] = pack(x.ravel(), 16)
    # A normal beat at sample 100, a ventricular one 200 later, and the end.
    files["records/r0.atr"] = np.array([1 << 10 | 100, 5 << 10 | 200, 0], "<u2").tobytes()
    files["records/r1.dat.gz"] = gzip.compress(files.pop("records/r1.dat"), mtime=0)
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    (folder / "nothing").mkdir()
    (folder / "latest").symlink_to("records")


def outcome(path: Path) -> dict[str, Any]:
    """Its records, a batch of them, and all that it unpacks to."""
    with (
        warnings.catch_warnings(action="ignore", category=ecgrs.EcgrsWarning),
        ecgrs.Pack(path) as opened,
        tempfile.TemporaryDirectory() as folder,
    ):
        with suppress(ecgrs.IncompleteError):
            ecgrs.decompress_folder(path, folder, threads=1)
        alike = [name for name in opened.names if name[-1].isdigit()]
        microvolts = np.rint(1000 * np.nan_to_num(opened.batch(alike), nan=99)).astype("<i4")
        return {
            "complete": opened.complete,
            "files": opened.files,
            "records": {name: describe_record(opened[name]) for name in opened.names},
            "annotations": [[note.time, note.label] for note in opened[alike[0]].annotations],
            "batch": hashlib.sha256(microvolts.tobytes()).hexdigest(),
            "unpacked": {
                found.relative_to(folder).as_posix(): _contents(found)
                for found in Path(folder).rglob("*")
            },
        }


def _contents(path: Path) -> str:
    if path.is_symlink():
        return f"link to {os.readlink(path)}"
    if path.is_dir():
        return "folder"
    # A lossy record is gzipped afresh, in whatever way the zlib at hand has.
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return hashlib.sha256(data).hexdigest()
