"""The package keeps its shape: imports point one way, and the lists of keywords agree."""

import ast
import dataclasses
import inspect
from pathlib import Path

import ecgrs
import pytest
from ecgrs.cli.groups import BoundOptions, HintOptions
from ecgrs.formats.base.original import Hints
from ecgrs.storage import Settings

PACKAGE = Path(ecgrs.__file__).parent
# From the bottom up. A part imports only itself and the parts in earlier rows.
LAYERS = [
    {"_core", "errors"},
    {"support"},
    {"coding", "metrics", "synthetic", "transforms"},
    {"methods"},
    {"sources", "storage"},
    {"arrays", "records"},
    {"formats", "zarr"},
    {"files"},
    {"packs"},
    {"analysis", "jobs"},
    {"plot"},
    {"device"},
    {"cli"},
    {"__init__", "__main__"},
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}


def imports(folder=PACKAGE):
    """Each module below `folder` with each name that it imports, also inside its functions."""
    for path in folder.rglob("*.py"):
        module = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                start = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
                yield from ((module, [*start, *alias.name.split(".")]) for alias in node.names)


def test_imports_point_down_the_layers():
    inner = [(module, name) for module, name in imports() if name[0] == "ecgrs"]
    assert len(inner) > 100
    upward = [
        (module, name)
        for module, name in inner
        if name[1] != module[0] and HEIGHT[name[1]] >= HEIGHT[module[0]]
    ]
    assert not upward


def test_only_the_registry_knows_the_formats():
    shared = {"base", "discovery", "dispatch", "registry"}
    strays = [
        (module, name)
        for module, name in imports()
        if name[:2] == ["ecgrs", "formats"]
        and name[2] not in shared
        and module[:2] != ("formats", name[2])
    ]
    assert not strays


def test_the_top_level_holds_only_public_modules():
    public = {"__init__", "__main__", "coding", "errors", "synthetic", "transforms"}
    assert {path.stem for path in PACKAGE.glob("*.py")} == public


def test_only_the_command_line_imports_typer_and_nothing_the_reference_readers():
    assert {module[0] for module, name in imports() if name[0] in ("typer", "rich")} == {"cli"}
    assert not [module for module, name in imports() if name[0] in ("wfdb", "edfio")]


@pytest.mark.parametrize(
    ("keywords", "function"),
    [
        *(
            (Settings, function)
            for function in ("compress", "compress_file", "compress_folder", "Writer")
        ),
        *((Hints, function) for function in ("compress_file", "compress_folder", "open", "read")),
    ],
)
def test_public_functions_spell_out_every_shared_keyword(keywords, function):
    parameters = inspect.signature(getattr(ecgrs, function)).parameters
    for field in dataclasses.fields(keywords):
        assert parameters[field.name].kind == inspect.Parameter.KEYWORD_ONLY
        assert parameters[field.name].default == field.default


def test_the_command_line_offers_every_shared_keyword():
    def names(keywords):
        return {field.name for field in dataclasses.fields(keywords)}

    assert names(BoundOptions) == names(Settings) - {"effort", "method", "threads"}
    assert names(HintOptions) == names(Hints)
