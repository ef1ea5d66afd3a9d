"""What else an array does to its chunks, as far as it can break a bound.

Zarr tells a codec nothing of the codecs around it, and in format 2 not even the fill value. But it
calls the codec from the array's metadata, so they are looked up on the stack. If they are not
there, nothing is found; the tests show when a release of Zarr has moved them.
"""

import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np

_FILTER = "a filter changes the values before ecgrs gets them; leave it out (filters=None)"
_SHARDS = (
    "a codec beside the ShardingCodec makes Zarr code a whole shard again at each write; "
    "give shards= in its place, or compressors=None and filters=None"
)
_FUSED = "Zarr's fused pipeline may code a whole shard again at each write; use the batched one"


def _metadata_locals() -> dict[str, Any]:
    """The variables of the method of an array's metadata that is calling, if one is."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("ecgrs.zarr.", "zarr.")):
        if hasattr(type(frame.f_locals.get("self")), "zarr_format"):
            return dict(frame.f_locals)
        frame = frame.f_back
    return {}


def obstacle_in_format_3(codec: object, fused: bool) -> str | None:
    """Why `codec` cannot keep a bound in the array at hand: "" if it can, None if unknown."""
    chains = (value for value in _metadata_locals().values() if isinstance(value, tuple))
    found = (_obstacle(chain, codec, fused) for chain in chains)
    return next((obstacle for obstacle in found if obstacle is not None), None)


def _obstacle(chain: Sequence[Any], codec: object, fused: bool) -> str | None:
    for place, link in enumerate(chain):
        inside = "" if link is codec else _obstacle(getattr(link, "codecs", ()), codec, fused)
        if inside is None:
            continue
        if any(before.to_dict()["name"] != "transpose" for before in chain[:place]):
            return _FILTER
        if link is codec:
            return ""
        return _SHARDS if len(chain) > 1 else inside or _FUSED * fused
    return None


def obstacle_in_format_2(codec: object, fill_value: float | None) -> str | None:
    """Why `codec`, which was told of `fill_value`, may break a bound in the array at hand."""
    metadata: Any = _metadata_locals().get("self")
    if not hasattr(metadata, "compressor"):
        return None
    if [*(metadata.filters or ()), metadata.compressor][0] is not codec:
        return _FILTER
    fill = metadata.fill_value
    if is_marker(fill) and (fill_value is None or not is_same_fill(fill_value, fill)):
        return f"format 2 hides the fill value from it; give Ecgrs(fill_value={fill}) too"
    return None


def is_marker(fill_value: Any) -> bool:
    """Whether an array's fill value is a number that was chosen to mark missing samples."""
    return isinstance(fill_value, np.number) and bool(fill_value and np.isfinite(fill_value))


def is_same_fill(stated: float, fill_value: np.number[Any]) -> bool:
    """Whether a fill value that was `stated` to the codec is the array's, in the array's type."""
    rounded = type(fill_value)(stated) if isinstance(fill_value, np.floating) else stated
    return bool(rounded == fill_value.item())
