"""Describes a JSON value as the path and the types of each field."""

from collections import defaultdict

TYPES = {
    dict: "object",
    list: "array",
    str: "string",
    bool: "boolean",
    int: "integer",
    float: "number",
    type(None): "null",
}


def describe_json(value, root):
    """Such as `{"stdout.leads[].fs": "number"}`; several types are joined by `|`."""
    types = defaultdict(set)
    for path, item in walk(value, root):
        types[path].add(TYPES[type(item)])
    return {path: "|".join(sorted(names)) for path, names in types.items()}


def walk(value, path):
    yield path, value
    if isinstance(value, dict):
        for key, item in value.items():
            yield from walk(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from walk(item, f"{path}[{kind_of_row(item)}]")


def kind_of_row(row):
    """Rows that went well and rows that did not have different fields, so they are kept apart."""
    if not isinstance(row, dict):
        return ""
    return row.get("status", "error" if "error" in row else "")
