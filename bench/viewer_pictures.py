"""Makes the manual's two pictures of the viewer, from PTB-XL and MIT-BIH."""

import tempfile
from pathlib import Path

import ecgrs
from selenium.webdriver import Keys

from bench import browser, data

SIZE = 1280, 800
# From one R wave to the next, in pixels.
CALIPERS = (416, 562), (529, 538)


def main() -> None:
    parser = data.argument_parser(__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(), help="a folder")
    arguments = parser.parse_args()
    resting = data.database_folder("ptbxl_500", arguments.folder)
    resting /= data.record_names("ptbxl_500", arguments.folder)[0] + ".hea"
    holter = data.database_folder("mitdb", arguments.folder) / "119.hea"
    browser.build()
    with tempfile.TemporaryDirectory() as folder, browser.browser() as viewer:
        ecgrs.compress_file(resting, Path(folder, "resting.ecgz"))
        ecgrs.compress_file(holter, Path(folder, "holter.ecgz"), quality="high")
        viewer.reset(SIZE)
        viewer.open(Path(folder, "resting.ecgz"))
        viewer.drag(*CALIPERS)
        viewer.driver.save_screenshot(arguments.output / "viewer-twelve-leads.png")
        viewer.open(Path(folder, "holter.ecgz"))
        viewer["time"].click()
        viewer["time"].send_keys("12:30", Keys.ENTER)
        viewer.settle()
        viewer.driver.save_screenshot(arguments.output / "viewer-holter.png")


if __name__ == "__main__":
    main()
