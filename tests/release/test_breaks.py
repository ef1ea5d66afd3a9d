"""The comparison fails for each kind of break, and lets additions pass."""

import json
import sys
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Annotated

import pytest
import typer

from .breaks import command_breaks, fact_breaks, run_breaks
from .commands import describe_commands
from .python_names import describe_values
from .runs import describe_runs

LIBRARY = """
NAMES = ("a", "b")

def compress(x, fs, level=1, *, effort="normal", **keywords): ...

def scale(x, /): ...

class Error(Exception): ...

class InputError(Error, ValueError): ...

@dataclass
class Lead:
    name: str
    gain: float = 1.0
    notes: list = field(default_factory=list)

class Writer:
    def __init__(self, path):
        self.path = path
    def write(self, block): ...
    def __enter__(self): ...
    @property
    def ratio(self): ...
    @classmethod
    def load(cls, data): ...
"""

COMMANDS = """
@app.command()
def compress(
    source: str,
    copy: Annotated[str, typer.Argument()] = "x",
    force: Annotated[bool, typer.Option("--force", "-f")] = False,
    fast: Annotated[bool, typer.Option("--fast")] = False,
    jobs: Annotated[int, typer.Option(min=1)] = 2,
    fs: float = 500.0,
    lead: list[str] | None = None,
    to: Choice["edf", "csv"] = "edf",
): ...

@app.command()
def info(): ...

@app.command()
def verify(): ...
"""

RESULT = """{
    "size": 10, "ratio": 2.5, "date": null, "leads": [{"name": "I"}], "manifest": "rows.jsonl",
    "records": [{"status": "done", "input": "a"}, {"status": "failed", "input": "b"}]
}"""


def edited(text, old, new):
    assert text.count(old) == 1
    return text.replace(old, new)


@pytest.fixture
def library_breaks(tmp_path, monkeypatch):
    def describe(name, source):
        # From a real module, since attributes are found in the source of the methods.
        (path := tmp_path / f"{name}.py").write_text(source)
        module = type(sys)(name)
        vars(module).update(__file__=str(path), dataclass=dataclass, field=field)
        monkeypatch.setitem(sys.modules, name, module)
        before = set(vars(module)) | {"__builtins__"}
        exec(compile(source, path, "exec"), vars(module))
        return describe_values({k: v for k, v in vars(module).items() if k not in before})

    def compare(old, new):
        changed = describe("moved_elsewhere", edited(LIBRARY, old, new))
        return "\n".join(fact_breaks(describe("released", LIBRARY), changed))

    return compare


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("def compress", "def squeeze", "compress has gone"),
        ("x, fs, level", "x, rate, level", "fs has gone"),
        ("x, fs, level", "fs, x, level", "x is no longer at position 1"),
        ("level=1, *", "*, level=1", "level is no longer at position 3"),
        ("level=1", "mode=0, level=1", "level is no longer at position 3"),
        ("x, fs, level", "x, fs, /, level", "fs has gone"),
        ("level=1", "level=2", "default of level was 1, is 2"),
        ("level=1", "level", "default of level was 1, is gone"),
        ("*, effort", "*, units, effort", "units is new and required"),
        ('effort="normal", ', "other=1, ", "effort has gone"),
        (", **keywords", "", "** has gone"),
        ("(x, /)", "(x, y, /)", "argument 2 is new and required"),
        ('"a", "b"', '"a",', "NAMES[1] has gone"),
        ("(Error, ValueError)", "(Error)", "InputError is a ValueError has gone"),
        ("(Error, ValueError)", "(ValueError)", "InputError is a Error has gone"),
        ("    gain: float = 1.0\n", "", "Lead.gain has gone"),
        ("name: str", "name: str\n    fs: float", "fs is new and required"),
        ("default_factory=list", "default_factory=dict", "default of notes"),
        ("self.path", "self._path", "Writer.path has gone"),
        ("def write", "def put", "Writer.write has gone"),
        ("self, block", "self, samples", "block has gone"),
        ("__enter__", "_enter", "Writer.__enter__ has gone"),
        ("    @property\n", "", "Writer.ratio: was attribute, is method()"),
        ("    @classmethod\n", "", "Writer.load: was function(data), is method(data)"),
    ],
)
def test_a_break_in_python_is_named(library_breaks, old, new, complaint):
    assert complaint in library_breaks(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("class Error", "def added(x): ...\nclass Error"),
        ("level=1", "level=1, mode=0"),
        ("*, effort", "*, units=None, effort"),
        ("*, effort", "effort"),
        ("fs, level", "fs=360, level"),
        ("level=1", "level: float = 1.0"),
        ("(x, /)", "(samples)"),
        ('"a", "b"', '"a", "b", "c"'),
        ("(Error, ValueError)", "(Error, UnicodeError)"),
        ("default_factory=list)", "default_factory=list)\n    units: str = ''"),
        ("self.path = path", "pass\n    @property\n    def path(self): ..."),
    ],
)
def test_an_addition_to_python_passes(library_breaks, old, new):
    assert not library_breaks(old, new)


def parser_breaks(old, new):
    def describe(source):
        app = typer.Typer(callback=lambda: None, add_completion=False)
        exec(source, {"app": app, "typer": typer, "Annotated": Annotated, "Choice": Choice})
        return describe_commands(app)

    return "\n".join(command_breaks(describe(COMMANDS), describe(edited(COMMANDS, old, new))))


class Choice:
    """`Choice["a", "b"]` is an enumeration of those words."""

    def __class_getitem__(cls, words):
        return StrEnum("Words", words)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("def info", "def about", "ecgrs info has gone"),
        ("fs: float", "rate: float", "--fs has gone"),
        (', "-f"', "", "compress -f has gone"),
        (
            ', "-f")] = False,\n    fast: Annotated[bool, typer.Option("--fast"',
            ')] = False,\n    fast: Annotated[bool, typer.Option("--fast", "-f"',
            "-f: is no longer short for --force",
        ),
        ("fast: Annotated[bool", "fast: Annotated[int", "took nothing, takes integer"),
        ("fs: float = 500.0", "fs: int = 500", "took number, takes integer"),
        ("= 500.0", "= 360.0", "the default was 500.0, is 360.0"),
        ("= 500.0", "= typer.Option()", "--fs: is now required"),
        ("list[str]", "str", "--lead: no longer repeats"),
        ('"edf", "csv"', '"edf", "npy"', "--to: now takes only"),
        ("list[str]", 'list[Choice["i", "ii"]]', "--lead: now takes only"),
        ("min=1", "min=2", "the min is now 2"),
        ("min=1", "min=1, max=8", "the max is now 8"),
        ('    copy: Annotated[str, typer.Argument()] = "x",\n', "", "argument 2 has gone"),
        ("def info(", "def info(file: str", "info argument 1 is new and required"),
        ("def info(", "def info(fs: Annotated[int, typer.Option()]", "--fs is new and required"),
    ],
)
def test_a_break_in_the_commands_is_named(old, new, complaint):
    assert complaint in parser_breaks(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("def info(): ...", "def info(): ...\n@app.command()\ndef added(file: str): ..."),
        ("def info(", "def info(json: bool = False"),
        ('"--fast"', '"--fast", "--quick", "-q"'),
        ('"edf", "csv"', '"edf", "dicom", "csv"'),
        ("Annotated[int", "Annotated[float"),
        ("min=1", "min=0"),
        ("source: str", "renamed: str"),
    ],
)
def test_an_addition_to_the_commands_passes(old, new):
    assert not parser_breaks(old, new)


@pytest.fixture
def output_breaks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def describe(stdout=RESULT, manifest='{"sha256": "00"}', code=0):
        def main():
            (tmp_path / "rows.jsonl").write_text(manifest)
            print(stdout, end="")
            sys.exit(code)

        return json.loads(json.dumps(describe_runs(main, ["compress --json"])))

    return lambda **changed: "\n".join(run_breaks(describe(), describe(**changed)))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"size"', '"bytes"', "stdout.size has gone"),
        ("10", '"10"', "stdout.size: was integer, is string"),
        ("10", "10.5", "stdout.size: was integer, is number"),
        ("2.5", "null", "stdout.ratio: was number, is null"),
        ('"date": null, ', "", "stdout.date has gone"),
        ('"name"', '"label"', "stdout.leads[].name has gone"),
        ('[{"name": "I"}]', '{"name": "I"}', "stdout.leads: was array, is object"),
        ('{"name": "I"}', '{"name": "I"}, {"name": 2}', "was string, is integer|string"),
        (', "input": "b"', "", "stdout.records[failed].input has gone"),
        ('"done"', '"ok"', "stdout.records[done] has gone"),
        (RESULT, "", "stdout has gone"),
    ],
)
def test_a_break_in_the_json_is_named(output_breaks, old, new, complaint):
    assert complaint in output_breaks(stdout=edited(RESULT, old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [("10", '10, "more": []'), ('"I"', '"I", "fs": 1'), ("2.5", "2"), ("null", '"today"')],
)
def test_an_addition_to_the_json_passes(output_breaks, old, new):
    assert not output_breaks(stdout=edited(RESULT, old, new))


def test_a_break_in_the_manifest_or_the_exit_code_is_named(output_breaks):
    assert "rows.jsonl[].sha256 has gone" in output_breaks(manifest='{"digest": "00"}')
    assert "exit code: was 0, is 1" in output_breaks(code=1)
