"""Describes the public Python names: one fact for each, by the path that a user writes."""

import ast
import dataclasses
import importlib
import inspect
import textwrap
from functools import cached_property

PROTOCOLS = ("__call__", "__enter__", "__exit__", "__getitem__", "__iter__", "__len__")
# `ecgrs.open` makes these. The constructor takes internal types, so no program can call it.
NOT_CONSTRUCTED = ("ecgrs.OpenFile",)


def describe_modules(names):
    """The facts about everything in the `__all__` of each module."""
    modules = {name: importlib.import_module(name) for name in names}
    public = {
        f"{name}.{item}": getattr(module, item)
        for name, module in modules.items()
        for item in module.__all__
    }
    return dict.fromkeys(modules, "module") | describe_values(public)


def describe_values(public):
    """The facts about each value, given by its public path."""
    facts = {}
    for path, value in public.items():
        if inspect.ismodule(value):
            facts[path] = "module"
        elif inspect.isclass(value):
            facts |= describe_class(path, value, public)
        elif callable(value):
            facts[path] = f"function{parameters(value)}"
        elif isinstance(value, tuple):
            facts |= {f"{path}[{index}]": literal(item) for index, item in enumerate(value)}
        else:
            facts[path] = literal(value)
    return facts


def describe_class(path, cls, public):
    constructed = not issubclass(cls, BaseException) and path not in NOT_CONSTRUCTED
    facts = {path: f"class{parameters(cls)}" if constructed else "class"}
    bases = {name: base for name, base in public.items() if base in cls.__mro__[1:]}
    bases |= {b.__name__: b for b in cls.__mro__[1:-1] if b.__module__ == "builtins"}
    facts |= {f"{path} is a {name}": "base" for name in bases}
    return facts | describe_members(path, cls)


def describe_members(path, cls):
    """Methods and attributes. A field may become a property, so both are just "attribute"."""
    facts = {}
    for owner in reversed([base for base in cls.__mro__ if is_ours(base, cls)]):
        for name in attributes_of_instances(owner):
            facts[f"{path}.{name}"] = "attribute"
        for name, member in vars(owner).items():
            if name in PROTOCOLS:
                facts[f"{path}.{name}"] = "protocol"
            elif not name.startswith("_"):
                facts.setdefault(f"{path}.{name}", "attribute")
                if method := describe_method(cls, name, member):
                    facts[f"{path}.{name}"] = method
    return dict(sorted(facts.items()))


def describe_method(cls, name, member):
    if isinstance(member, classmethod | staticmethod):
        return f"function{parameters(getattr(cls, name))}"
    if callable(member) and not isinstance(member, type | cached_property):
        return f"method{parameters(member, skip=1)}"
    return None


def is_ours(base, cls):
    """What a class inherits from another package is that package's promise."""
    return base.__module__.partition(".")[0] == cls.__module__.partition(".")[0]


def attributes_of_instances(cls):
    """Fields, and what the methods assign to `self`: neither need show on the class."""
    names = set(inspect.get_annotations(cls))
    for member in vars(cls).values():
        try:
            source = textwrap.dedent(inspect.getsource(member))
        except (OSError, TypeError):  # Not a function, or one that `dataclass` generated.
            continue
        names.update(
            node.attr
            for node in ast.walk(ast.parse(source))
            if isinstance(node, ast.Attribute)
            and isinstance(node.ctx, ast.Store)
            and ast.unparse(node.value) == "self"
        )
    return {name for name in names if not name.startswith("_")}


def parameters(function, skip=0):
    """The parameter list as Python writes it, without annotations."""
    factories = {}
    if dataclasses.is_dataclass(function):
        factories = {field.name: field.default_factory for field in dataclasses.fields(function)}
    plain = []
    for parameter in list(inspect.signature(function).parameters.values())[skip:]:
        factory = factories.get(parameter.name, dataclasses.MISSING)
        default = parameter.default if factory is dataclasses.MISSING else factory()
        if default is not parameter.empty:
            default = Verbatim(literal(default))
        plain.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(plain))


def literal(value):
    """A value as source text. An object gives only its class, whose defaults have their facts."""
    try:
        ast.literal_eval(repr(value))
    except (SyntaxError, ValueError):
        return f"{type(value).__name__}()"
    return repr(value)


class Verbatim(str):
    """Text that a signature prints without quotes."""

    __repr__ = str.__str__
