"""A worker's share of packing: one input made ready for the pack, which only the job writes to."""

import hashlib
import io
import json
import os
import zlib
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import IO

from ecgrs.errors import InputError
from ecgrs.files.compress import write_record
from ecgrs.files.reading import naming
from ecgrs.formats import dispatch
from ecgrs.formats.base.original import Hints
from ecgrs.jobs import keeping
from ecgrs.jobs.rows import describe_settings, figures
from ecgrs.jobs.task import Item, Outcome, describe_failure
from ecgrs.packs.schema import ERRORS, PART_BYTES, Kind, as_bytes
from ecgrs.packs.writer import NewFile, NewRecord
from ecgrs.sources.content import Content, InMemory, OnDisk, pieces
from ecgrs.storage import Settings
from ecgrs.support.display import without_path
from ecgrs.support.paths import storable

# A file is deflated only if that leaves at most this much of its beginning.
_WORTH_DEFLATING = 0.95


def short_stamp(item: Item, hints: Hints | None = None) -> int:
    """`Item.stamp` in the four bytes that a pack can spare."""
    return int(item.stamp(list(vars(hints).values()) if hints else ())[:8], 16) - (1 << 31)


@dataclass(frozen=True, slots=True)
class PackTask:
    """Its outcome's `result` is the item, and a `NewRecord` or a list of `NewFile`.

    A record is to be called `name`, which is None if it can have none. What is too large to send
    back waits for the job in the folder `spool`.
    """

    item: Item
    name: str | None
    settings: Settings
    hints: Hints
    spool: Path

    def run(self) -> Outcome:
        item = self.item
        if item.type != "record":
            return self._keep([item])
        if not item.named and dispatch.is_other_data(item.main_file, self.hints):
            return self._keep(list(keeping.as_plain_files(item, keeping.OTHER_DATA)))
        try:
            return self._compress()
        except Exception as error:
            if item.named or isinstance(error, OSError | MemoryError):
                raise
            cause = without_path(describe_failure(error), item.name)
        outcome = self._keep(list(keeping.as_plain_files(item, keeping.UNREAD)))
        outcome.details["warnings"] = [f"kept as plain bytes, since it cannot be read: {cause}"]
        return outcome

    def _compress(self) -> Outcome:
        item, main, stamp = self.item, self.item.main_file, short_stamp(self.item, self.hints)
        path = item.place(item.path)
        if self.name is None:
            raise InputError("another record has its name; rename one of them")
        if storable(main.name) != main.name or path.encode(errors="replace") != as_bytes(path):
            raise InputError("its name is not portable; rename it")
        with naming(main.title):
            hints = self.hints if item.named else self.hints.for_any_file()
            original = dispatch.open_original(main, hints)
            with self._output(sum(file.size for file in original.files())) as file:
                report = write_record(file, original, self.settings, exact=True)
                ecgz = _written(file)
        record, settings = original.record, describe_settings(self.settings)
        fs = max((lead.fs for lead in record.leads), default=None)
        kind = Kind(
            format=record.format,
            suffix=path.removeprefix(self.name),
            fs=fs,
            lead_count=len(record.leads),
            leads=json.dumps([lead.name for lead in record.leads], separators=(",", ":")),
            units=json.dumps([lead.units for lead in record.leads], separators=(",", ":")),
            plain=int(record.is_plain),
            settings=settings,
            bounds=self.settings.describe(),
        )
        row = {"output": self.name, **figures(report), "settings": settings}
        samples = max(
            (round(lead.length * (fs or 0) / lead.fs) for lead in record.leads), default=0
        )
        new = NewRecord(self.name, kind, samples, {key: row[key] for key in ERRORS}, stamp, ecgz)
        return Outcome(item.name, "done", details=row, result=(item, new))

    def _keep(self, items: list[Item]) -> Outcome:
        notes = [keeping.note(item) for item in items]
        files = [self._file(item, note) for item, note in zip(items, notes, strict=True)]
        return replace(keeping.kept_outcome(self.item.name, notes), result=(self.item, files))

    def _file(self, item: Item, note: keeping.Kept) -> NewFile:
        stamp, target = short_stamp(item), as_bytes(note.get("target", ""))
        content = item.tree.content(item.path) if item.type == "file" else InMemory(target)
        size, parts, digest = content.size, pieces(content), hashlib.sha256()
        first = next(parts, b"")
        deflater = zlib.compressobj()
        deflated = len(zlib.compress(first[: 1 << 16], 1)) < _WORTH_DEFLATING * len(
            first[: 1 << 16]
        )
        with self._output(size) as file:
            for piece in chain([first], parts):
                digest.update(piece)
                file.write(deflater.compress(piece) if deflated else piece)
            file.write(deflater.flush() if deflated else b"")
            stored = _written(file)
        about = note["path"], note["type"], size, digest.digest(), note["reason"]
        return NewFile(*about, stamp, stored, deflated)

    def _output(self, input_bytes: int) -> IO[bytes]:
        if input_bytes <= PART_BYTES:
            return io.BytesIO()
        self.spool.mkdir(exist_ok=True)
        return (self.spool / os.urandom(8).hex()).open("x+b")


def _written(file: IO[bytes]) -> Content:
    return InMemory(file.getvalue()) if isinstance(file, io.BytesIO) else OnDisk(str(file.name))
