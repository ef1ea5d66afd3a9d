"""The recipe by which a gzip file is made again, byte for byte."""

from ecgrs.formats.base.recipe import Study
from ecgrs.sources.content import GZIP_MARK, Content

_MAX_PLAIN_BYTES = 1 << 17
_TRAILER_BYTES = 8
_HAS_CHECK, _HAS_EXTRA, _HAS_NAME, _HAS_COMMENT = 2, 4, 8, 16


def study(packed: Content) -> bytes | None:
    """The recipe for a valid gzip file; None if its writer's choices cannot be followed."""
    recipe = Study(packed)
    while (head := packed.read_at(recipe.position, _MAX_PLAIN_BYTES)).startswith(GZIP_MARK):
        if (size := _header_size(head)) is None:
            return None
        recipe.plain(size)
        if not recipe.stream():
            return None
        recipe.plain(_TRAILER_BYTES)
    return None if len(head) == _MAX_PLAIN_BYTES else recipe.finish()


def _header_size(head: bytes) -> int | None:
    """After RFC 1952."""
    flags, size = head[3], 10
    if flags & _HAS_EXTRA:
        size += 2 + int.from_bytes(head[10:12], "little")
    for field in (_HAS_NAME, _HAS_COMMENT):
        if flags & field and not (size := head.find(0, size) + 1):
            return None
    size += 2 * bool(flags & _HAS_CHECK)
    return size if size < len(head) else None
