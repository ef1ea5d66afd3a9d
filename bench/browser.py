"""The viewer in headless Chromium, for its benchmark and its tests."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from selenium.webdriver import ActionChains, Chrome, ChromeOptions, ChromeService
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.wait import WebDriverWait

WEB = Path(__file__).parents[1] / "web"
PAGE = WEB / "dist" / "index.html"
PROGRAMS = "chromium", "chromedriver"
WINDOW = 1400, 860
_SETTLED = """
    const [done] = arguments;
    requestAnimationFrame(() => requestAnimationFrame(() => done(document.body.dataset.state)));
"""


class Viewer:
    """The built page, opened from its file."""

    def __init__(self, driver: Chrome) -> None:
        self.driver = driver

    def reset(self, size: tuple[int, int] = WINDOW, pixel_ratio: float = 1) -> None:
        metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": pixel_ratio}
        self.devtools("Emulation.setDeviceMetricsOverride", **metrics, mobile=False)
        self.driver.get(PAGE.as_uri())

    def open(self, path: Path) -> str:
        """Chooses the file, and gives the page's state once it has settled."""
        self.run("document.body.dataset.state = 'empty'")
        self["file"].send_keys(str(path))
        return self.settle()

    def settle(self) -> str:
        """Waits until the page is "ready" or has "failed"."""

        def state(driver: Chrome) -> str:
            found = str(driver.execute_async_script(_SETTLED))
            return found if found in ("ready", "failed") else ""

        return WebDriverWait(self.driver, 60, poll_frequency=0.01).until(state)

    def drag(self, start: tuple[int, int], stop: tuple[int, int]) -> None:
        """With the mouse, between two points in pixels from the paper's corner."""
        corner = self["paper"].rect
        actions = ActionChains(self.driver, duration=0)
        pointer: Any = actions.w3c_actions.pointer_action
        pointer.move_to_location(corner["x"] + start[0], corner["y"] + start[1]).pointer_down()
        pointer.move_to_location(corner["x"] + stop[0], corner["y"] + stop[1]).pointer_up()
        actions.perform()
        self.settle()

    def run(self, script: str, *arguments: object) -> Any:
        return self.driver.execute_script(script, *arguments)

    def devtools(self, command: str, **parameters: object) -> Any:
        return self.driver.execute_cdp_cmd(command, parameters)

    def __getitem__(self, id: str) -> WebElement:
        return self.driver.find_element("id", id)


def absent_programs() -> list[str]:
    return [name for name in PROGRAMS if not shutil.which(name)]


def build() -> None:
    subprocess.run([WEB / "build"], check=True, stdout=subprocess.DEVNULL)


@contextmanager
def browser() -> Iterator[Viewer]:
    """It can resolve no host, so whatever works here needs no network."""
    options = ChromeOptions()
    options.binary_location = str(shutil.which("chromium"))
    flags = ["--headless", "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND"]
    # Chromium does not start its sandbox for root, which is whom containers run as.
    for flag in flags + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with Chrome(options, ChromeService(shutil.which("chromedriver"))) as driver:
        yield Viewer(driver)
