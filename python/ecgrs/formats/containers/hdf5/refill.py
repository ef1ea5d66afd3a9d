"""Writing the mark, and the arrays that only h5py can write, into an HDF5 file."""

import errno
import os
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgrs.errors import CorruptError
from ecgrs.formats.base.document.layout import Draft
from ecgrs.formats.base.document.values import Values
from ecgrs.formats.base.format import UnwritableError
from ecgrs.formats.containers.hdf5.read import chunks_of, is_wide, rows_of
from ecgrs.records.samples import frame_blocks
from ecgrs.sources.content import OnDisk, pieces
from ecgrs.support.extras import import_extra


def mend(draft: Draft, remark: str | None) -> Iterator[bytes]:
    with tempfile.TemporaryDirectory(prefix="ecgrs-") as folder:
        with open(path := os.path.join(folder, "draft.h5"), "wb") as file:
            file.writelines(draft.content.remaining())
        try:
            _finish(path, draft, remark)
        except (OSError, RuntimeError, KeyError, TypeError) as error:
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EIO):
                raise
            raise UnwritableError(f"HDF5 cannot write to it: {error}") from None
        yield from pieces(OnDisk(path))


def _finish(path: str, draft: Draft, remark: str | None) -> None:
    h5py = import_extra("h5py", "hdf5")
    with (
        h5py.File(path, "r+", locking=False) as root,
        h5py.File(f"{path}.spare", "w", locking=False) as scratch,
    ):
        own: set[str] = set()
        root.visit(lambda name: own.add(f"/{name}"))
        for name, sources in draft.extra or ():
            # The names are stored ones, and must not lead to another file.
            if name not in own or root[name].external or root[name].is_virtual:
                raise CorruptError("the stored description of the HDF5 file is malformed")
            _refill(root[name], scratch, draft.values, sources)
        if remark:
            earlier = root.attrs.get("ecgrs")
            marks = [earlier] if isinstance(earlier, str) else []
            root.attrs["ecgrs"] = "; ".join([*marks, f"ecgrs: {remark}"])
    with h5py.File(path, "r", locking=False) as root:
        for name, sources in draft.extra or ():
            for start, stop, block in _blocks(root[name], draft.values, sources):
                if not np.array_equal(rows_of(root[name], start, stop), block, equal_nan=True):
                    raise UnwritableError(f"HDF5 does not read {name} as it was written")


def _blocks(
    dataset: Any, values: Values, sources: Sequence[int]
) -> Iterator[tuple[int, int, NDArray[Any]]]:
    for start, stop in frame_blocks(max(dataset.shape), [1] * len(sources)):
        yield start, stop, np.stack([values.part(i, start, stop) for i in sources], axis=1)


def _refill(dataset: Any, scratch: Any, values: Values, sources: Sequence[int]) -> None:
    """To write into a chunk, HDF5 may first read it, and these are blank. So a twin is filled."""
    h5py, twin = import_extra("h5py", "hdf5"), dataset
    if dataset.chunks:
        own = dataset.id
        made = h5py.h5d.create(
            scratch.id, None, own.get_type().copy(), own.get_space(), own.get_create_plist()
        )
        twin = h5py.Dataset(made)
    for start, stop, block in _blocks(dataset, values, sources):
        if is_wide(dataset):
            twin[:, start:stop] = block.T
        else:
            twin[start:stop] = block.reshape(-1, *dataset.shape[1:])
    if dataset.chunks:
        twin.flush()
        for chunk in chunks_of(twin):
            mask, data = twin.id.read_direct_chunk(chunk.chunk_offset)
            dataset.id.write_direct_chunk(chunk.chunk_offset, data, mask)
