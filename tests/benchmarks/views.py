"""How long a study's dashboard takes to load, and its report to be written and drawn.

python -m tests.benchmarks.views DIR [--screenshot FILE]
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from playwright.sync_api import sync_playwright

from abc_tune.views.formats import render_table
from tests.views.studies import dashboard_process

FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
WINDOW = {"width": 1280, "height": 1000}


def timed(action):
    start = time.perf_counter()
    action()
    return f"{time.perf_counter() - start:.1f} s"


def load(page, url, *selectors):
    page.goto(url)
    for selector in selectors:
        page.wait_for_selector(selector, state="attached", timeout=300_000)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a finished study")
    parser.add_argument("--screenshot", type=Path, help="where to save a picture of the report's top")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        report = Path(scratch, "report.html")
        command = [sys.executable, "-m", "abc_tune", "report", arguments.folder, "--out", report]
        rows = {
            "Report written": timed(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))
        }
        rows["Report size"] = f"{report.stat().st_size / 1e6:.1f} MB"
        page = browser.new_page(viewport=WINDOW)
        rows["Report drawn"] = timed(lambda: load(page, report.as_uri(), ".plot .point"))
        if arguments.screenshot:
            second = page.locator("section").nth(1).bounding_box()
            top = {"x": 0, "y": 0, "width": WINDOW["width"], "height": second["y"] + second["height"] + 12}
            page.screenshot(path=arguments.screenshot, full_page=True, clip=top)

        start = time.perf_counter()
        with dashboard_process(arguments.folder) as (_, url):
            rows["Dashboard listening"] = f"{time.perf_counter() - start:.1f} s"
            drawn = '[id="user-defined-plot:verdict"] .annotation', "#plot-history .point"
            for visit in ("first visit", "later visit"):
                page.close()
                page = browser.new_page(viewport=WINDOW)
                rows[f"Dashboard drawn, {visit}"] = timed(lambda page=page: load(page, url, *drawn))
    print(render_table(pd.DataFrame(rows.items(), columns=["Measure", arguments.folder.name]), "markdown"))


if __name__ == "__main__":
    main()
