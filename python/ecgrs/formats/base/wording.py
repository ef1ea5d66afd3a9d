"""Texts and times in a new file, and the warning for those that it cannot hold as they are."""

from collections.abc import Iterable, Iterator

from ecgrs.support.display import first_of

# A warning may go into a manifest, so it does not quote these.
_PERSONAL = "patient field", "statement"


def plain_seconds(seconds: float) -> str:
    """To 100 ns, with no exponent and no needless zeros."""
    return f"{seconds:.7f}".rstrip("0").rstrip(".")


def respelled(format: str, texts: Iterable[tuple[str, str, str]]) -> Iterator[str]:
    """A warning, if any of `texts` has changed. Each has its kind, what it was and what it is."""
    changed = dict.fromkeys(_change(*text) for text in texts if text[1] != text[2])
    if changed:
        yield f"{format} cannot hold every text as it is: {first_of(list(changed))}"


def _change(kind: str, old: str, new: str) -> str:
    if kind in _PERSONAL:
        return f"the {kind} was cut or respelled"
    return f"the {kind} {_short(old)!r} became {_short(new)!r}"


def _short(text: str) -> str:
    return text if len(text) <= 100 else f"{text[:60]}...{text[-20:]}"
