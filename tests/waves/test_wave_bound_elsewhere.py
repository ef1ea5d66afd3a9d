"""The wave bound holds for files, folders, live recordings and Zarr."""

import json
import math
from contextlib import nullcontext
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from ecgrs.device import Board, Patient, Recorder, Simulator
from ecgrs.storage import Settings
from judge import QUALITIES, ROUNDING, assert_quality, counts, table, wave_errors, write_record

X = counts(20)


@pytest.fixture
def header():
    return write_record("in/a", X)


@pytest.mark.parametrize("to", ["wfdb", "edf", "csv", "npy"])
@pytest.mark.parametrize("quality", QUALITIES)
def test_a_file_comes_back_within_its_quality(header, quality, to):
    ecgrs.compress_file(header, "exact.ecgz")
    with pytest.warns(ecgrs.EcgrsWarning, match="labels") if to == "npy" else nullcontext():
        source = ecgrs.decompress_file("exact.ecgz", "source", to=to)[0]
    hints = {"fs": 360, "units": "mV"} if to == "npy" else {}
    report = ecgrs.compress_file(source, "a.ecgz", quality=quality, **hints)
    restored = ecgrs.decompress_file("a.ecgz", "out")[0]
    x, y = (table(ecgrs.read(path, **hints)) for path in (source, restored))
    assert_quality(quality, x, y, 360)
    assert [lead.wave_error for lead in report.leads] == pytest.approx(wave_errors(x, y, 360))
    assert report.bounds.startswith(f"{quality} quality: ") and not report.warnings
    if to != "npy":
        assert f"ecgrs: lossy, {quality} quality".encode() in restored.read_bytes()[:2048]


@pytest.mark.parametrize("bound", ["20uV", "0.02 mV", 0.02])
def test_a_file_with_gaps_and_clipping_keeps_the_bound(bound):
    x = np.clip(200 * counts(20, gain=1000, seed=1).astype(int), -32767, 32767)
    x[np.random.default_rng(0).random(x.shape) < 0.05] = -32768
    header = write_record("a", x, gain=200_000)
    report = ecgrs.compress_file(header, wave_error=bound)
    reached = wave_errors(table(ecgrs.read(header)), table(ecgrs.read(report.output)), 360)
    assert 0.015 < reached.max() <= 0.02 * ROUNDING


@pytest.fixture
def segmented():
    """Sixty segments at two gains, with gaps between some. Slow noise cancels over a window."""
    lines, random = [], np.random.default_rng(0)
    for number in range(60):
        hum = 8 * np.sin(2 * np.pi * np.arange(200) / 14 + random.uniform(0, 7))[:, None]
        x = counts(200 / 360, seed=number) + np.rint(hum)
        write_record(f"s{number}", x, gain=(200, 200, 250)[number % 3])
        lines += [f"s{number} 200", *["~ 50"] * (number % 2)]
    Path("all.hea").write_text("\n".join([f"all/{len(lines)} 2 360 13500", *lines, ""]))
    return Path("all.hea")


@pytest.mark.parametrize(
    ("bounds", "limit"),
    [
        ({"quality": "standard"}, 0.025),
        ({"wave_error": "15uV"}, 0.015),
        ({"wave_error": 0.01, "prdn": 30}, 0.01),
        ({"rms": "25uV"}, 0.0375),
        ({"rms": 0.035, "max_error": "200uV"}, 0.0525),
        ({"prdn": 5, "wave_error": math.inf}, math.inf),
    ],
)
def test_the_bound_holds_across_the_seams_between_segments(segmented, bounds, limit):
    report = ecgrs.compress_file(segmented, **bounds)
    reached = wave_errors(table(ecgrs.read(segmented)), table(ecgrs.read(report.output)), 360)
    with ecgrs.open(report.output) as file:
        assert file.verify() == [] and file.info()["bounds"] == report.bounds
    asked = Settings(**bounds).describe().partition("wave error")[2]
    assert report.bounds.partition("wave error")[2] == asked
    for lead, error in zip(report.leads, reached, strict=True):
        assert 0 < error <= lead.wave_error * ROUNDING
        assert lead.wave_error <= limit * ROUNDING


@pytest.mark.parametrize("prdn", [12, 22])
def test_the_usual_bound_is_that_of_the_whole_lead_though_its_gains_differ(segmented, prdn):
    x = table(ecgrs.read(segmented))
    y = table(ecgrs.read(ecgrs.compress_file(segmented, prdn=prdn).output))
    assert (wave_errors(x, y, 360) <= 1.5 * prdn / 100 * np.nanstd(x, axis=0)).all()


def rows(folder):
    lines = Path(folder, "ecgrs-manifest.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


def test_a_folder_keeps_its_quality_and_the_manifest_has_the_wave_error(cli, header):
    write_record("in/b", counts(5, seed=1))
    result = cli("compress", "in", "-o", "out", "-j", 1, "--quality", "high")
    worst = max(rows("out"), key=lambda row: (row["wave_error_uv"], row["input"]))
    assert f"wave error: {worst['wave_error_uv']:.3g} µV, in {worst['input']}" in result.stdout
    assert len(rows("out")) == 2
    for row in rows("out"):
        x, y = table(ecgrs.read(f"in/{row['input']}")), table(ecgrs.read(f"out/{row['output']}"))
        assert_quality("high", x, y, 360)
        assert row["wave_error_uv"] == pytest.approx(1000 * wave_errors(x, y, 360).max(), rel=1e-5)


def test_resuming_tells_the_wave_settings_apart(cli, header):
    def run(*bounds):
        return json.loads(cli("compress", "in", "-o", "out", "-j", 1, "--json", *bounds).stdout)

    for bounds in (
        ["--prdn", 5],
        ["--prdn", 5, "--wave-error", "off"],
        ["--prdn", 5, "--wave-error", "10uV"],
        ["--quality", "high"],
        ["--quality", "standard"],
    ):
        if Path("out").exists():
            assert "other settings" in run(*bounds)["records"][0]["error"]
        assert run(*bounds, "--force")["done"] == 1
        assert run(*bounds)["skipped"] == 1


def test_a_folder_from_before_the_wave_bound_resumes_with_a_warning(cli, header):
    command = ["compress", "in", "-o", "out", "-j", 1, "--prdn", 5]
    cli(*command, "--wave-error", "off")
    [row] = rows("out")
    del row["wave_error_uv"]
    row["settings"] = "prdn=5.0 effort=normal method=adaptive"
    Path("out/ecgrs-manifest.jsonl").write_text(json.dumps(row))
    for _ in range(2):
        result = cli(*command)
        assert result.exit_code == 0 and "1 already done" in result.stdout
        assert "no bound on the wave error; --force" in result.stderr
    assert "1 record compressed" in cli(*command, "--force").stdout
    assert Path("out/a.ecgz").read_bytes()[4] == 2
    assert cli(*command).stderr == ""


@pytest.mark.parametrize("quality", QUALITIES)
def test_a_writer_keeps_a_quality_around_gaps(quality):
    with ecgrs.Writer("a.ecgz", 360, 2, units="mV", gain=200, quality=quality) as writer:
        for block in np.split(X, 40):
            writer.write(block)
            writer.write_gap(5)
    x = np.concatenate([[*block, *np.full((5, 2), np.nan)] for block in np.split(X / 200, 40)])
    y = table(ecgrs.read("a.ecgz"))
    assert_quality(quality, x, y, 360)
    assert writer.wave_errors == pytest.approx(wave_errors(x, y, 360))


@pytest.mark.parametrize("bounds", [{"wave_error": 3}, {"rms": 2}])
def test_a_writer_keeps_the_bound_across_its_batches(bounds):
    x = np.tile(X[:, 0], 160)
    with ecgrs.Writer("a.ecgz", 360, effort="fast", **bounds) as writer:
        for block in np.array_split(x, 7):
            writer.write(block)
        assert writer.wave_errors[0] > 0  # so a batch has been settled
    reached = wave_errors(x, ecgrs.read("a.ecgz").leads[0].digital, 360)
    assert reached <= 3
    assert writer.wave_errors == pytest.approx(reached)


def test_the_recorder_keeps_a_quality_and_tells_the_wave_error(cli):
    board = Board(Patient(ectopic=0.1, hum=0.1, wander=0.2, lead_off=[(2.1, 0.35)]))
    x = (board.samples(8) - 512) / 204.8
    with Simulator(board, speed=0) as simulator:
        status = Recorder(simulator.port, "a.ecgz", seconds=8, timeout=120, quality="high").run()
    y = table(ecgrs.read("a.ecgz"))
    assert_quality("high", x, y, 500)
    assert [status.wave_error] == pytest.approx(wave_errors(x, y, 500))
    with Simulator(board, speed=0) as simulator:
        options = ["--seconds", 8, "--timeout", 120, "--wave-error", "200uV"]
        result = cli("record", simulator.port, "-o", "b.ecgz", *options)
    assert wave_errors(x, table(ecgrs.read("b.ecgz")), 500) <= 0.2 * ROUNDING
    assert "wave error: " in result.stdout
    assert result.stderr.count("waves may be changed") == 1


@pytest.fixture
def codecs():
    pytest.importorskip("zarr")
    from ecgrs.zarr import Ecgrs, EcgrsCodec

    return Ecgrs, EcgrsCodec


@pytest.fixture(params=[2, 3])
def through_zarr(request, codecs):
    """Writes in short chunks, through metadata that has been read back from the disk."""
    import zarr

    def run(x, **keywords):
        codec = {"compressors": codecs[0](360, **keywords)}
        if request.param == 3:
            codec = {"serializer": codecs[1](360, **keywords), "compressors": None}
        shape = {"shape": x.shape, "dtype": x.dtype, "chunks": (333, 2)}
        zarr.create_array("a.zarr", zarr_format=request.param, overwrite=True, **shape, **codec)
        zarr.open_array("a.zarr")[...] = x
        return zarr.open_array("a.zarr")[...]

    return run


def test_zarr_keeps_the_bound_across_its_own_chunks(through_zarr):
    assert 2.5 < wave_errors(X, through_zarr(X, wave_error=3), 360).max() <= 3
    assert 2.5 < wave_errors(X, through_zarr(X, wave_error=3, gain=200), 360).max() <= 3
    assert wave_errors(X, through_zarr(X, rms=4), 360).max() <= 6
    assert_quality(
        "high", X / 200, through_zarr(X, quality="high", units="mV", gain=200) / 200, 360
    )


def test_zarr_warns_of_changed_waves(through_zarr):
    with pytest.warns(ecgrs.EcgrsWarning, match="waves may be changed"):
        through_zarr(X, wave_error="200uV", units="mV", gain=200)


@pytest.mark.parametrize(
    "keywords",
    [
        {"prdn": 5, "wave_error": math.inf},
        {"prdn": 5, "wave_error": "off"},
        {"wave_error": np.float32(2.5)},
        {"wave_error": "25uV", "units": "mV", "gain": np.int16(200)},
        {"quality": "standard", "units": "uV"},
    ],
)
def test_the_codecs_settings_survive_strict_json(codecs, keywords):
    numcodec, codec = (kind(360, **keywords) for kind in codecs)
    assert codec.from_dict(json.loads(json.dumps(codec.to_dict(), allow_nan=False))) == codec
    config = json.loads(json.dumps(numcodec.get_config(), allow_nan=False))
    assert config.pop("id") == "ecgrs" and numcodec.from_config(config) == numcodec


def test_the_metadata_of_the_first_release_loads_and_is_written_as_it_was(codecs):
    settings = {"fs": 360.0, "prdn": 5.0, "rms": 2.0, "effort": "normal", "method": "adaptive"}
    stored = {"name": "ecgrs", "configuration": settings}
    assert codecs[1].from_dict(stored).to_dict() == stored
    assert codecs[0].from_config(settings).get_config() == {"id": "ecgrs", **settings}


def test_a_codec_with_a_quality_needs_the_volts_at_once(codecs):
    for kind in codecs:
        with pytest.raises(ecgrs.InputError, match='give units, such as "mV"'):
            kind(360, quality="high")
