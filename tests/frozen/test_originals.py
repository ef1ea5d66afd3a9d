"""Files that earlier releases made from originals of every format restore and read as they did."""

import json
from pathlib import Path

import pytest
from originals.outcome import outcome

FOLDER = Path(__file__).parent / "originals"
OUTCOMES = json.loads((FOLDER / "outcomes.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", OUTCOMES)
def test_a_frozen_original_comes_back_as_it_did(name):
    assert outcome(FOLDER / name) == OUTCOMES[name]


def test_every_file_has_an_outcome_and_every_outcome_a_file():
    assert {path.name for path in FOLDER.glob("*.ecgz")} == set(OUTCOMES)
