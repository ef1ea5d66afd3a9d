"""The words by which a file says that its samples are lossy."""

import re

MARK = "ecgrs: lossy"
_MARKS = re.compile(MARK.encode() + rb"(?:[\w ,.%<=()+]|-(?=\d)){0,200}")


def marks_in(text: bytes) -> list[str]:
    """The distinct marks that earlier lossy codings have left."""
    return list(dict.fromkeys(mark.decode().strip() for mark in _MARKS.findall(text)))


def shorter_and_shorter(remark: str | None) -> list[str]:
    """The mark for fields that its bounds may outrun. Those at the end are left out whole."""
    clauses = f"ecgrs: {remark}".split(", ")
    return [", ".join(clauses[:count]) for count in range(len(clauses), 0, -1)]


def marked_field(field: bytes, remark: str | None) -> bytes:
    """A field of text that ends in zeros, with the mark after its text, or else over its end."""
    text = field.partition(b"\0")[0].rstrip()
    tries = (b"; ".join(filter(None, (text, m.encode()))) for m in shorter_and_shorter(remark))
    cut = text[: len(field) - len(MARK) - 3] + b"; " + MARK.encode()
    return next((joined for joined in tries if len(joined) < len(field)), cut).ljust(
        len(field), b"\0"
    )
