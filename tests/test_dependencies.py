"""pyproject.toml asks for the packages that the code imports, and for no others."""

import ast
import re
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
GROUPS = {"plain": PROJECT["dependencies"], **PROJECT["optional-dependencies"]}
FOR_DEVELOPERS = ("bench", "test")
PACKAGE_OF_MODULE = {"pywt": "PyWavelets", "serial": "pyserial"}


def declared(*groups):
    return {re.match(r"[\w.-]+", item)[0] for group in groups for item in GROUPS[group]}


def modules_in(source):
    """Every import, late ones too, and the modules named to `import_extra` and the like."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=module, level=0):
                yield module
            case ast.Call(func=function, args=[ast.Constant(value=str(module)), *_]):
                if ast.unparse(function).endswith(("import_extra", "import_module")):
                    yield module


def imported(folder):
    files = (ROOT / folder).rglob("*.py")
    modules = {name.split(".")[0] for file in files for name in modules_in(file.read_bytes())}
    # `_typeshed` exists only for type checkers.
    modules -= {*sys.stdlib_module_names, "_typeshed", "ecgrs", "bench", "hw_sim"}
    return {PACKAGE_OF_MODULE.get(module, module) for module in modules}


def test_the_package_imports_exactly_what_it_declares():
    assert imported("python") == declared(*(set(GROUPS) - set(FOR_DEVELOPERS)))


def test_the_benchmarks_import_exactly_what_their_extra_adds():
    assert imported("bench") - declared("plain") == declared("bench") - declared("plain")


@pytest.mark.parametrize("group", GROUPS)
def test_every_requirement_states_its_oldest_version(group):
    """In the one form that scripts/test-oldest reads."""
    assert not [item for item in GROUPS[group] if not re.fullmatch(r"[\w.-]+>=[\d.]+", item)]
