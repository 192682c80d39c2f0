"""How busy real workers are in a search whose runs sleep for uneven times.

    python -m tests.benchmarks.busy_search [--strategies model tpe] [--workers 16 4] [--runs 1000] [--seeds 1]

Times are log-normal, with a median of 0.25 s and a sigma of 1, and at most 5 s. The share is the time slept
over the workers' time, from the start of the first run to the end of the last. A few very slow runs
decide it, so it differs much from seed to seed.
"""

import argparse
import itertools
import random
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import abc_tune
from abc_tune.views.formats import render_table


def sleeper(log, config, instance, seed):
    rng, start = random.Random(f"{seed} {config}"), time.time()
    time.sleep(min(0.25 * rng.lognormvariate(0, 1), 5))
    with log.open("a") as file:
        file.write(f"{start} {time.time()}\n")
    return sum((value - 3) ** 2 for value in config.values()) + rng.gauss(0, 1)


def measure(strategy, workers, runs, seed):
    study = {
        "strategy": strategy,
        "max_runs": runs,
        "seed": seed,
        "space": {"parameters": {name: {"low": 0.0, "high": 10.0} for name in "abcde"}},
        "instances": {"names": [f"i{number}" for number in range(100)]},
    }
    with tempfile.TemporaryDirectory() as folder:
        target = partial(sleeper, Path(folder, "log"))
        table = abc_tune.tune(study, Path(folder, "out"), target=target, workers=workers, quiet=True).runs
        starts, ends = np.loadtxt(Path(folder, "log")).T
    wall = ends.max() - starts.min()
    return table, wall, (ends - starts).sum() / (workers * wall)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strategies", nargs="+", default=["model", "tpe"])
    parser.add_argument("--workers", nargs="+", type=int, default=[16, 4])
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = []
    for strategy, seed in itertools.product(arguments.strategies, range(1, arguments.seeds + 1)):
        measured = [measure(strategy, workers, arguments.runs, seed) for workers in arguments.workers]
        for workers, (table, wall, share) in zip(arguments.workers, measured, strict=True):
            same = "yes" if table.equals(measured[0][0]) else "NO"
            rows.append([strategy, str(seed), str(workers), f"{wall:.1f}", f"{share:.0%}", same])
    columns = ["Strategy", "Seed", "Workers", "Wall s", "Busy", "Same table"]
    print(render_table(pd.DataFrame(rows, columns=columns), "markdown"))


if __name__ == "__main__":
    main()
