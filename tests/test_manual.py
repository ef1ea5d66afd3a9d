"""The manual's examples run, in order, after `ecgrs demo`."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [
    "README.md",
    *(f"docs/{p}.md" for p in ("command-line", "python", "archives", "packs", "hospital-files")),
    *("docs/text-files.md", "docs/zarr.md"),
]


@pytest.mark.parametrize("page", PAGES)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("demo").exit_code == 0
    text, names, ran = (ROOT / page).read_text("utf-8"), {}, 0
    for language, code in re.findall(r"^```(sh|python)\n(.*?)^```", text, re.M | re.S):
        if language == "python":
            exec(compile(code, page, "exec"), names)
            ran += 1
        for line in re.findall(r"^ecgrs (.*)", code, re.M) if language == "sh" else ():
            result = cli(*shlex.split(line, comments=True))
            assert result.exit_code == 0, f"{line}: {result.stderr}"
            ran += 1
    assert ran >= 4


def test_links_lead_somewhere():
    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        prose = re.sub(r"`[^`]*`", "", page.read_text("utf-8"))
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", prose):
            if not (page.parent / target).exists():
                broken.append(f"{page.name}: {target}")
    assert not broken
