"""Compares a snapshot with today's facts. Each function yields what would break a program."""

import ast
import re
from typing import NamedTuple

from .shapes import TYPES

SIGNATURE = re.compile(r"(class|function|method)(\(.*\))")
# What else a parser may come to take, without refusing anything that it took before.
WIDER = {"integer": ("number", "text"), "number": ("text",)}


def fact_breaks(old, new):
    for path, was in old.items():
        if path not in new:
            yield f"{path} has gone"
        else:
            yield from (f"{path}: {why}" for why in changes(was, new[path]))


def run_breaks(old, new):
    for line, facts in old.items():
        yield from (f"ecgrs {line}: {why}" for why in fact_breaks(facts, new[line]))


def command_breaks(old, new):
    for path, was in old.items():
        if path not in new:
            yield f"{path} has gone"
        else:
            yield from (f"{path}: {why}" for why in flag_changes(was, new[path]))
    for path, now in new.items():
        command = re.split(r" (?:-|argument )", path)[0]
        if path not in old and command in old and now.get("required"):
            yield f"{path} is new and required"


def changes(was, now):
    before, after = (SIGNATURE.fullmatch(str(fact)) for fact in (was, now))
    if before and after and before[1] == after[1]:
        yield from signature_changes(parse(before[2]), parse(after[2]))
    elif was != now and not json_types_fit(was, now):
        yield f"was {was}, is {now}"


def json_types_fit(was, now):
    """Whether a program that handled the old types of a field handles the new ones."""
    before, after = (set(str(fact).split("|")) for fact in (was, now))
    if not before | after <= set(TYPES.values()):
        return False
    # A field that was null in this run said that it had no value, and may come to have one.
    return before == {"null"} or after <= before | ({"integer"} if "number" in before else set())


class Parameter(NamedTuple):
    position: int | None  # None if it can only be given by name
    by_name: bool
    default: str | None  # None if it is required


def parse(text):
    """The parameters by name. `*args` and `**keywords` go by their stars alone."""
    listed = ast.parse(f"def f{text}: ...").body[0].args
    positional = [*listed.posonlyargs, *listed.args]
    defaults = [None] * (len(positional) - len(listed.defaults)) + listed.defaults
    found = {}
    for item, default in zip(
        [*positional, *listed.kwonlyargs], [*defaults, *listed.kw_defaults], strict=True
    ):
        position = positional.index(item) if item in positional else None
        by_name = item not in listed.posonlyargs
        name = item.arg if by_name else f"argument {position + 1}"
        found[name] = Parameter(position, by_name, default and ast.unparse(default))
    if listed.vararg:
        found["*"] = Parameter(len(positional), False, "()")
    if listed.kwarg:
        found["**"] = Parameter(None, True, "{}")
    return found


def signature_changes(old, new):
    unmatched = dict(new)
    for name, was in old.items():
        if not was.by_name and name != "*":
            name = next((n for n, p in new.items() if p.position == was.position), name)
        if (now := unmatched.pop(name, None)) is None:
            yield f"the parameter {name} has gone"
        elif was.position is not None and now.position != was.position:
            yield f"the parameter {name} is no longer at position {was.position + 1}"
        elif was.default is not None and not same_default(was.default, now.default):
            yield f"the default of {name} was {was.default}, is {now.default or 'gone'}"
    for name, now in unmatched.items():
        if now.default is None:
            yield f"the parameter {name} is new and required"


def same_default(was, now):
    try:
        return ast.literal_eval(was) == ast.literal_eval(now)
    except ValueError:
        return was == now


def flag_changes(was, now):
    takes = was.get("takes")
    if now.get("takes") not in (takes, *WIDER.get(takes, ())):
        yield f"took {takes}, takes {now.get('takes')}"
    if now.get("required") and not was.get("required"):
        yield "is now required"
    if was.get("repeats") and not now.get("repeats"):
        yield "no longer repeats"
    if not was.get("required") and was.get("default") != now.get("default"):
        yield f"the default was {was.get('default')}, is {now.get('default')}"
    if not set(was.get("short for", ())) <= set(now.get("short for", ())):
        yield f"is no longer short for {was['short for'][0]}"
    if "choices" in now and not set(was.get("choices", [None])) <= set(now["choices"]):
        yield f"now takes only {now['choices']}"
    for limit, tighter in (("min", max), ("max", min)):
        if limit in now and (limit not in was or tighter(was[limit], now[limit]) != was[limit]):
            yield f"the {limit} is now {now[limit]}"
