"""Is the work clock fair? CPU time per work second, over random configurations of each algorithm.

Within a size, nine in ten of the colony's configurations must be within 25 % of their median, and each
rival's median should be near it. With --fit, this prints the tariff that suits this computer best.
"""

import argparse
import random
import time
from statistics import fmean
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from abc_tune.problem.families import FAMILIES
from abc_tune.problem.generator import generate
from abc_tune.solver.algorithms import SETUPS
from abc_tune.solver.kernels.candidate import begin
from abc_tune.solver.kernels.work import Step
from abc_tune.solver.memory import view
from abc_tune.solver.parameters import complete_config
from abc_tune.solver.search import prepare
from abc_tune.solver.tariff import TARIFF, WORK_PER_SECOND, step_percents
from abc_tune.views.formats import render_table
from tests.benchmarks.sampling import draw_config
from tests.benchmarks.yardstick import SIZES

OTHER_SPACES = ("extended", "multistart", "tabu", "genetic", "iterated-greedy")
LARGER_SIZES = [(400, 10), (1000, 30)]
LEAST_TARIFF = 100  # No step may be free, or a loop of such steps would never pause.
INERTIA = 0.3


class Timing(NamedTuple):
    size: tuple[int, int]
    space: str
    seconds: float  # The least over the passes, which is freest of noise.
    counts: np.ndarray
    mean_seconds: float


def time_run(prepared, algorithm, config, seed, seconds):
    """The CPU time of a run, and its count of each step."""
    run, set_up = SETUPS[algorithm]
    state = set_up(prepared, complete_config(algorithm, config))
    state.random_state, state.stop_at = seed, -1
    begin(state)
    run(state)
    view(state, "tally")[:] = 0
    state.pause = state.work + int(seconds * WORK_PER_SECOND)
    started = time.thread_time()
    run(state)
    spent = time.thread_time() - started
    percents = step_percents(prepared.cost_bits, prepared.key_bits, prepared.instance.times.size)
    return spent, view(state, "tally") * percents / 100


def time_runs(sizes, families, arguments):
    """Each run's least time over several passes, in random order so that a busy spell hits no one size."""
    rng, plan = random.Random(0), []
    spaces = ["paper"] * arguments.configs + [*OTHER_SPACES] * max(1, arguments.configs // 5)
    for size in sizes:
        prepared = [
            prepare(generate(*size, family=family, seed=seed)) for seed, family in enumerate(families)
        ]
        plan += [(size, space, rng.choice(prepared), *draw_config(space, rng)) for space in spaces]
    rng.shuffle(plan)
    passes = [
        [time_run(*run, seed, arguments.seconds) for seed, (_, _, *run) in enumerate(plan)]
        for _ in range(arguments.passes)
    ]
    return [
        Timing(size, space, *min(repeats, key=lambda timed: timed[0]), fmean(spent for spent, _ in repeats))
        for (size, space, *_), *repeats in zip(plan, *passes, strict=True)
    ]


def fit_tariff(timings):
    """Least squares on the relative error. Steps that the runs cannot tell apart stay near their tariff.

    The least times give the proportions. The mean times give the scale, since that is the pace of a study.
    """
    usual = fmean(timing.mean_seconds / timing.seconds for timing in timings)
    rates = np.array([timing.counts / (usual * timing.seconds * WORK_PER_SECOND) for timing in timings])
    now = np.array([TARIFF[step] for step in Step])
    rows = np.vstack([rates * now, INERTIA * np.eye(len(Step))])
    wanted = np.concatenate([np.ones(len(rates)), np.full(len(Step), INERTIA)])
    fitted = now * lsq_linear(rows, wanted, bounds=(LEAST_TARIFF / now, np.inf)).x
    return {step: int(float(f"{value:.2g}")) for step, value in zip(Step, fitted, strict=True)}


def print_table(timings, tariff):
    prices, rows = np.array([tariff[step] for step in Step]) / WORK_PER_SECOND, []
    frame = pd.DataFrame(timings).assign(ratio=[run.seconds / (run.counts @ prices) for run in timings])
    for (jobs, machines), runs in frame.groupby("size"):
        ratios = {space: group["ratio"] for space, group in runs.groupby("space")}
        median = ratios["paper"].median()
        near = ((ratios["paper"] / median - 1).abs() <= 0.25).mean()
        row = {"size": f"{jobs} x {machines}", "paper": f"{median:.2f}", "within 25 %": f"{near:.0%}"}
        rows.append(row | {space: f"{ratios[space].median():.2f}" for space in OTHER_SPACES})
    print(f"Median CPU seconds per work second, by space\n\n{render_table(pd.DataFrame(rows), 'markdown')}")
    usual = fmean(run.mean_seconds / (run.counts @ prices) for run in timings)
    print(f"\nThose are each run's least time. Over all passes, a work second took {usual:.2f} CPU seconds.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--configs", type=int, default=50, help="of the paper's space, for each size")
    parser.add_argument("--seconds", type=float, default=0.01, help="work seconds of a run")
    parser.add_argument("--passes", type=int, default=6, help="times that each run is timed")
    parser.add_argument("--fit", action="store_true", help="fit a tariff, on more families and sizes")
    arguments = parser.parse_args()

    if arguments.fit:
        timings = time_runs(SIZES + LARGER_SIZES, ["uniform"] * 5 + [*FAMILIES], arguments)
        tariff = fit_tariff(timings)
        print(*(f"    Step.{step.name}: {value}," for step, value in tariff.items()), "", sep="\n")
        print_table(timings, tariff)
    else:
        print_table(time_runs(SIZES, ["uniform"] * 8, arguments), TARIFF)


if __name__ == "__main__":
    main()
