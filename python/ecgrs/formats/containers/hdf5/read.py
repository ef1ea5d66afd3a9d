"""The arrays and attributes of an HDF5 file."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import EcgrsError, InputError
from ecgrs.formats.base.charset import decode_narrow
from ecgrs.formats.base.document.model import Cut, Document, Table
from ecgrs.formats.base.document.spellings import Blank, Frames
from ecgrs.formats.base.original import Hints
from ecgrs.formats.containers.variables import Fact, Inventory, Path, Variable, lay_out
from ecgrs.sources.input_file import InputFile
from ecgrs.support.extras import import_extra

_MAX_OBJECTS, _MAX_WORDS, _MAX_CHUNK_BYTES = 100_000, 480, 1 << 28
# The filters that change no value and that every h5py has: deflate, shuffle, fletcher32 and LZF.
_KNOWN_FILTERS = {1, 2, 3, 32000}


@contextmanager
def _opened(file: InputFile) -> Iterator[Any]:
    h5py = import_extra("h5py", "hdf5")
    try:
        with ExitStack() as stack:
            source = file.disk_path or stack.enter_context(file.open())
            yield stack.enter_context(h5py.File(source, "r", locking=False))
    except (EcgrsError, MemoryError):
        raise
    except Exception as error:  # h5py raises many kinds for a malformed file.
        raise InputError(f"the HDF5 file is cut short or malformed: {error}") from None


def parse(file: InputFile, hints: Hints) -> Document:
    document = Document(file.content, extra=[])
    with _opened(file) as root:
        inventory = _survey(root, file)
        inventory.fill(document, hints)
    document.about.find_marks(str([f.value for f in inventory.facts if f.name == "ecgrs"]).encode())
    return document


def is_other_data(file: InputFile) -> bool:
    with _opened(file) as root:
        return not _survey(root, file).holds_a_wave()


def _survey(root: Any, file: InputFile) -> Inventory:
    """Links are not followed, so nothing outside the file is opened."""
    inventory, names = Inventory(), ["/"]

    def note(name: Any) -> None:
        names.append(name)
        if len(names) > _MAX_OBJECTS:
            raise InputError(f"the file has more than {_MAX_OBJECTS:,} objects")

    root.visit(note)
    for name in (name for name in names if isinstance(name, str)):
        item, path = root[name], tuple(filter(None, name.split("/")))
        for key in (key for key in item.attrs if isinstance(key, str)):
            # An attribute of a kind that h5py cannot read says nothing about the leads.
            with suppress(OSError, TypeError):
                if math.prod(item.attrs.get_id(key).shape or ()) <= _MAX_WORDS:
                    inventory.facts += _facts(path, key, item.attrs[key])
        if getattr(item, "shape", None) is None or item.is_virtual or item.external:
            continue
        is_text = item.attrs.get("MATLAB_class") in (b"char", "char")
        if item.size == 1 or is_text or item.dtype.kind in "SO":
            if item.size <= _MAX_WORDS and item.dtype.itemsize <= 1024 and _fault(item) is None:
                value = item[()]
                value = "".join(map(chr, np.ravel(value) & 0x7FFF)) if is_text else value
                inventory.facts += _facts(path[:-1], path[-1], value)
        elif item.dtype.kind in "iuf" and item.dtype.str[1:] not in ("f2", "f16"):
            inventory.variables.append(_variable(item, path, file))
    return inventory


def _facts(scope: Path, name: str, value: Any) -> Iterator[Fact]:
    array = np.ravel(value)
    if array.dtype.kind in "iuf" and len(array) == 1:
        yield Fact(scope, name, float(array[0]))
    elif len(array) and all(isinstance(item, bytes | str) for item in array.tolist()):
        texts = (t.encode(errors="replace") if isinstance(t, str) else t for t in array.tolist())
        yield Fact(scope, name, [decode_narrow(text).strip() for text in texts])


def _filters(dataset: Any) -> set[int]:
    properties = dataset.id.get_create_plist()
    return {properties.get_filter(at)[0] for at in range(properties.get_nfilters())}


def _fault(dataset: Any) -> str | None:
    """Why its values cannot be taken for all that was recorded, if they cannot."""
    if _filters(dataset) - _KNOWN_FILTERS:
        return "is stored through a filter other than gzip, LZF, shuffle and fletcher32"
    if not dataset.chunks:
        return None if dataset.id.get_storage_size() >= dataset.nbytes else "was never written"
    if math.prod(dataset.chunks) * dataset.dtype.itemsize > _MAX_CHUNK_BYTES:
        return "has chunks of over 256 MB"
    chunks = math.prod(-(-a // b) for a, b in zip(dataset.shape, dataset.chunks, strict=True))
    return (
        None if dataset.id.get_num_chunks() >= chunks else "is larger than what was written of it"
    )


def _checked_rows(dataset: Any, start: int, stop: int) -> NDArray[Any]:
    """As (samples, leads)."""
    if fault := _fault(dataset):
        raise InputError(f"the array {dataset.name} {fault}, so ecgrs does not read it")
    return rows_of(dataset, start, stop)


def rows_of(dataset: Any, start: int, stop: int) -> NDArray[Any]:
    if is_wide(dataset):
        return np.asarray(dataset[:, start:stop]).T
    return np.asarray(dataset[start:stop]).reshape(stop - start, -1)


def is_wide(dataset: Any) -> bool:
    """Whether its rows are leads."""
    return bool(dataset.ndim == 2 and dataset.shape[0] < dataset.shape[1])


def _variable(dataset: Any, path: Path, file: InputFile) -> Variable:
    h5py = import_extra("h5py", "hdf5")
    is_native = dataset.id.get_type() == h5py.h5t.py_create(dataset.dtype)
    if dataset.chunks and dataset.ndim == 2 and not is_wide(dataset):
        is_native &= dataset.shape[1] % dataset.chunks[1] == 0
    is_placed = dataset.chunks or dataset.id.get_offset() is not None
    is_plain = bool(is_native and is_placed and not _filters(dataset) and not _fault(dataset))
    attach = (
        partial(_attach_plain, dataset) if is_plain else partial(_attach_by_name, dataset, file)
    )
    dtype = dataset.dtype.newbyteorder("=")
    return Variable(
        path,
        "/".join(path),
        dataset.shape,
        dtype,
        partial(_checked_rows, dataset, 0),
        attach,
        is_plain,
    )


def chunks_of(dataset: Any) -> list[Any]:
    """Each has a `chunk_offset` in the array, and a `byte_offset` and a `size` in the file."""
    found: list[Any] = []
    dataset.id.chunk_iter(found.append)
    pairs = ((c, zip(c.chunk_offset, dataset.shape, strict=True)) for c in found)
    return [chunk for chunk, ends in pairs if all(start < end for start, end in ends)]


def _attach_plain(dataset: Any, document: Document, sources: Sequence[int]) -> None:
    type, length, wide = dataset.dtype.str, max(dataset.shape), is_wide(dataset)
    if not dataset.chunks:
        lay_out(document, dataset.id.get_offset(), type, sources, length, by_lead=wide)
        return
    span, across = dataset.chunks[::-1] if wide else (*dataset.chunks, 1)[:2]
    covered = set()
    for chunk in chunks_of(dataset):
        first, lead = chunk.chunk_offset[::-1] if wide else (*chunk.chunk_offset, 0)[:2]
        count, own = min(span, length - first), list(sources[lead : lead + across])
        covered.add((first, lead))
        for at, group in enumerate([[source] for source in own] if wide else [own]):
            offset = chunk.byte_offset + at * span * dataset.dtype.itemsize
            document.add_frames(offset, Frames(group, type, first, count))
    if len(covered) != -(-length // span) * -(-len(sources) // across):
        raise InputError(f"the array {dataset.name} is larger than what was written of it")


def _attach_by_name(
    dataset: Any, file: InputFile, document: Document, sources: Sequence[int]
) -> None:
    """For an array that only h5py can read and write. Its bytes in the file are blanked."""
    name = dataset.name
    _checked_rows(dataset, 0, 1)

    def rows(start: int, stop: int) -> NDArray[Any]:
        with _opened(file) as root:
            return rows_of(root[name], start, stop)

    document.tables.append(Table(sources, 0, max(dataset.shape), rows))
    for chunk in chunks_of(dataset) if dataset.chunks else ():
        if (stop := chunk.byte_offset + chunk.size) > document.content.size:
            raise InputError("the file is cut short: it ends before its samples do")
        document.cuts.append(Cut(chunk.byte_offset, stop, Blank(sources, chunk.size)))
    document.extra.append([name, list(sources)])
    document.unfinished = True
