"""The words by which a file says that its samples are lossy."""

import re
from dataclasses import replace

from ecgrs.records.lazy import LazyRecord

MARK = "ecgrs: lossy"
_MARKS = re.compile(MARK + r"(?:(?!ecgrs)[\w ,.%<=()+]|-(?=\d)){0,200}", re.ASCII)
_AGAIN = "lossy, more than once"


def marks_in(text: bytes) -> list[str]:
    """The marks that earlier lossy codings have left."""
    return [mark.strip() for mark in _MARKS.findall(text.decode("latin-1"))]


def unmarked(text: str) -> str:
    """`text` as it was before any mark was added."""
    return _MARKS.sub("", text).replace(" []", "").strip() if MARK in text else text


def earlier_remark(record: LazyRecord) -> str | None:
    """How the original was lossy already, by its marks."""
    texts = ["\n".join(record.comments), *(f"{x.sensor}\n{x.filters}" for x in record.leads)]
    # Each lead has its own copy of a mark, which may have been cut to fit.
    copies = [_MARKS.findall(text) for text in texts if MARK in text]
    if not copies:
        return None
    marks = max(copies, key=lambda marks: (len(marks), len(marks[0].strip())))
    remark: str = marks[0].strip().removeprefix("ecgrs: ")
    # A CSV label has no commas.
    return _AGAIN if len(marks) > 1 else re.sub("^lossy ", "lossy, ", remark)


def with_whole_past(record: LazyRecord) -> LazyRecord:
    """The record for a new file, whose one mark tells of every lossy coding so far."""
    if (earlier := earlier_remark(record)) is None:
        return record
    leads = [
        replace(lead, sensor=unmarked(lead.sensor), filters=unmarked(lead.filters))
        for lead in record.leads
    ]
    # A comment that is only a mark stays, as history.
    comments = [unmarked(text) or text for text in record.comments]
    last = record.lossy and f"{_AGAIN}, last{record.lossy.removeprefix('lossy,')}"
    return replace(record, leads=leads, comments=comments, lossy=last or earlier)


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
