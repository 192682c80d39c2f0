import random
from itertools import product

import pytest

from abc_tune.solver.search import Search, prepare
from abc_tune.tuning.inputs.loader import load_study
from abc_tune.tuning.targets.target import Chunk

GRID = [
    {"population": population, "ls_type": ls_type, "limit": limit}
    for population, ls_type, limit in product((2, 5), ("FI-JM", "FI-SW"), (0.1, 0.25, 2.0))
]


def chunks(clock="work"):
    """Two instances, each with two seeds, and with and without a bound that some runs reach."""
    budget = {"seconds_per_job": 2e-5, "clock": clock}
    source = {"space": "paper", "budget": budget, "instances": {"sizes": [[40, 8]], "per_size": 2}}
    study = load_study(source, comparison=False)
    for case, seed in product(study.cases, (1, 2)):
        chunk = Chunk(study.target, case, 0, 0, seed, None, [])
        yield chunk
        yield Chunk(study.target, case, 0, 0, seed, alone(chunk, GRID[4])[0], [])


def alone(chunk, config):
    prepared = prepare(chunk.case.content)
    search = Search(prepared, "abc", config, clock="work", seed=chunk.seed, stop_at=chunk.bound)
    search.advance(chunk.case.seconds)
    elapsed = search.seconds_to_best if search.seconds < chunk.case.seconds else chunk.case.seconds
    return search.cost, search.seconds_to_best, elapsed


@pytest.mark.parametrize("order", ["grid", "reversed", "blocks fastest", "random"])
def test_a_run_and_its_elapsed_time_do_not_depend_on_the_runs_before_it(order):
    runs = list(product(chunks(), GRID))
    if order == "reversed":
        runs.reverse()
    elif order == "blocks fastest":
        runs.sort(key=lambda run: GRID.index(run[1]))
    elif order == "random":
        random.Random(0).shuffle(runs)
    for chunk, config in runs:
        result = chunk.run(0, config)
        assert (result.cost, result.seconds, result.elapsed) == alone(chunk, config)


@pytest.mark.parametrize(("clock", "searches"), [("work", 4), ("cpu", 12)])
def test_only_the_work_clock_shares_a_start_between_limits(clock, searches, monkeypatch):
    chunk, started, start = next(chunks(clock)), [], Search.__init__
    monkeypatch.setattr(Search, "__init__", lambda *given, **named: started.append(start(*given, **named)))
    assert all(chunk.run(0, config).error is None for config in GRID)
    assert len(started) == searches
