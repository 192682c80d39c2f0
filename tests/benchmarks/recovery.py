"""How soon a study answers a signal, how soon its workers are gone, and how soon it makes runs again.

The peer is the time from a fresh start to the first stored run. POSIX only.
"""

import argparse
import os
import signal
import tempfile
import time
from pathlib import Path

import psutil

from tests.tuning.studies import is_gone, start, stored_runs, wait_until


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="quick")
    study = parser.parse_args().study
    print("| Start | Seconds to a new run | Then stopped by | Seconds to exit | Until no process is left |")
    print("|---|--:|---|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        out, beginning = Path(scratch, "out"), "Fresh"
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL, signal.SIGINT):
            stored, started = stored_runs(out), time.perf_counter()
            with start(scratch, "tune", study, "--out", out) as process:
                wait_until(lambda stored=stored: stored_runs(out) > stored)
                running = time.perf_counter() - started
                time.sleep(2)
                children = psutil.Process(process.pid).children(recursive=True)
                stopped = time.perf_counter()
                (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
                process.wait()
                exited = time.perf_counter() - stopped
                wait_until(lambda children=children: all(map(is_gone, children)))
                gone = time.perf_counter() - stopped
            print(f"| {beginning} | {running:.1f} | {stop.name} | {exited:.2f} | {gone:.2f} |")
            beginning = f"After {stop.name}"


if __name__ == "__main__":
    main()
