"""The ES module, imported by Node."""

import hashlib
import json
import subprocess
from datetime import datetime
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from ecgrs.synthetic import synthetic_ecg

DRIVER = Path(__file__).with_name("read_with_module.mjs")


@pytest.fixture
def module(needs, web_dist):
    needs("node")

    def run(*jobs):
        text = json.dumps(jobs, default=str).encode()
        return json.loads(subprocess.check_output(["node", DRIVER, web_dist], input=text))

    return run


def digest(values):
    return hashlib.sha256(np.where(np.isnan(values), np.nan, values).tobytes()).hexdigest()


def test_every_frozen_file_reads_as_it_does_in_python(module, frozen_records):
    results = module(*({"path": path, "salvage": salvage} for path, salvage, _ in frozen_records))
    for own, (path, _, record) in zip(results, frozen_records, strict=True):
        leads = record.with_limb_leads().leads
        assert own.get("digests") == [digest(lead.physical) for lead in leads], path
        assert [(x["name"], x["fs"], x["units"], x["derived"]) for x in own["leads"]] == [
            (lead.name, lead.fs, lead.units, n >= len(record.leads)) for n, lead in enumerate(leads)
        ]
        assert [ecgrs.Annotation(**note) for note in own["annotations"]] == list(record.annotations)
        assert [(jump["at"], jump["seconds"]) for jump in own["jumps"]] == record.jumps
        assert (own["recorded"] and datetime.fromisoformat(own["recorded"])) == record.recorded
        assert (own["comments"], dict(own["patient"])) == (list(record.comments), record.patient)
    # Or the comparisons above would say little.
    assert sum(bool(own["annotations"]) for own in results) > 20
    assert sum(any(lead["derived"] for lead in own["leads"]) for own in results) > 2


def test_a_window_takes_only_its_own_chunk_from_the_file(module, tmp_path):
    x = np.tile(np.rint(200 * synthetic_ecg(600)).astype(np.int16), 30)
    (path := tmp_path / "long.ecgz").write_bytes(ecgrs.compress(x, 360, effort="fast"))
    [own] = module({"path": path, "window": [[0], 3_000_000, 3_003_600]})
    assert own["digests"] == [digest(x[3_000_000:3_003_600].astype(float))]
    assert own["taken"] < path.stat().st_size / 10


def test_mistakes_are_errors_of_a_kind_and_the_decoder_goes_on(module, tmp_path):
    (path := tmp_path / "short.ecgz").write_bytes(ecgrs.compress(np.arange(50), 360))
    windows = [[1], 0, 5], [[0], 0.5, 5], [[0], -1, 5], [[0], 0, 51], [[0], 5, 2], [[0], 2, 5]
    *refused, sound = module(*({"path": path, "window": window} for window in windows))
    assert all(own["error"].startswith("EcgrsError, input: ") for own in refused)
    assert sound["digests"] == [digest(np.arange(2.0, 5))]
    assert "corrupt: not .ecgz" in module({"path": DRIVER})[0]["error"]
