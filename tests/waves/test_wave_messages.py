"""What the user is told of the wave error: figures, the one warning, and errors."""

import json
import math
import re
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from ecgrs import Lead, Record
from judge import counts, table, wave_errors, write_record
from matplotlib.figure import Figure

X = counts(40)
SCALE = {"units": "mV", "gain": 200}
WARNING = r"waves may be changed: the wave error reaches ([\d,]+) uV, which is above 50 uV"


@pytest.fixture
def header():
    return write_record("in/a", X)


def warned(text):
    """The figure of each warning in `text`."""
    return [int(figure.replace(",", "")) for figure in re.findall(WARNING, str(text))]


def largest_microvolts(path):
    return 1000 * wave_errors(X / 200, table(ecgrs.read(path)), 360).max()


def test_every_report_of_a_high_ratio_has_the_same_warning(cli, header):
    result = cli("compress", header, "-o", "a.ecgz", "--ratio", 200, "--json")
    expected = [math.ceil(largest_microvolts("a.ecgz") - 1e-6)]
    assert result.exit_code == 0
    assert warned(result.stderr) == warned(json.loads(result.stdout)["warnings"]) == expected
    assert warned(ecgrs.compress_file(header, "b.ecgz", ratio=200).warnings) == expected
    compared = cli("compare", header, "a.ecgz", "--json")
    assert warned(compared.stderr) == warned(compared.stdout)
    assert warned(compared.stderr) == warned([r.warnings for r in ecgrs.compare(header, "a.ecgz")])
    assert [max(warned(compared.stderr))] == expected
    assert warned(cli("plot", "a.ecgz", "--against", header, "-o", "a.png").stderr) == expected
    for _ in ("done", "already done"):
        assert (
            warned(cli("compress", "in", "-o", "out", "-j", 1, "--ratio", 200).stderr) == expected
        )
        assert warned(Path("out/ecgrs-manifest.jsonl").read_text()) == expected


def test_an_array_and_a_writer_warn_in_python():
    with pytest.warns(ecgrs.EcgrsWarning, match=WARNING) as caught:
        Path("a.ecgz").write_bytes(ecgrs.compress(X, 360, ratio=200, **SCALE))
    assert [warning.filename for warning in caught] == [__file__]
    assert warned(caught[0].message) == [math.ceil(largest_microvolts("a.ecgz") - 1e-6)]
    writer = ecgrs.Writer("b.ecgz", 360, 2, ratio=200, **SCALE)
    writer.write(X)
    with pytest.warns(ecgrs.EcgrsWarning, match=f"b.ecgz: {WARNING}"):
        writer.close()


def test_50_microvolts_and_other_units_get_no_warning():
    def warnings(step, units):
        records = (Record([Lead("I", 360, np.full(20, z), units)]) for z in (0.3, 0.3 + step))
        return ecgrs.compare(*records)[0].warnings

    assert warnings(0.05, "mV") == warnings(99, "mmHg") == []
    assert warned(warnings(0.0501, "mV")) == [51]
    ecgrs.compress(X, 360, wave_error="50uV", **SCALE)  # Any warning fails a test.
    ecgrs.compress(X, 360, ratio=200)


def test_compress_and_compare_show_the_wave_error(cli, header):
    made = cli("compress", header, "-o", "a.ecgz", "--wave-error", "20uV")
    compared = cli("compare", header, "a.ecgz")
    assert made.stderr == compared.stderr == ""
    assert "wave error <= 20 uV" in made.stdout and "wave at" in compared.stdout
    [first, _] = 1000 * wave_errors(X / 200, table(ecgrs.read("a.ecgz")), 360)
    for text in (made.stdout, compared.stdout):
        names, row = (re.split(r"\s\s+", line) for line in text.splitlines()[-3:-1])
        assert row[names.index("wave")] == f"{first:.3g} µV"
    leads = json.loads(cli("compare", header, "a.ecgz", "--json").stdout)["leads"]
    assert max(lead["wave_error"] for lead in leads) == pytest.approx(largest_microvolts("a.ecgz"))


@pytest.mark.parametrize(
    ("bounds", "line", "bound"),
    [
        ({"quality": "high"}, "wave error at most 15 µV", (15, "uV")),
        ({"wave_error": 0.02}, "wave error at most 0.02 in each lead's unit", (0.02, "units")),
        ({"prdn": 5}, "wave error at most 1.5 x the RMS error allowed", (1.5, "rms")),
        ({"max_error": "30uV"}, "wave error at most 30 µV", (30, "uV")),
        ({"prdn": 5, "wave_error": "off"}, "no bound on the wave error", None),
        ({"ratio": 9}, "no bound on the wave error", None),
    ],
)
def test_info_shows_the_bound(cli, header, bounds, line, bound):
    ecgrs.compress_file(header, "a.ecgz", **bounds)
    assert f"waves     {line}" in cli("info", "a.ecgz").stdout
    about = json.loads(cli("info", "a.ecgz", "--json").stdout)
    assert about["wave_bound"] == (bound and {"value": bound[0], "units": bound[1]})
    assert about["quality"] == bounds.get("quality")


def test_the_plot_goes_to_the_worst_wave_if_asked():
    def draw(**keywords):
        records = (Record([Lead("I", 360, z, "mV")]) for z in (x, y))
        return ecgrs.plot.errors(*records, ax=Figure().subplots(), **keywords)

    x = X[:, 0] / 200
    y = x.copy()
    y[:3600] += 0.1 * (-1) ** np.arange(3600)
    y[10_800:10_814] += 0.08
    assert draw().get_xlim()[1] == 10
    assert "I at 0:00:30: waves may be changed" in draw().get_title("left")
    assert "waves may be" not in draw(start=0).get_title("left")
    ax = draw(worst="wave")
    assert ax.get_xlim()[1] == 35
    assert "I has its worst wave error at 0:00:30" in ax.get_title("left")
    assert any("wave error 80 µV" in text.get_text() for text in ax.texts)
    assert warned(draw(start=12, stop=40).get_title("left")) == [80]
    with pytest.raises(ecgrs.InputError, match="worst must be 'rms' or 'wave'"):
        draw(worst="peak")


def test_methods_gives_all_the_same_bound_and_says_so(cli, header):
    def run(*bounds):
        return cli("methods", header, "--stop", 5, "--leads", 0, *bounds)

    assert "adaptive runs without its usual bound on the wave error" in run().stdout
    result = run("--prdn", 30, "--json")
    bare = json.loads(result.stdout)
    assert bare["bound"] == "PRDN <= 30 %" and bare["notes"]
    assert warned(result.stderr) == warned([row["warnings"] for row in bare["methods"]])
    assert "warning: adaptive: waves may be changed" in result.stderr
    held = json.loads(run("--prdn", 30, "--wave-error", "25uV", "--json").stdout)
    assert not held["notes"]
    assert all(0 < row["wave_error"] <= 25 + 1e-9 for row in held["methods"])
    assert "PRDN <= 5 %\n" in run("--wave-error", "off").stdout


def test_a_quality_without_volts_says_what_to_pass(cli):
    for units in ("", "mmHg"):
        with pytest.raises(ecgrs.InputError, match='give units, such as "mV"'):
            ecgrs.compress(X, 360, quality="high", units=units)
    with pytest.raises(ecgrs.InputError, match="give their units and gain"):
        ecgrs.Writer("a.ecgz", 360, quality="high")
    np.save("a.npy", X / 200)
    for command in ("compress", "methods"):
        result = cli(command, "a.npy", "--fs", 360, "--quality", "high")
        assert result.exit_code == 1 and "pass --units" in result.stderr
    assert not Path("a.ecgz").exists()
    assert (
        cli("compress", "a.npy", "--fs", 360, "--quality", "high", "--units", "mV").exit_code == 0
    )


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"quality": "diagnostic"}, "quality must be .high. or .standard."),
        ({"quality": 3}, "quality must be .high. or .standard."),
        ({"quality": "high", "ratio": 9}, "cannot be combined with ratio"),
        ({"quality": "high", "wave_error": "off"}, "cannot be combined"),
        ({"quality": "high", "max_error": 5}, "give it a unit"),
        ({"wave_error": 5, "ratio": 9}, "ratio cannot be combined with wave_error"),
        ({"wave_error": -1}, "wave_error must be"),
        ({"wave_error": math.nan}, "wave_error must be"),
        ({"wave_error": False}, "wave_error must be a number"),
        ({"wave_error": "none"}, "wave_error must be 'off' or a number"),
        ({"max_error": "off"}, "max_error must be a number"),
        ({"gain": 0}, "gain must be finite and not 0"),
        ({"gain": math.inf}, "gain must be finite and not 0"),
        ({"units": 1}, "units must be text"),
    ],
)
def test_bad_settings_are_refused(keywords, message):
    with pytest.raises(ecgrs.InputError, match=message):
        ecgrs.compress(X, 360, **SCALE | keywords)


@pytest.mark.parametrize(
    "line",
    [
        "compress in/a --quality 5",
        "compress in/a --wave-error much",
        "plot in/a --worst wave",
        "plot in/a --against in/a --worst peak",
    ],
)
def test_wrong_usage_exits_with_2(cli, header, line):
    assert cli(*line.split()).exit_code == 2


def test_a_plain_number_that_looks_like_microvolts_is_pointed_out(cli, header):
    assert "for microvolts, write 25uV" in cli("compress", header, "--wave-error", 25).stderr
    assert cli("compress", header, "-f", "--wave-error", "off").stderr == ""
