"""How soon the viewer shows a long record, and how smoothly it scrolls, in headless Chromium.

The records are a synthetic half hour, repeated, with a label on every second. Beside the first page
stands the time that Python takes to read the same half minute on one thread.
"""

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import ecgrs
import numpy as np
from ecgrs.synthetic import LEAD_NAMES, synthetic_ecg

from bench import browser
from bench.timing import best_times, print_table

FS = 360
# The hours, the leads and how to compress.
CASES: list[tuple[int, int, dict[str, Any]]] = [
    (24, 2, {}),
    (24, 2, {"quality": "high"}),
    (24, 2, {"effort": "max"}),
    (24, 12, {}),
    (24, 12, {"effort": "max"}),
]
# Notes when a file is chosen, and the first frame after a trace has been drawn on the paper.
STOPWATCH = """
    addEventListener("change", () => (window.chosen = performance.now()), true);
    const { lineTo, beginPath } = CanvasRenderingContext2D.prototype;
    let points = 0;
    CanvasRenderingContext2D.prototype.beginPath = function () {
        points = 0;
        beginPath.call(this);
    };
    CanvasRenderingContext2D.prototype.lineTo = function (x, y) {
        if (++points === 100 && this.canvas.id === "paper") {
            Object.assign(CanvasRenderingContext2D.prototype, { lineTo, beginPath });
            requestAnimationFrame(() => (window.shown = performance.now()));
        }
        lineTo.call(this, x, y);
    };
"""
# Turns the wheel by three seconds of paper in each frame, and gives the time between frames.
SCROLL = """
    const [frames, done] = arguments, times = [];
    requestAnimationFrame(function turn(now) {
        paper.dispatchEvent(new WheelEvent("wheel", { deltaX: 283 }));
        if (times.push(now) <= frames) requestAnimationFrame(turn);
        else done(times.slice(1).map((time, n) => time - times[n]));
    });
"""


def write_holter(folder: Path, hours: int, leads: int) -> Path:
    half_hour = np.rint(200 * synthetic_ecg(1800, FS, leads=leads, ectopic=0.02)).astype("<i2")
    with (folder / "holter.dat").open("wb") as file:
        file.writelines(half_hour.tobytes() for _ in range(2 * hours))
    beats = np.full(3600 * hours, 1 << 10 | FS, "<u2")
    (folder / "holter.atr").write_bytes(beats.tobytes() + bytes(2))
    lines = "".join(f"holter.dat 16 200/mV 12 0 0 0 0 {name}\n" for name in LEAD_NAMES[:leads])
    (folder / "holter.hea").write_text(f"holter {leads} {FS} {3600 * hours * FS}\n{lines}")
    return folder / "holter.hea"


def read_first_page(path: Path) -> None:
    with ecgrs.open(path, threads=1) as file:
        file.read(0, 30)


def first_page(viewer: browser.Viewer, path: Path) -> float:
    """Milliseconds from choosing the file."""
    viewer.reset()
    viewer.run(STOPWATCH)
    viewer.open(path)
    return float(viewer.run("return shown - chosen"))


def measure(viewer: browser.Viewer, path: Path) -> list[str]:
    first = np.median([first_page(viewer, path) for _ in range(5)])
    frames = viewer.driver.execute_async_script(SCROLL, 400)
    native = 1000 * best_times({"native": partial(read_first_page, path)}, 3)["native"]
    spread = " / ".join(f"{time:.0f}" for time in np.percentile(frames, (50, 99)))
    return [f"{path.stat().st_size / 1e6:.1f}", f"{first:.0f}", f"{first / native:.1f}", spread]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    if absent := browser.absent_programs():
        sys.exit(f"needs {' and '.join(absent)}")
    browser.build()
    rows = []
    with browser.browser() as viewer:
        for hours, leads, settings in CASES:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "holter.ecgz")
                ecgrs.compress_file(write_holter(Path(folder), hours, leads), path, **settings)
                name = f"{hours} h, {leads} leads, {' '.join(settings.values()) or 'lossless'}"
                rows.append([name, *measure(viewer, path)])
    print_table(
        ["record", "MB", "first page, ms", "over Python's", "frame, ms: median / 99 %"], rows
    )


if __name__ == "__main__":
    main()
