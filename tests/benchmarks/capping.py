"""What capping saves in a race, on recorded run times.

    python -m tests.benchmarks.capping TABLE... [--timeout 300] [--seeds 20]

A table is a replay's, with one parameter, and its costs are seconds. It may be compressed with gzip.
"""

import argparse
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from abc_tune.api import run_with_progress
from abc_tune.tuning.inputs.loader import load_study
from abc_tune.views.formats import render_table


def true_scores(table, timeout):
    """Each configuration's average rank and PAR10 on the whole table."""
    times = table.pivot(index=["instance", "repeat"], columns=table.columns[0], values="cost")
    penalised = times.where(times < timeout, 10 * timeout)
    return {"cost": penalised.rank(axis=1).mean(), "mean": penalised.mean()}


def race(study, seed, capping):
    """The seconds that the runs would have taken, and the winner."""
    study = replace(study, design=replace(study.design, seed=seed, capping=capping))
    with tempfile.TemporaryDirectory() as folder:
        findings = run_with_progress(study, folder, workers=1, dask=None, retry_failed=False, quiet=True)
    [winner] = findings.best.values()
    return findings.spent.seconds, winner


def measure(path, timeout, seeds):
    table = pd.read_csv(path)
    for rank_by, scores in true_scores(table, timeout).items():
        with tempfile.TemporaryDirectory() as folder:
            table.to_csv(Path(folder, "runs.csv"), index=False)
            target = {"replay": Path(folder, "runs.csv"), "timeout": timeout}
            keys = {"strategy": "race", "objective": "time", "rank_by": rank_by, "target": target}
            study = load_study(keys, comparison=False)
        seconds, picks = {}, {}
        for capping in (False, True):
            races = [race(study, seed, capping) for seed in range(1, seeds + 1)]
            seconds[capping] = sum(time for time, _ in races)
            picks[capping] = np.array([scores[winner] / scores.min() for _, winner in races])
        yield {
            "Table": path.name.split(".")[0],
            "Rule": "PAR10" if rank_by == "mean" else "Rank",
            "Time, capped over uncapped": f"{seconds[True] / seconds[False]:.3f}",
            "Capped pick: median / mean": f"{np.median(picks[True]):.2f} / {picks[True].mean():.2f}",
            "Uncapped": f"{np.median(picks[False]):.2f} / {picks[False].mean():.2f}",
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument("--timeout", type=float, default=300)
    parser.add_argument("--seeds", type=int, default=20)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = [row for path in arguments.tables for row in measure(path, arguments.timeout, arguments.seeds)]
    print(render_table(pd.DataFrame(rows), "markdown"))


if __name__ == "__main__":
    main()
