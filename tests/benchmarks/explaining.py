"""How often importance and `explain` find three planted parameters among twenty, and nothing in noise.

python -m tests.benchmarks.explaining [--seeds N] [--strategy NAME] [--max-runs N]
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import abc_tune
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.findings import Findings
from abc_tune.views.formats import render_table
from tests.tuning.explain.planted import PLANTED, noise, planted, study


def analysed(table, target):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for step in (abc_tune.tune, abc_tune.explain):
            step(table, folder, target=target, workers=1, quiet=True)
        analysis = Analysis(Findings.open(Path(folder)))
        return list(analysis.importance), analysis.explanation, analysis.findings.runs


def measure(table):
    important, explanation, runs = analysed(table, planted)
    imagined, empty, _ = analysed(table, noise)
    return {
        "Importance has the three first": set(important[:3]) == PLANTED,
        "explain keeps them, and at most one other": set(explanation.changes) >= PLANTED
        and len(explanation.changes) <= 4,
        "explain takes no more runs than the study": explanation.runs <= runs,
        "Without an effect, nothing is important": not imagined,
        "Without an effect, explain keeps nothing": not empty.changes,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--strategy", default="model")
    parser.add_argument("--max-runs", type=int, default=600)
    arguments = parser.parse_args()
    seeds = range(1, arguments.seeds + 1)
    counts = pd.DataFrame(
        measure(study(arguments.strategy, arguments.max_runs, seed)) for seed in seeds
    ).sum()
    print(render_table(counts.rename_axis("Outcome").reset_index(name=f"Seeds of {len(seeds)}"), "markdown"))


if __name__ == "__main__":
    main()
