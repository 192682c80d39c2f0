"""This code beside a checkout of an earlier release: the first solve, or a bundled study. POSIX only.

The two take turns, in new processes of the same Python. Use `git worktree add DIR COMMIT` for the checkout.
"""

import argparse
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import pandas as pd

HERE = Path(__file__).parents[2]


def environment(checkout, **more):
    if not (checkout / "abc_tune").is_dir():
        raise SystemExit(f"{checkout} is not a checkout of abc-tune.")
    return {**os.environ, "PYTHONPATH": str(checkout.resolve()), **more}


def command(checkout, *words, **more):
    """The wall seconds of a command, and the CPU seconds of all its processes."""
    line = [sys.executable, "-P", "-m", "abc_tune", *map(str, words)]
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    ended = subprocess.run(line, env=environment(checkout, **more), capture_output=True, text=True)
    after, wall = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter() - started
    if ended.returncode:
        raise SystemExit(ended.stderr)
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def example(folder):
    path = folder / "example.csv"
    command(HERE, "generate", "--jobs", 50, "--machines", 5, "--out", path)
    return path


def first_solve(checkouts, folder, rounds):
    """Each solve starts with an empty cache of kernels."""
    instance, times = example(folder), {name: [] for name in checkouts}
    for turn in range(rounds):
        for name, checkout in checkouts.items():
            cache = folder / f"{name}-{turn}"
            times[name].append(command(checkout, "solve", instance, NUMBA_CACHE_DIR=str(cache)))
    return times


def study(checkouts, folder, arguments):
    """An instance's seed depends on no other instance, so fewer instances give a part of the whole table."""
    text = (HERE / "studies" / f"{arguments.what}.toml").read_text()
    if arguments.per_size:
        text = re.sub(r"(?m)^per_size = \d+", f"per_size = {arguments.per_size}", text)
    file, times, tables = folder / "study.toml", {name: [] for name in checkouts}, []
    file.write_text(text)
    instance = example(folder)
    for checkout in checkouts.values():
        command(checkout, "solve", instance)  # Compiles.
    for turn in range(arguments.rounds):
        for name, checkout in checkouts.items():
            out, table = folder / f"{name}-{turn}", folder / f"{name}-{turn}.csv"
            times[name].append(command(checkout, "tune", file, "--out", out, "--workers", arguments.workers))
            command(checkout, "export", out, "--what", "runs", "--out", table)
            tables.append(pd.read_csv(table, dtype=str))
    earlier = tables[0]
    if not all(table[earlier.columns].equals(earlier) for table in tables):
        raise SystemExit("The tables of runs differ.")
    print(f"The tables are equal in every digit: {len(earlier):,} runs.\n")
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="a folder with the earlier release")
    parser.add_argument("what", choices=["first-solve", "quick", "paper"])
    parser.add_argument("--per-size", type=int, help="use only the first instances of each size")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=1, help="the table shows their medians")
    arguments = parser.parse_args()
    checkouts = {"before": arguments.checkout, "now": HERE}
    with tempfile.TemporaryDirectory() as folder:
        if arguments.what == "first-solve":
            times = first_solve(checkouts, Path(folder), arguments.rounds)
        else:
            times = study(checkouts, Path(folder), arguments)
    print("| | Before | Now | Ratio |\n|---|--:|--:|--:|")
    for column, title in enumerate(("Wall s", "CPU s")):
        before, now = (median(each[column] for each in times[name]) for name in checkouts)
        print(f"| {title} | {before:.1f} | {now:.1f} | {now / before:.2f} |")


if __name__ == "__main__":
    main()
