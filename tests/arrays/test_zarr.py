import os
import subprocess
import sys
import tomllib
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from ecgrs import methods, metrics
from ecgrs.synthetic import synthetic_ecg

zarr = pytest.importorskip("zarr")
from ecgrs.zarr import Ecgrs, EcgrsCodec  # noqa: E402


@pytest.fixture(scope="module")
def records():
    """Five records with an offset, against which Zarr's padding of zeros is a large step."""
    each = [synthetic_ecg(5, 500, leads=3, seed=seed) for seed in range(5)]
    return np.round(200 * np.stack(each) + 1024).astype(np.int16)


def create(store, like, chunks, zarr_format, order="C", **keywords):
    if zarr_format == 3:
        codec = {"serializer": EcgrsCodec(500, **keywords), "compressors": None}
    else:
        codec = {"compressors": Ecgrs(500, **keywords), "order": order}
    return zarr.create_array(
        store, shape=like.shape, dtype=like.dtype, chunks=chunks, zarr_format=zarr_format, **codec
    )


@pytest.mark.parametrize(("zarr_format", "order"), [(3, "C"), (2, "C"), (2, "F")])
@pytest.mark.parametrize("dtype", ["int16", "float32", ">i4"])
def test_stacks_tables_and_leads_come_back_exactly(records, zarr_format, order, dtype):
    stack = records.astype(dtype)
    for x, chunks in [(stack, (2, 999, 2)), (stack[0, ::2], (500, 3)), (stack[1, :, 1], (700,))]:
        array = create({}, x, chunks, zarr_format, order)
        array[...] = x
        np.testing.assert_array_equal(array[...], x)


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_padding_at_the_edge_does_not_loosen_a_bound(records, zarr_format):
    array = create({}, records, (2, 2000, 3), zarr_format, prdn=8)
    array[...] = records
    errors = [
        metrics.prdn(records[record, span, lead], array[record, span, lead])
        for record in range(5)
        for span in (slice(2000), slice(2000, None))
        for lead in range(3)
    ]
    assert 0 < max(errors) <= 8


def test_a_fresh_process_finds_both_codecs_by_entry_point(records, tmp_path):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    environment = dict(os.environ)
    if not zarr.registry.get_entry_points(group="zarr.codecs", name="ecgrs"):
        # Run from the source tree: declare what an install would.
        info = tmp_path / "ecgrs-0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Name: ecgrs\nVersion: 0\n")
        groups = project["entry-points"].items()
        lines = (f"[{group}]\necgrs = {points['ecgrs']}\n" for group, points in groups)
        (info / "entry_points.txt").write_text("".join(lines))
        environment["PYTHONPATH"] = os.pathsep.join([str(tmp_path), *sys.path])
    for zarr_format in (2, 3):
        create(tmp_path / str(zarr_format), records, (2, 2500, 3), zarr_format)[...] = records
    script = "import sys, zarr; print(*(zarr.open(path)[...].sum() for path in sys.argv[1:]))"
    command = [sys.executable, "-c", script, tmp_path / "2", tmp_path / "3"]
    output = subprocess.check_output(command, env=environment, text=True)
    assert output.split() == [str(records.sum())] * 2


def test_a_methods_options_survive_the_metadata():
    codec = EcgrsCodec(360, method=methods.DwtEpe(levels=4), prdn=np.float32(5))
    assert EcgrsCodec.from_dict(codec.to_dict()) == codec
    assert codec.to_dict()["configuration"]["options"]["levels"] == 4


def test_every_changed_byte_and_cut_of_a_chunk_is_refused(records):
    codec = Ecgrs(500)
    data = codec.encode(records[:2, :40])
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :]):
            with pytest.raises(ecgrs.EcgrsError):
                codec.decode(damaged)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({"prdn": -1}, "prdn"), ({"level": 3}, "level"), ({"rms": "5uV"}, "units"), ({"fs": 0}, "fs")],
)
def test_bad_settings_are_refused_at_once(keywords, message):
    with pytest.raises(ecgrs.InputError, match=message):
        EcgrsCodec(**keywords)


def test_raw_bytes_are_not_treated_as_samples_by_a_lossy_codec():
    with pytest.raises(ecgrs.InputError, match="bytes"):
        Ecgrs(prdn=5).encode(bytes(100))
