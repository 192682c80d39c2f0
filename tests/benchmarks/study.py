"""A whole study: its time, the share of CPU outside the solver, and the parent's memory.

Each study runs in a fresh process, with a stopwatch round the solver's search. All else counts as outside:
imports, bounds, set-up of each run, joblib, the store, ranks and the Optuna record. "Work made" is the share
of the runs' seconds that was searched; the rest was shared between runs. Run a small study first, so that the
kernels are compiled. POSIX only.
"""

import argparse
import os
import resource
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from abc_tune.tuning.targets.bundled_solver import AlgorithmTarget
from tests.benchmarks.processes import measure, megabytes


@dataclass(frozen=True)
class Stopwatched(AlgorithmTarget):
    folder: str

    def run(self, chunk, number, config):
        start_stopwatch(self.folder)
        return super().run(chunk, number, config)


@cache
def start_stopwatch(folder):
    """Adds up the search's time on both clocks, in a mapped file, since workers are ended without notice."""
    from abc_tune.solver.search import Search

    total = memoryview(np.memmap(Path(folder, str(os.getpid())), float, "w+", shape=2))
    advance = Search.advance

    def timed(search, until_seconds):
        started, before = time.thread_time(), search.seconds
        advance(search, until_seconds)
        total[0] += time.thread_time() - started
        total[1] += search.seconds - before

    Search.advance = timed


def conduct_timed(name, out, workers):
    from abc_tune.api import run_with_progress
    from abc_tune.tuning.inputs.loader import load_study

    with tempfile.TemporaryDirectory() as folder:
        study = load_study(name, comparison=False)
        study = replace(study, target=Stopwatched(study.target.clock, study.target.algorithm, folder))
        found = run_with_progress(
            study, out, workers=int(workers), dask=None, retry_failed=False, quiet=False
        )
        solver, searched = sum(np.fromfile(path) for path in Path(folder).iterdir())
    print(solver, searched / found.spent.seconds, megabytes(resource.getrusage(resource.RUSAGE_SELF)))


def main():
    import abc_tune

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="quick")
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep the studies")
    arguments = parser.parse_args()
    if arguments.keep:
        arguments.keep.mkdir(parents=True)
    program = "import sys, tests.benchmarks.study as study; study.conduct_timed(*sys.argv[1:])"
    print("| Workers | Wall s | Speed-up | CPU s | Outside the solver | Work made | Parent's MB | Same |")
    print("|--:|--:|--:|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folders = [(arguments.keep or Path(scratch)) / str(workers) for workers in arguments.workers]
        measured = [
            measure(arguments.study, folder, workers, command=(sys.executable, "-c", program))
            for workers, folder in zip(arguments.workers, folders, strict=True)
        ]
        tables = [abc_tune.open_study(folder).runs for folder in folders]
    for workers, run, table in zip(arguments.workers, measured, tables, strict=True):
        solver, made, peak = map(float, run.output.split())
        same = "-" if table is tables[0] else table.equals(tables[0])
        print(
            f"| {workers} | {run.seconds:.1f} | {measured[0].seconds / run.seconds:.2f} | "
            f"{run.cpu_seconds:.1f} "
            f"| {1 - solver / run.cpu_seconds:.1%} | {made:.0%} | {peak:.0f} | {same} |"
        )
    bare, answer = (
        min(measure(*words, command=(sys.executable,)).seconds for _ in range(5))
        for words in (("-c", ""), ("-m", "abc_tune", "--help"))
    )
    print(f"\n--help answers in {answer:.3f} s, {answer / bare:.1f} times the start of a bare Python.")


if __name__ == "__main__":
    main()
