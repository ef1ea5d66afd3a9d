"""Codecs for Zarr 3 and for numcodecs, both registered under the name "ecgrs".

A chunk is `(samples,)`, `(samples, leads)` or `(records, samples, leads)`. Both codecs take `fs`,
the keywords of `ecgrs.compress`, and a `fill_value` that marks missing samples. A bound holds for
each lead of each record in each chunk. docs/zarr.md has the cases that a codec cannot see.
"""

from typing import TYPE_CHECKING

from ecgrs.support.extras import import_extra

if TYPE_CHECKING:
    from ecgrs.zarr.codec import EcgrsCodec
    from ecgrs.zarr.numcodec import Ecgrs

__all__ = ["Ecgrs", "EcgrsCodec"]

_MODULES = {"Ecgrs": "ecgrs.zarr.numcodec", "EcgrsCodec": "ecgrs.zarr.codec"}


def __getattr__(name: str) -> object:
    # Each is loaded on demand, since users of numcodecs need not have Zarr 3.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_extra(_MODULES[name], "zarr"), name)
