"""Files written by earlier releases decode to the very same samples and signals."""

import json
from pathlib import Path

import pytest
from ecgrs.methods import NAMES
from ecgrs.storage import Reader
from signal_outcome import description_digest, samples_digest

FOLDER = Path(__file__).parent
HASHES = json.loads((FOLDER / "hashes.json").read_text())
DESCRIPTIONS = json.loads((FOLDER / "descriptions.json").read_text())


@pytest.mark.parametrize("name", HASHES)
def test_a_frozen_file_decodes_as_it_did(name):
    data = (FOLDER / name).read_bytes()
    assert samples_digest(data) == HASHES[name]
    assert description_digest(data) == DESCRIPTIONS[name]


def test_every_method_has_a_frozen_file_and_every_file_a_hash():
    found = set()
    for path in FOLDER.glob("*.ecgz"):
        assert path.name in HASHES
        with Reader(path) as reader:
            found.update(reader.methods)
    assert found == set(NAMES)
