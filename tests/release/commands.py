"""Describes each command's arguments and flags, as the parser knows them."""

import typing
from enum import Enum

import typer


def describe_commands(app):
    """One fact for each command, each argument's place, and each spelling of a flag."""
    root = typer.main.get_command(app)
    facts = describe_command("ecgrs", root)
    for name, command in root.commands.items():
        facts |= describe_command(f"ecgrs {name}", command)
    return facts


def describe_command(path, command):
    hints = typing.get_type_hints(command.callback, include_extras=True)
    facts, place = {path: {}}, 0
    for parameter in command.params:
        fact = describe_parameter(parameter, hints[parameter.name])
        if parameter.param_type_name == "argument":
            place += 1
            facts[f"{path} argument {place}"] = fact
            continue
        spellings = [*parameter.opts, *parameter.secondary_opts]
        long = [spelling for spelling in spellings if spelling.startswith("--")]
        for spelling in spellings:
            facts[f"{path} {spelling}"] = (
                {"short for": long} if long and spelling not in long else fact
            )
    return facts


def describe_parameter(parameter, hint):
    # Types and limits come from the annotation, as typer's own record of them varies by version.
    parts = list(parts_of(hint))
    declared = next((part for part in parts if isinstance(part, typer.models.ParameterInfo)), None)
    if getattr(parameter, "is_flag", False):
        takes = "nothing"
    elif declared and declared.parser:
        takes = "text"
    else:
        takes = "integer" if int in parts else "number" if float in parts else "text"
    fact = {
        "takes": takes,
        "required": parameter.required or None,
        "repeats": parameter.multiple or parameter.nargs == -1 or None,
        "default": None if parameter.default is False else plain(parameter.default),
        "choices": [choice for part in parts for choice in choices(part)] or None,
        "min": declared and declared.min,
        "max": declared and declared.max,
    }
    return {key: item for key, item in fact.items() if item is not None}


def parts_of(hint):
    yield hint
    for argument in typing.get_args(hint):
        yield from parts_of(argument)


def choices(hint):
    if typing.get_origin(hint) is typing.Literal:
        return typing.get_args(hint)
    return map(plain, hint) if isinstance(hint, type) and issubclass(hint, Enum) else ()


def plain(value):
    return value.value if isinstance(value, Enum) else value
