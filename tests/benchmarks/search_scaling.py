"""How busy a search keeps its workers, on a virtual clock, and how much CPU time it needs for itself.

Runs take log-normal times (median 0.25 s, sigma 1, at most 5 s) and start in the order in which they were
asked for. The clock stands still while the search thinks.
"""

import argparse
import heapq
import math
import time

import numpy as np
import pandas as pd

from abc_tune.tuning.space import Parameter, Range, Space
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.protocol import SearchSpec
from abc_tune.tuning.strategies.registry import STRATEGIES
from abc_tune.views.formats import render_table
from tests.tuning.strategies.evaluators import FunctionSource

WORKERS = (16, 64, 256)


class LoggedSource(FunctionSource):
    """Notes when the search asks and waits. That depends on no worker, so one search serves every clock."""

    def __init__(self, target):
        super().__init__(target)
        self.events = []

    def submit(self, requests):
        ticket = super().submit(requests)
        self.events.append(ticket)
        return ticket

    def collect(self, ticket):
        self.events.append(ticket)
        return super().collect(ticket)

    def busy_share(self, workers, rng):
        free_at, done_at, now, busy = [0.0] * workers, {}, 0.0, 0.0
        for ticket in self.events:
            if ticket in done_at:
                now = max(now, done_at[ticket])
                continue
            done_at[ticket] = now
            for seconds in np.minimum(rng.lognormal(math.log(0.25), 1, self.calls[ticket]), 5):
                end = max(free_at[0], now) + seconds
                heapq.heapreplace(free_at, end)
                done_at[ticket] = max(done_at[ticket], end)
                busy += seconds
        return busy / (workers * max(free_at))


def logged_search(strategy, parameters, runs, blocks=100):
    """A search of a noisy bowl in a space of switches and ranges. Returns its source and its CPU seconds."""
    names = [f"p{number}" for number in range(parameters)]
    ranges = [Parameter(name, range=Range(0, 1)) for name in names[::2]]
    switches = [Parameter(name, (False, True)) for name in names[1::2]]
    rng = np.random.default_rng(0)

    def bowl(config, block):
        return sum((config[name] - 0.3) ** 2 for name in names[:6]) + 0.2 * rng.standard_normal()

    spec = SearchSpec(Space((*ranges, *switches)), blocks, runs, 0)
    source = LoggedSource(bowl)
    started = time.process_time()
    STRATEGIES[strategy].search(spec, Allowance(source, spec))
    return source, time.process_time() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strategies", nargs="+", choices=["model", "tpe"], default=["model", "tpe"])
    parser.add_argument("--runs", nargs="+", type=int, default=[1000, 10_000])
    parser.add_argument("--parameters", type=int, default=43)
    parser.add_argument("--blocks", type=int, default=100)
    arguments = parser.parse_args()
    rows = []
    for strategy in arguments.strategies:
        logged_search(strategy, 2, 20)  # Imports are no part of a search's time.
        for runs in arguments.runs:
            source, seconds = logged_search(strategy, arguments.parameters, runs, arguments.blocks)
            row = {
                "Strategy": strategy,
                "Runs": f"{runs:,}",
                "Own ms per run": f"{1000 * seconds / runs:.1f}",
            }
            for workers in WORKERS:
                shares = [source.busy_share(workers, np.random.default_rng(seed)) for seed in range(20)]
                row[f"{workers} workers, mean / least"] = f"{np.mean(shares):.0%} / {min(shares):.0%}"
            rows.append(row)
    print(render_table(pd.DataFrame(rows), "markdown"))


if __name__ == "__main__":
    main()
