import io
from dataclasses import replace
from pathlib import Path

import ecgrs
import matplotlib
import numpy as np
import pytest
from ecgrs import Lead, Record
from ecgrs.records.record import Jump
from ecgrs.synthetic import LEAD_NAMES, synthetic_ecg
from matplotlib.figure import Figure

FS = 100


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def pyplot():
    matplotlib.use("agg")
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


def record(seconds=10, leads=1):
    table = synthetic_ecg(seconds, FS, leads=leads).reshape(-1, leads)
    return Record([Lead(LEAD_NAMES[i], FS, table[:, i].copy(), "mV") for i in range(leads)])


def traces(ax):
    return [line for line in ax.lines if not line.get_label().startswith("_")]


@pytest.mark.parametrize(("units", "gain"), [("mV", 1), ("uV", 1e-3), ("V", 1e3)])
def test_paper_is_25_mm_a_second_and_10_mm_a_millivolt(pyplot, units, gain):
    step = Lead("I", FS, np.repeat([0.0, 1.0], FS), units, gain)
    ax = ecgrs.plot.paper(Record([step]))
    ax.figure.canvas.draw()
    points = ax.transData.transform(traces(ax)[0].get_xydata()[[0, FS]])
    assert np.diff(points, axis=0)[0] / ax.figure.dpi * 25.4 == pytest.approx([25, 10], rel=1e-3)


def test_twelve_leads_take_four_columns_and_a_rhythm_strip(ax):
    twelve = record(leads=12)
    assert ecgrs.plot.paper(replace(twelve, leads=twelve.leads[::-1]), ax=ax) is ax
    labels = " ".join(line.get_label() for line in traces(ax))
    assert labels == "I aVR V1 V4 II aVL V2 V5 III aVF V3 V6 II"
    assert [line.get_xdata()[0] for line in traces(ax)] == [0, 2.5, 5, 7.5] * 3 + [0]
    assert np.ptp(traces(ax)[2].get_ydata() - twelve.lead("V1").physical[500:750]) < 1e-9


def test_gaps_and_jumps_break_the_line(ax):
    gappy = replace(record(30), jumps=[Jump(17, 60)])
    gappy.leads[0].digital[1200:1300] = np.nan
    ecgrs.plot.paper(gappy, start=10, ax=ax)
    assert np.flatnonzero(np.isnan(traces(ax)[0].get_ydata())).tolist() == [*range(200, 300), 700]
    assert "+60 s" in [text.get_text() for text in ax.texts]


def test_a_scale_that_is_not_standard_is_marked(ax):
    ramp = np.linspace(0, 120, FS)
    ecgrs.plot.paper(Record([Lead("ABP", FS, ramp, "mmHg"), Lead("I", FS, ramp, "mV")]), ax=ax)
    assert [line.get_label() for line in traces(ax)] == ["ABP (50 mmHg/cm)", "I (50 mV/cm)"]


def test_a_long_stretch_wraps_and_loses_nothing(ax):
    ecgrs.plot.paper(record(35), start=0, stop=99, ax=ax)
    assert [len(line.get_xdata()) for line in traces(ax)] == [1000, 1000, 1000, 500]
    with pytest.raises(ecgrs.InputError, match="shorter stretch"):
        ecgrs.plot.paper(record(100, leads=12), start=0, stop=100, ax=ax)


def test_errors_show_the_worst_stretch_of_the_worst_leads(ax):
    original, decoded = record(60, leads=12), record(60, leads=12)
    decoded.lead("V3").digital[4321] += 0.2
    ecgrs.plot.errors(original, decoded, ax=ax)
    before, after, error = traces(ax)[-3:]
    assert len(traces(ax)) == 9
    assert (before.get_label(), after.get_label()) == ("V3, original", "V3, reconstruction")
    assert error.get_label().endswith("peak 200 µV")
    assert error.get_xdata()[np.argmax(error.get_ydata())] == pytest.approx(43.21)
    assert error.get_xdata()[-1] > 43.7


def test_odd_leads_and_names_still_draw(ax):
    leads = [Lead("$\\x$\x1b", FS, np.full(5, np.nan), "mV"), Lead("flat", 1, np.zeros(1))]
    ecgrs.plot.paper(Record(leads, name="$\\y$"), ax=ax)
    ax.figure.savefig(picture := io.BytesIO(), format="svg")
    assert b"flat" in picture.getvalue()
    assert b"\x1b" not in picture.getvalue()


@pytest.mark.parametrize(
    ("suffix", "magic"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_command_writes_each_format(cli, make_record, suffix, magic):
    packed = ecgrs.compress_file(make_record("a", leads=1), prdn=9).output
    line = ["plot", packed, "--against", "a.hea", "-o", f"a.{suffix}"]
    assert cli(*line).exit_code == 0
    assert Path(f"a.{suffix}").read_bytes().startswith(magic)
    assert "--force" in cli(*line).stderr


def test_without_a_display_the_picture_goes_to_a_file(cli, make_record, pyplot):
    result = cli("plot", make_record("in/a"))
    assert "no display" in result.stderr
    assert result.stdout == "a.png\n"
    assert Path("a.png").is_file()
