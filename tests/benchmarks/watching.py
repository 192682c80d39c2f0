"""How much a dashboard with an open page slows a study, and how soon its trials appear.

python -m tests.benchmarks.watching [STUDY] [--seconds N] [--workers N] [--screenshots DIR]

The study runs alone and watched in turn, always from its start, and is stopped after the same time. Its runs
are the same each time, so the times at which it reaches the same run can be compared. The page is in a real
browser on the same machine. Run it on an idle machine. It takes about three minutes.
"""

import argparse
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import sync_playwright

from abc_tune.views.formats import render_table
from tests.benchmarks.views import FLAGS, WINDOW
from tests.tuning.studies import stored_runs, wait_until
from tests.views.studies import dashboard_process, draw_optunas_plots


@contextmanager
def running(study, folder, workers):
    command = [sys.executable, "-m", "abc_tune", "tune", study, "--out", folder]
    command += ["--workers", str(workers)] if workers else []
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: stored_runs(folder))
            yield
        finally:
            process.send_signal(signal.SIGINT)


def follow(folder, seconds, pause):
    """Pairs of a time and the runs made by then."""
    start, trail = time.monotonic(), []
    while time.monotonic() - start < seconds:
        trail.append((time.monotonic() - start, stored_runs(folder)))
        pause()
    return np.array(trail)


def watched(browser, folder, seconds, screenshots):
    start, seen = time.monotonic(), []
    with dashboard_process(folder) as (process, url):
        server, page = psutil.Process(process.pid), browser.new_page(viewport=WINDOW)
        page.goto(url, wait_until="commit")

        def pause():
            page.wait_for_timeout(1000)
            if not seen and page.locator("#plot-history .point").count():
                seen.extend([time.monotonic(), sum(server.cpu_times()[:2])])

        trail = follow(folder, seconds, pause)
        assert seen, "no trial appeared"
        share = (sum(server.cpu_times()[:2]) - seen[1]) / (time.monotonic() - seen[0])
        if screenshots:
            page.screenshot(path=screenshots / "history.png", full_page=True)
            draw_optunas_plots(page, 30_000)
            page.screenshot(path=screenshots / "parallel.png")
        page.close()
    return trail, seen[0] - start, share


def slowdown(alone, with_page):
    """From the first trials on the page, so that starting the server and the browser is left out."""
    first, last = with_page[0, 1], min(alone[-1, 1], with_page[-1, 1])
    spans = [np.ptp(np.interp([first, last], trail[:, 1], trail[:, 0])) for trail in (alone, with_page)]
    return spans[1] / spans[0] - 1


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", nargs="?", default="paper")
    parser.add_argument("--seconds", type=float, default=80, help="of each of the two runs")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--screenshots", type=Path, help="also draw the other plots, and save pictures here")
    parser.add_argument("--watched-only", action="store_true", help="leave out the run alone")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        with running(arguments.study, Path(scratch, "watched"), arguments.workers):
            trail, wait, share = watched(
                browser, Path(scratch, "watched"), arguments.seconds, arguments.screenshots
            )
        rows = {"First trials on the page": f"{wait:.0f} s", "The server's share of one core": f"{share:.1%}"}
        if not arguments.watched_only:
            with running(arguments.study, Path(scratch, "alone"), arguments.workers):
                alone = follow(Path(scratch, "alone"), arguments.seconds, lambda: time.sleep(1))
            rows["The study is slowed by"] = f"{slowdown(alone, trail[trail[:, 0] >= wait]):.1%}"
    print(render_table(pd.DataFrame(rows.items(), columns=["Measure", arguments.study]), "markdown"))


if __name__ == "__main__":
    main()
