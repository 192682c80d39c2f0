"""Instances with known optima: how many `solve` reaches and proves, beside OR-Tools CP-SAT on a few.

The table of optima is a CSV with the columns `instance` (a file's name without .csv) and `optimum`.
CP-SAT needs the `benchmark` extra.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from abc_tune.problem.reading.reader import read_instance
from abc_tune.solver.solve import solve
from abc_tune.views.formats import render_table


def run_ours(instance, optimum, seconds):
    started = time.process_time()
    solution = solve(instance, seconds=seconds)
    return {
        "instance": instance.name,
        "jobs": len(instance.jobs),
        "machines": len(instance.machines),
        "optimum": optimum,
        "cost": solution.cost,
        "bound": solution.lower_bound,
        "proved": solution.optimal,
        "to_best": solution.seconds_to_best,
        "seconds": time.process_time() - started,
    }


def run_cp_sat(instance, seconds, workers):
    from pyjobshop import Model

    model = Model()
    machines = [model.add_machine() for _ in instance.machines]
    for weight, times, allowed in zip(
        instance.weights.tolist(), instance.times, instance.allowed, strict=True
    ):
        task = model.add_task(model.add_job(weight=weight))
        for machine in np.flatnonzero(allowed):
            model.add_mode(task, machines[machine], int(times[machine]))
    model.set_objective(weight_total_flow_time=1)
    return model.solve("ortools", time_limit=seconds, display=False, num_workers=workers)


def summarise(label, runs):
    return {
        "Jobs": label,
        "Instances": len(runs),
        "Optimum reached": (runs.cost == runs.optimum).sum(),
        "Proved": runs.proved.sum(),
        "Bounds above the optimum": (runs.bound > runs.optimum).sum(),
        "Median ms to best": f"{1000 * runs.to_best.median():.2f}",
        "Median ms in all": f"{1000 * runs.seconds.median():.1f}",
        "Longest ms in all": f"{1000 * runs.seconds.max():.0f}",
    }


def side_by_side(ours, theirs):
    has_schedule = np.isfinite(theirs.objective)
    return {
        "Instance": ours.instance,
        "Optimum": ours.optimum,
        "Our cost": ours.cost,
        "Our bound": ours.bound,
        "Our seconds": f"{ours.seconds:.3f}",
        "CP-SAT cost": f"{theirs.objective:.0f}" if has_schedule else "none found",
        "CP-SAT bound": f"{theirs.lower_bound:.0f}",
        "CP-SAT seconds": f"{theirs.runtime:.1f}",
        "CP-SAT over the optimum": f"{theirs.objective / ours.optimum - 1:.1%}" if has_schedule else "",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("optima", type=Path)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--cp-sat", type=int, default=5, metavar="N", help="instances, spread over the sizes")
    parser.add_argument("--cp-sat-seconds", type=float, default=10)
    parser.add_argument("--cp-sat-workers", type=int, help="default: one for each core")
    arguments = parser.parse_args()

    optima = pd.read_csv(arguments.optima, dtype={"instance": str}).set_index("instance").optimum
    instances = {name: read_instance(arguments.folder / f"{name}.csv") for name in optima.index}
    solve(next(iter(instances.values())), seconds=0.01)  # Loads the kernels.
    runs = pd.DataFrame(run_ours(instances[name], cost, arguments.seconds) for name, cost in optima.items())
    rows = [*(summarise(jobs, group) for jobs, group in runs.groupby("jobs")), summarise("All", runs)]
    print(render_table(pd.DataFrame(rows), "markdown"), end="\n\n", flush=True)

    rows, by_size = [], runs.sort_values(["jobs", "machines"])
    for ours in by_size.iloc[np.linspace(0, len(runs) - 1, arguments.cp_sat, dtype=int)].itertuples():
        theirs = run_cp_sat(instances[ours.instance], arguments.cp_sat_seconds, arguments.cp_sat_workers)
        rows.append(side_by_side(ours, theirs))
    if rows:
        print(render_table(pd.DataFrame(rows), "markdown"))
    if (runs.bound > runs.optimum).any() or (runs.cost < runs.optimum).any():
        sys.exit("A bound or a cost is on the wrong side of a known optimum.")


if __name__ == "__main__":
    main()
