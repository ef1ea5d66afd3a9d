"""The viewer, used in headless Chromium as a person would: from its file, with no network."""

import base64
import csv
import io
import re
import subprocess
import time
from pathlib import Path

import ecgrs
import numpy as np
import pytest
from ecgrs.synthetic import LEAD_NAMES, synthetic_ecg
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

from bench import browser

FROZEN = Path(__file__).parents[1] / "frozen"
ORIGINALS = FROZEN / "originals"
PIXELS_PER_MM = 96 / 25.4
FS = 250
# Notes each text that is drawn on the paper, with its place.
SPY = """
    const fillText = CanvasRenderingContext2D.prototype.fillText;
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        const { e, f } = this.getTransform();
        if (this.canvas.id === "paper") window.written?.push([text, e, f]);
        fillText.call(this, text, ...place);
    };
"""


@pytest.fixture(scope="module")
def session(needs, web_dist):
    needs(*browser.PROGRAMS)
    with browser.browser() as viewer:
        yield viewer


@pytest.fixture
def viewer(session):
    session.reset()
    session.run(SPY)
    yield session
    # An exception or a request that the page's policy has blocked would be here.
    assert session.driver.get_log("browser") == []


def write_record(folder, x, names=("I", "II"), start="", marks=(), comment="", **bounds):
    """`x` is in mV, with NaN in gaps. A mark is a time, a WFDB code and a text."""
    counts = np.nan_to_num(np.rint(200 * x), nan=-32768).astype("<i2").reshape(len(x), -1)
    (folder / "rec.dat").write_bytes(counts.tobytes())
    lines = [f"rec {counts.shape[1]} {FS} {len(x)} {start}", f"#{comment}"]
    lines += [f"rec.dat 16 200/mV 16 0 0 0 0 {name}" for name in names[: counts.shape[1]]]
    (folder / "rec.hea").write_text("\n".join(lines), "utf-8")
    words, last = b"", 0
    for seconds, code, text in marks:
        step, last, aux = round(seconds * FS) - last, round(seconds * FS), text.encode()
        head = [59 << 10, step >> 16, step & 0xFFFF, code << 10, 63 << 10 | len(aux)]
        words += np.array(head, "<u2").tobytes() + aux + bytes(len(aux) % 2)
    (folder / "rec.atr").write_bytes(words + bytes(2))
    ecgrs.compress_file(folder / "rec.hea", folder / "rec.ecgz", effort="fast", **bounds)
    return folder / "rec.ecgz"


@pytest.fixture(scope="module")
def holter(tmp_path_factory):
    """Six hours from 22:00, with a gap at 23:00 and three ventricular beats."""
    x = np.tile(synthetic_ecg(600, FS, leads=2), (36, 1))
    x[3602 * FS : 3606 * FS] = np.nan
    marks = [(1, 1, ""), (2, 28, "(AFIB"), (500, 5, ""), (9000, 5, ""), (20000, 5, "")]
    return write_record(tmp_path_factory.mktemp("holter"), x, start="22:00:00", marks=marks)


@pytest.fixture
def pulses(tmp_path):
    """One lead at 0, but for 1 mV from 2 s to 3 s."""
    x = np.zeros(8 * FS)
    x[2 * FS : 3 * FS] = 1
    return write_record(tmp_path, x)


def written(viewer):
    """The texts on the paper, with their places."""
    viewer.run("window.written = []; scroller.dispatchEvent(new Event('scroll'))")
    viewer.settle()
    return [tuple(each) for each in viewer.run("return written")]


def texts(viewer):
    return [text for text, _, _ in written(viewer)]


def pulse_size(picture, left):
    """The width and height in pixels of the only pulse to the right of `left`."""
    ink = picture[:, round(left) :, :3].max(axis=2) < 0.35
    baseline = ink.sum(axis=1).argmax()
    above = ink[: baseline - 5]
    level = above.sum(axis=1).argmax()
    return np.ptp(np.flatnonzero(above[level])), baseline - level


def paper(viewer):
    viewer.settle()
    return imread(io.BytesIO(viewer["paper"].screenshot_as_png))


def shown_time(viewer):
    viewer.settle()
    return viewer["time"].get_property("value")


def press(viewer, *keys):
    ActionChains(viewer.driver).send_keys(*keys).perform()
    return shown_time(viewer)


def go_to(viewer, text):
    viewer["time"].click()
    return press(viewer, text, Keys.ENTER)


def saved_csv(viewer, folder):
    folder.mkdir()
    viewer.devtools("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
    viewer["csv"].click()
    for _ in range(500):
        if found := list(folder.glob("*.csv")):
            return found[0]
        time.sleep(0.02)
    pytest.fail("no CSV was saved")


def test_a_dropped_file_is_drawn_to_scale_and_the_controls_change_it(viewer, pulses):
    drop = """
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(arguments[0])], "dropped.ecgz"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    """
    viewer.run(drop, list(pulses.read_bytes()))
    margin = 20 * PIXELS_PER_MM
    assert_allclose(pulse_size(paper(viewer), margin), np.array([25, 10]) * PIXELS_PER_MM, atol=1.6)
    assert viewer["bounds"].text == "Lossless"
    Select(viewer["speed"]).select_by_value("12.5")
    Select(viewer["gain"]).select_by_value("20")
    assert_allclose(
        pulse_size(paper(viewer), margin), np.array([12.5, 20]) * PIXELS_PER_MM, atol=1.6
    )


def test_a_printout_is_one_sheet_to_scale(viewer, pulses, needs, tmp_path):
    needs("pdftoppm")
    viewer.open(pulses)
    for width, height in ((11.69, 8.27), (11, 8.5)):
        pdf = viewer.devtools(
            "Page.printToPDF", paperWidth=height, paperHeight=width, landscape=True
        )
        command = "pdftoppm", "-r", "254", "-png", "-", tmp_path / f"{width}"
        subprocess.run(command, input=base64.b64decode(pdf["data"]), check=True)
        [sheet] = tmp_path.glob(f"{width}-*.png")
        # Ten dots to the millimetre, without the heading and the lines below the paper.
        assert_allclose(pulse_size(imread(sheet)[200:750], 300), (250, 100), atol=3)


def test_calipers_measure_time_rate_and_voltage(viewer, pulses):
    viewer.open(pulses)
    viewer.drag((200, 150), (200 + round(20 * PIXELS_PER_MM), 150 - round(15 * PIXELS_PER_MM)))
    assert viewer["reading"].get_property("textContent") == "804 ms · 75 /min · 1.51 mV"
    press(viewer, Keys.ESCAPE)
    assert viewer["reading"].get_property("textContent") == ""


def test_twelve_leads_in_any_order_get_the_standard_layout(viewer, tmp_path):
    path = write_record(tmp_path, synthetic_ecg(10, FS, leads=12), LEAD_NAMES[::-1], quality="high")
    viewer.open(path)
    labels = sorted({(y, x, text) for text, x, y in written(viewer) if text in LEAD_NAMES})
    assert " ".join(text for *_, text in labels) == "I aVR V1 V4 II aVL V2 V5 III aVF V3 V6 II"
    assert len({x for _, x, _ in labels}) == len({y for y, _, _ in labels}) == 4
    assert "Lossy, high quality: RMS error ≤ 10 µV" in viewer["bounds"].text
    assert not viewer["overview"].is_displayed()


def test_limb_leads_that_are_worked_out_say_so(viewer):
    viewer.open(ORIGINALS / "document-muse.ecgz")
    assert {"I", "III*", "aVF*", "V6"} <= set(texts(viewer))
    assert "worked out from I and II" in viewer["warnings"].text


def test_a_holter_moves_by_keys_and_to_a_typed_time(viewer, holter):
    viewer.open(holter)
    assert shown_time(viewer) == "22:00:00"
    assert {"N", "+ (AFIB"} <= set(texts(viewer))
    assert press(viewer, Keys.RIGHT, Keys.RIGHT, Keys.RIGHT, Keys.LEFT) == "22:00:02"
    assert press(viewer, Keys.PAGE_DOWN) == "22:00:30"
    assert press(viewer, Keys.END) == "day 2 03:59:32"
    assert go_to(viewer, "1:30") == "day 2 01:30:00"
    go_to(viewer, "5:00")
    assert "from 22:00:00 to day 2 04:00:00" in viewer["time"].get_property("validationMessage")
    Select(viewer["clock"]).select_by_value("elapsed")
    assert go_to(viewer, "1:00:00") == "1:00:00"
    assert "no signal" in texts(viewer)
    assert [press(viewer, key) for key in "nnp"] == ["2:29:53", "5:33:13", "2:29:53"]
    assert "V" in texts(viewer) and "no signal" not in texts(viewer)


def test_a_holter_moves_by_mouse_touch_and_its_overview(viewer, holter):
    viewer.open(holter)
    four_seconds = round(100 * PIXELS_PER_MM)
    viewer.drag((900, 100), (900 - four_seconds, 100))
    assert shown_time(viewer) == "22:00:04"
    viewer.devtools(
        "Input.dispatchMouseEvent", type="mouseWheel", x=500, y=300, deltaX=0, deltaY=four_seconds
    )
    assert shown_time(viewer) == "22:00:08"
    for kind, x in (("Start", 900), ("Move", 800), ("Move", 900 - four_seconds), ("End", None)):
        points = [{"x": x, "y": 300}] if x else []
        viewer.devtools("Input.dispatchTouchEvent", type=f"touch{kind}", touchPoints=points)
    assert shown_time(viewer) == "22:00:12"
    viewer["timeline"].click()
    assert shown_time(viewer) == "day 2 00:59:46"


def test_the_csv_has_the_stretch_on_screen_and_ecgrs_reads_it(viewer, holter, tmp_path):
    viewer.open(holter)
    go_to(viewer, "23:00")
    table = ecgrs.read(saved_csv(viewer, tmp_path / "saved"))
    with ecgrs.open(holter) as file:
        for own, lead in zip(table.leads, file.read(3600, 3628).leads, strict=True):
            assert (own.name, own.fs, own.units) == (lead.name, FS, "mV")
            assert_array_equal(own.physical, lead.physical)


@pytest.mark.filterwarnings("ignore::ecgrs.EcgrsWarning")
def test_rates_and_breaks_in_the_clock_are_kept_apart(viewer, tmp_path):
    path = ORIGINALS / "edf-discontinuous-lossy.ecgz"
    record = ecgrs.read(path)
    viewer.open(path)
    assert sum(text.endswith(("missing", "back")) for text in set(texts(viewer))) >= 1
    remark, _, *rows = csv.reader(saved_csv(viewer, tmp_path / "saved").read_text().splitlines())
    assert remark[0].startswith("# ecgrs: lossy")
    for column, lead in enumerate(record.leads, 1):
        times, values = np.array([(row[0], row[column]) for row in rows if row[column]], float).T
        assert_array_equal(values, lead.physical)
        among = np.arange(lead.length) / lead.fs
        assert_allclose(times, among + sum(s * (among >= at) for at, s in record.jumps), atol=1e-6)


def test_stored_text_stays_text(viewer, tmp_path):
    markup = "<img src=x onerror=alert(1)><b>bold</b>"
    names, marks = (markup, "=1+1"), [(1, 22, markup)]
    viewer.open(write_record(tmp_path, synthetic_ecg(60, FS, leads=2), names, "", marks, markup))
    viewer["remarks"].click()
    assert markup in viewer["remarks"].text and markup in viewer["kind"].text
    assert markup in texts(viewer)
    viewer.run("dispatchEvent(new Event('beforeprint'))")
    assert viewer.run("return document.querySelectorAll('img, body > :not(main) b').length") == 0
    heading = saved_csv(viewer, tmp_path / "saved").read_text().partition("\n")[0]
    assert heading == f"time (s),{markup} (mV),'=1+1 (mV)"


def test_what_cannot_be_shown_is_named_and_the_next_file_opens(viewer, pulses, tmp_path):
    sound = pulses.read_bytes()
    files = {
        "cannot be read: not .ecgz data": b"time,ecg\n0,1\n",
        "cannot be read: .*(empty|not .ecgz)": b"",
        "needs a newer viewer: format version 99": sound[:4] + b"\x63" + sound[5:],
        "is damaged: .*cut": sound[:-9],
        "cannot be shown: this is a pack": (FROZEN / "packs" / "high.ecgpack").read_bytes(),
        "cannot be shown: it holds annotations": (
            ORIGINALS / "edf-only-annotations.ecgz"
        ).read_bytes(),
        "cannot be shown: lead 0 is sampled at": ecgrs.compress(np.arange(9), 1e9),
    }
    for number, (message, data) in enumerate(files.items()):
        assert viewer.open(ORIGINALS / "document-muse.ecgz") == "ready"
        assert viewer["report"].is_displayed() and not viewer["message"].is_displayed()
        (path := tmp_path / f"{number}.ecgz").write_bytes(data)
        assert viewer.open(path) == "failed"
        assert re.match(f"{number}.ecgz {message}", viewer["message"].text)
        assert not any(viewer[id].is_displayed() for id in ("paper", "report", "bounds"))


def test_damage_costs_only_its_own_stretch(viewer, holter, tmp_path):
    data = bytearray(holter.read_bytes())
    data[len(data) // 2] ^= 1
    (path := tmp_path / "flipped.ecgz").write_bytes(data)
    [damage] = ecgrs.verify(path)
    viewer.open(path)
    # So the first page has not decoded the rest.
    assert not viewer["message"].is_displayed()
    Select(viewer["clock"]).select_by_value("elapsed")
    there = go_to(viewer, f"{(damage.start + damage.stop) // 2:.0f}")
    assert "flipped.ecgz is damaged: the chunk from" in viewer["message"].text
    assert "not readable" in texts(viewer)
    viewer["salvage"].click()
    viewer.settle()
    Select(viewer["clock"]).select_by_value("elapsed")
    assert shown_time(viewer) == there and "no signal" in texts(viewer)
    assert "This file is damaged" in viewer["warnings"].text


def test_every_frozen_original_is_drawn_with_its_leads_or_refused(viewer, frozen_records):
    for path, salvage, record in frozen_records:
        if path.parent == ORIGINALS and not salvage and "lossy" not in path.name:
            assert viewer.open(path) == ("ready" if record.duration else "failed"), path
            if record.duration:
                assert f"{len(record.leads)} lead" in viewer["summary"].text
                assert not viewer["message"].is_displayed()
