"""How good each tuner's winner is, on recorded grids and on real solvers.

A solver's score is the winner's cost over the default's on unseen instances. A grid's score is the regret.
Lower is better. Every finished search is kept in the file --results, so nothing is computed twice.
"""

import argparse
import hashlib
import json
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from abc_tune.tuning import strategies
from abc_tune.views.formats import render_table
from tests.benchmarks.strategies.cadical import Cadical
from tests.benchmarks.strategies.ours import run_grown, run_ours, run_waiting
from tests.benchmarks.strategies.peers import irace_version, run_irace, run_release
from tests.benchmarks.strategies.solvers import Evolution, Krylov, Routing, Simplex
from tests.benchmarks.strategies.tables import Table

SOLVERS = {solver.name: solver for solver in (Cadical, Routing, Evolution, Krylov, Simplex)}
OURS = {name: partial(run_ours, name) for name in ("model", "tpe")}
OURS |= {"grown": run_grown, "waiting": run_waiting}


class Results:
    """Values by their keys, one per line of a file."""

    def __init__(self, path):
        self._path = path
        lines = path.read_text().splitlines() if path.exists() else []
        self._values = {json.dumps(key): value for key, value in map(json.loads, lines)}

    def remember(self, key, function, *arguments):
        text = json.dumps(key)
        if text not in self._values:
            self._values[text] = function(*arguments)
            with self._path.open("a") as file:
                print(json.dumps([key, self._values[text]]), file=file)
        return self._values[text]


def source_version():
    """Changes with the strategies' code, so that an older search's result is never shown as today's."""
    files = sorted(Path(strategies.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def measure(task, name, tuner, runs, seeds, results):
    label = f"{name} {source_version()}" if name in OURS else name
    winners = [
        results.remember([label, task.name, runs, seed], tuner, task, runs, seed) for seed in range(seeds)
    ]
    scores = np.array([task.score(winner, results.remember) for winner in winners])
    row = {"Task": task.name, "Tuner": name, "Runs": f"{runs:,}", "Seeds": str(seeds)}
    figures = {
        "Mean": scores.mean(),
        "Error": pd.Series(scores).sem(),
        "Median": np.median(scores),
        "Worst": scores.max(),
    }
    row |= {title: f"{figure:.3g}" for title, figure in figures.items()}
    row["Median position"] = (
        f"{np.median([*map(task.position, winners)]):g}" if isinstance(task, Table) else "-"
    )
    print(task.name, name, *(f"{score:.3g}" for score in np.sort(scores)), flush=True)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="+", help=f"{', '.join(SOLVERS)}, or a grid's `export --what runs`")
    parser.add_argument("--tuners", nargs="+", choices=[*OURS, "release", "irace"], default=["model"])
    parser.add_argument("--release", type=Path, help="a checkout of commit 631deee, for the tuner `release`")
    parser.add_argument("--rscript", default="Rscript", help="of the R that has the wanted version of irace")
    parser.add_argument(
        "--unordered", nargs="+", type=Path, default=[], help="grids whose numbers are only names"
    )
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--results", type=Path, default=Path("runs/strategies.jsonl"))
    arguments = parser.parse_args()
    if "release" in arguments.tuners and not arguments.release:
        parser.error("The tuner `release` needs --release.")
    warnings.filterwarnings("ignore", module="pyvrp")  # It warns of the poor penalties that tuners try.
    tuners = {}
    for name in arguments.tuners:
        if name == "irace":
            tuners[f"irace {irace_version(arguments.rscript)}"] = partial(run_irace, arguments.rscript)
        else:
            tuners[name] = OURS.get(name) or partial(run_release, arguments.release)
    arguments.results.parent.mkdir(parents=True, exist_ok=True)
    results = Results(arguments.results)
    rows = []
    for source in arguments.tasks:
        path = Path(source)
        task = (
            SOLVERS[source]() if source in SOLVERS else Table(path, ordered=path not in arguments.unordered)
        )
        rows += [
            measure(task, name, tuner, arguments.runs, arguments.seeds, results)
            for name, tuner in tuners.items()
        ]
    print("\n" + render_table(pd.DataFrame(rows), "markdown"))


if __name__ == "__main__":
    main()
