"""What a pack holds already, and what that means for each input: skip, add, replace or refuse."""

import posixpath
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

from ecgrs.errors import CorruptError, InputError
from ecgrs.formats.base.original import Hints
from ecgrs.jobs import keeping
from ecgrs.jobs.pack_tasks import short_stamp
from ecgrs.jobs.rows import describe_settings, other_contents, other_settings
from ecgrs.jobs.task import Item, Outcome
from ecgrs.packs import sharing
from ecgrs.packs.contents import Contents, Packed
from ecgrs.packs.schema import ERRORS, PART_BYTES, Entry, File
from ecgrs.packs.writer import NewFile, NewRecord, PackWriter, too_damaged
from ecgrs.sources.content import pieces
from ecgrs.sources.input_file import without_gzip
from ecgrs.storage import Reader, Settings
from ecgrs.support.atomic import OutputExistsError

# In place of an id, for a name that this run has given.
_THIS_RUN = 0


def record_stem(item: Item) -> str:
    """A record's path in the output, with no suffix."""
    return posixpath.splitext(without_gzip(item.place(item.path)))[0]


class Earlier:
    """The pack at `path` as it was when the job began. There may be none."""

    def __init__(self, path: Path, settings: Settings, force: bool) -> None:
        self._path, self._settings, self._force = path, describe_settings(settings), force
        self._records: dict[str, int] = {}
        self._files: dict[str, int] = {}
        self._claimed: dict[str, int] = {}  # the old ids of the records that are under way
        self._named: set[str] = set()
        self._opened = self._open()
        if self._opened:
            try:
                self._list(self._opened)
            except BaseException:
                self.close()
                raise

    def _open(self) -> Contents | None:
        if not self._path.exists():
            return None
        try:
            return Contents(self._path)
        except InputError:
            if not self._force:
                raise OutputExistsError(
                    f"{self._path} exists already, and is no pack; "
                    "use --force (force=True) to replace it"
                ) from None
        self._path.unlink()
        return None

    def _list(self, contents: Contents) -> None:
        kinds, database = contents.kinds, contents.database
        for id, name, kind, *_ in database.scan("entries", "id, name, kind"):
            self._records[name] = id
            database.damaged |= kind not in kinds
        self._files = {row[1]: row[0] for row in database.scan("files", "id, path")}
        if not contents.unfinished and len(contents.record_ids) != len(self._records):
            database.damaged = True
        if database.damaged:
            raise too_damaged(self._path)

    @property
    def _contents(self) -> Contents:
        """Only asked for by way of an id, and then there is a pack."""
        if self._opened is None:
            raise InputError(f"{self._path} has gone")
        return self._opened

    def name_for(self, item: Item, shares_stem: bool) -> str | None:
        """A record's name: the one that it has, or else its stem, or else its whole path."""
        path, stem = item.place(item.path), record_stem(item)
        if item.named:
            if path in self._named:
                raise InputError("another input has this name; name a folder that holds them both")
            self._named.add(path)
        if old := self._old_record(item):
            name, self._claimed[path] = old
        elif not (
            name := next((n for n in (stem, path)[shares_stem:] if n not in self._records), "")
        ):
            return None
        self._records[name] = _THIS_RUN
        return name

    def _old_record(self, item: Item) -> tuple[str, int] | None:
        path = item.place(item.path)
        for name in (record_stem(item), path):
            id = self._records.get(name)
            row = self._contents.database.get("entries", id) if id else None
            if row and name + self._contents.kinds[Entry._make(row).kind].suffix == path:
                return name, row[0]
        return None

    def finished(self, item: Item, name: str | None, hints: Hints) -> Outcome | None:
        """The outcome of an input that is in the pack, unchanged and intact."""
        if item.type == "file" and (id := self._files.get(item.name)):
            with suppress(CorruptError):
                file = self._contents.file(id)
                if file.stamp == short_stamp(item) and self._is_intact(file):
                    return keeping.kept_outcome(item.name, [keeping.note(item)])
        path = item.place(item.path)
        if not (name and (id := self._claimed.get(path)) and (old := self._intact_record(id))):
            return None
        entry, kind = old.entry, self._contents.kinds[old.entry.kind]
        if kind.settings != self._settings and not self._force:
            del self._claimed[path]
            raise other_settings(f"{self._path}/{name}", kind.settings)
        if (kind.settings, entry.stamp) != (self._settings, short_stamp(item, hints)):
            return None
        del self._claimed[path]
        row = {"output": name, "input_bytes": item.size, "output_bytes": self._contents.size(old)}
        errors = {key: (value := getattr(entry, key)) and value / 100 for key in ERRORS}
        return Outcome(item.name, "skipped", details=row | errors | {"settings": kind.settings})

    def _intact_record(self, id: int) -> Packed | None:
        with suppress(CorruptError):
            packed = self._contents.record(id)
            if packed.shared:
                self._contents.attachments(packed.shared)
            if packed.entry.parts == 1 or not Reader(self._contents.ecgz(packed)).verify():
                return packed
        return None

    def _is_intact(self, file: File) -> bool:
        with suppress(CorruptError):
            for _ in self._contents.pieces(file):
                pass
            return True
        return False

    def put_record(self, item: Item, new: NewRecord, writer: PackWriter) -> int:
        """Give `writer` the record, unless something is in its way. Returns its size."""
        id = self._claimed.pop(item.place(item.path), None)
        old = self._intact_record(id) if id else None
        if old and self._is_same(old, new):
            writer.restamp(old.entry, new.stamp)
            return self._contents.size(old)
        # Files that stood in for the record go, if it now holds them.
        stand_ins = {
            p: f for p in (item.path, *item.companions) if (f := self._old_file(item.place(p)))
        }
        for path, file in stand_ins.items() if not self._force else ():
            if file.reason != keeping.UNREAD and file.sha256.hex() != keeping.digest_of(
                pieces(item.tree.content(path))
            ):
                raise other_contents(f"{self._path}/{file.path}")
        self._remove_record(id, new.name, writer)
        for file in stand_ins.values():
            writer.remove("files", self._files.pop(file.path))
        return writer.add_record(new)

    def _remove_record(self, id: int | None, name: str, writer: PackWriter) -> None:
        if id and not self._force:
            raise other_contents(f"{self._path}/{name}")
        if id:
            writer.remove("entries", id)

    def _is_same(self, old: Packed, new: NewRecord) -> bool:
        if self._contents.kinds[old.entry.kind].settings != self._settings:
            return False
        if old.shared:
            apart = sharing.split(new.ecgz.read_at(0, PART_BYTES), new.name)
            return apart == (old.data, self._contents.attachments(old.shared))
        ids = range(old.entry.id, old.entry.id + old.entry.parts)
        pairs = zip_longest(map(self._contents.part, ids), pieces(new.ecgz, size=PART_BYTES))
        return all(ours == theirs for ours, theirs in pairs)

    def _old_file(self, path: str) -> File | None:
        with suppress(CorruptError):
            if id := self._files.get(path):
                return self._contents.file(id)
        return None

    def put_files(self, item: Item, files: Sequence[NewFile], writer: PackWriter) -> None:
        """Give `writer` the files of one input, unless something is in the way of any."""
        record = self._claimed.pop(item.place(item.path), None)
        changed = []
        # Records may share a file, which then comes once for each that cannot be read.
        for new in (file for file in files if self._files.get(file.path) != _THIS_RUN):
            old = self._old_file(new.path)
            if old and (old.type, old.sha256) == (new.type, new.sha256) and self._is_intact(old):
                if old.stamp != new.stamp:
                    writer.restamp(old, new.stamp)
            # Whoever mends a record that could not be read needs no --force to try it again.
            elif (
                self._force or new.path not in self._files or (old and old.reason == keeping.UNREAD)
            ):
                changed.append(new)
            else:
                raise other_contents(f"{self._path}/{new.path}")
        self._remove_record(record, item.name, writer)
        for new in changed:
            if id := self._files.get(new.path):
                writer.remove("files", id)
            writer.add_file(new)
            self._files[new.path] = _THIS_RUN

    def close(self) -> None:
        if self._opened:
            self._opened.close()
