"""How near each strategy comes to the full factorial's winner, on replayed tables of runs.

A position is the returned configuration's place in the whole table's ranking by cost and then time; 1 is
perfect. `race` takes the runs that it needs, and the others get --runs. irace needs Rscript and its package.
"""

import argparse
import math
import shutil
import time
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

from abc_tune.ranking.ranks import average_ranks
from abc_tune.tuning.strategies.protocol import SearchSpec
from abc_tune.tuning.strategies.registry import STRATEGIES
from abc_tune.views.formats import render_table
from tests.benchmarks.strategies_irace import run_irace
from tests.benchmarks.strategies_tables import read_table, synthetic_table
from tests.tuning.strategies.evaluators import FunctionEvaluator

METHODS = ("model", "race", "tpe", "random", "irace")


def run_strategy(name, table, runs, seed):
    rows = table.block_order(seed)

    def look_up(config, block):
        cell = rows[block], table.column(config)
        return table.costs[cell], table.seconds[cell]

    evaluator = FunctionEvaluator(look_up)
    spec = SearchSpec(table.space, len(rows), None if name == "race" else runs, seed, by_time=True)
    standing = STRATEGIES[name].search(spec, evaluator)
    return table.column(evaluator.winner(standing)), len(evaluator.made)


def run_random(table, runs, seed):
    """The best average rank among random configurations, about twelve times as many as their blocks."""
    rows = table.block_order(seed)[: max(round(math.sqrt(runs / 12)), 1)]
    columns = np.random.default_rng(seed).permutation(table.space.points)[: runs // len(rows)]
    cells = np.ix_(rows, columns)
    return columns[average_ranks(table.costs[cells], table.seconds[cells]).argmin()], len(rows) * len(columns)


def measure(method, table, runs, seeds):
    started = time.perf_counter()
    if method == "irace":
        outcomes = run_irace(table, runs, seeds)
    elif method == "random":
        outcomes = [run_random(table, runs, seed) for seed in range(seeds)]
    else:
        outcomes = [run_strategy(method, table, runs, seed) for seed in range(seeds)]
    seconds = (time.perf_counter() - started) / seeds
    columns, used = np.array(outcomes).T
    positions = table.positions[columns]
    return {
        "Method": method,
        "Median position": f"{np.median(positions):g}",
        "90th percentile": f"{np.percentile(positions, 90, method='inverted_cdf'):g}",
        "Runs": f"{used.mean():,.0f}",
        "Of the grid": f"{100 * used.mean() / table.costs.size:.1f} %",
        "Own seconds": f"{seconds:.2f}",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "tables",
        nargs="*",
        default=["synthetic"],
        help="files from `abc-tune export --what runs` of a grid (.csv or .csv.gz), or the word synthetic",
    )
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--runs", type=int, default=1800)
    parser.add_argument("--seeds", type=int, default=20)
    arguments = parser.parse_args()
    if "irace" in arguments.methods and not shutil.which("Rscript"):
        parser.error("irace needs Rscript. Install R and irace, or leave irace out of --methods.")
    for module in ("model_search", "tpe_search"):  # Imports are no part of a search's time.
        import_module(f"abc_tune.tuning.strategies.{module}")
    for source in arguments.tables:
        table = synthetic_table() if source == "synthetic" else read_table(Path(source))
        sizes = f"{table.space.points:,} configurations, {len(table.blocks):,} blocks"
        print(f"{table.name}: {sizes}, {arguments.seeds} seeds\n", flush=True)
        rows = [measure(method, table, arguments.runs, arguments.seeds) for method in arguments.methods]
        print(render_table(pd.DataFrame(rows), "markdown"), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
