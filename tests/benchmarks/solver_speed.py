"""The colony beside both modes of the C++ yardstick, with Table 2's configuration, on the paper's 12 sizes.

Times are by each solver's own CPU clock, which starts when the instance is read and sorted. One column adds
the time that Python takes to set up a search, which matters where a run lasts microseconds. A run that
misses the best known cost counts as the time limit, which flatters the slower solver.

With --whole-calls it times calls of `solve` instead, from the call to its return, on the sizes from 50 x 20.
The first call on each instance prepares it. 1 ms is added to both sides, so that microseconds do not decide.
"""

import argparse
import csv
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean, geometric_mean, median, stdev

import pandas as pd

from abc_tune.problem.generator import generate
from abc_tune.problem.reading.reader import read_instance
from abc_tune.solver.search import Search, prepare
from abc_tune.solver.solve import study_bound
from abc_tune.views.formats import render_table
from tests.benchmarks.release import HERE, environment
from tests.benchmarks.sampling import draw_config
from tests.benchmarks.yardstick import MODES, SIZES, Run, Yardstick

SOLVERS = ("ours", *MODES)
RATE_SECONDS = 0.05
STUDY_SECONDS_PER_JOB, STUDY_RUNS = 0.0002, 180_000
ADDED_SECONDS = 0.001
CALLS = {
    "default": "with `target`, reading the cost",
    "no bound": "the same with `bound=False`",
    "all read": "as the first, also reading the bound and the table",
}
# It uses only public names, so that an earlier release can run it too.
CALLER = """
import json, sys, time
from abc_tune import generate, instance_from_arrays, solve

solve(generate(50, 5), seconds=0.01).schedule
for line in sys.stdin:
    times, weights, call, target, limit, seeds = json.loads(line)
    instance, answers = instance_from_arrays(times, weights), []
    for seed in range(1, seeds + 1):
        started = time.thread_time()
        solution = solve(instance, seconds=limit, seed=seed, target=target, bound=call != "no bound")
        read = (solution.lower_bound, solution.schedule) if call == "all read" else solution.cost
        answers.append((time.thread_time() - started, solution.seconds_to_best))
    print(json.dumps(answers), flush=True)
"""


def load_instances(arguments):
    """The instances of each size."""
    if arguments.instances is None:
        return {size: [generate(*size, seed=seed) for seed in range(10)] for size in SIZES}
    by_size = defaultdict(list)
    for path in sorted(arguments.instances.glob("*.csv")):
        instance = read_instance(path)
        by_size[instance.times.shape].append(instance)
    return dict(sorted(by_size.items()))


def best_known(instance, table):
    """From the table, or else by iterated greedy, so that the target favours neither colony."""
    if table is not None:
        with table.open(newline="") as file:
            return {row["instance"]: int(row["best_known"]) for row in csv.DictReader(file)}[instance.name]
    search = Search(prepare(instance), "iterated-greedy", {}, clock="work", seed=0)
    search.advance(0.002 * len(instance.jobs))
    return search.cost


def run_each(yardstick, prepared, seconds, seeds, target):
    """Each solver's runs. Ours follow one another as in a study, and come twice: also with their set-up."""
    runs = defaultdict(list)
    Search(prepared, "abc", {}, clock="cpu", seed=0).advance(1e-6)
    for seed in seeds:
        started = time.thread_time()
        search = Search(prepared, "abc", {}, clock="cpu", seed=seed, stop_at=target)
        search.advance(seconds)
        spent = time.thread_time() - started
        # A search that stops before its clock starts is given the whole time.
        runs["ours"].append(Run(search.cost, search.seconds or spent, search.neighbours))
        runs["whole"].append(Run(search.cost, spent, search.neighbours))
    for mode in MODES:
        runs[mode] = [yardstick.run(mode, prepared.instance, seconds, seed, target) for seed in seeds]
    return runs


def measure(yardstick, instances, arguments):
    """Each solver's geometric mean time to the best known cost, its misses, and its neighbours a second."""
    times, misses, rates = defaultdict(list), defaultdict(int), defaultdict(list)
    for instance in instances[: arguments.per_size]:
        prepared, target = prepare(instance), best_known(instance, arguments.best)
        for solver, (run,) in run_each(yardstick, prepared, RATE_SECONDS, [0], 0).items():
            rates[solver].append(run.neighbours / run.seconds)
        seeds = range(1, arguments.seeds + 1)
        for solver, runs in run_each(yardstick, prepared, arguments.limit, seeds, target).items():
            times[solver] += [run.seconds for run in runs]
            misses[solver] += sum(run.cost > target for run in runs)
    return {name: (geometric_mean(times[name]), misses[name], geometric_mean(rates[name])) for name in times}


def print_tables(results):
    results["all"] = {
        solver: (geometric_mean(times), sum(misses), geometric_mean(rates))
        for solver in (*SOLVERS, "whole")
        for times, misses, rates in [zip(*(row[solver] for row in results.values()), strict=True)]
    }
    time_rows, rate_rows = [], []
    for size, row in results.items():
        time_rows.append(
            {"size": size}
            | {f"{solver}, ms": f"{1000 * row[solver][0]:.3f}" for solver in SOLVERS}
            | {f"speed against {mode}": f"{row[mode][0] / row['ours'][0]:.2f}" for mode in MODES}
            | {"with set-up, against tables": f"{row['tables'][0] / row['whole'][0]:.2f}"}
            | {"misses": " / ".join(str(row[solver][1]) for solver in SOLVERS)}
        )
        rate_rows.append(
            {"size": size}
            | {solver: f"{row[solver][2]:,.0f}" for solver in SOLVERS}
            | {f"speed against {mode}": f"{row['ours'][2] / row[mode][2]:.2f}" for mode in MODES}
        )
    for title, rows in (("CPU time to the best known cost", time_rows), ("Neighbours a second", rate_rows)):
        print(f"{title}, as geometric means\n\n{render_table(pd.DataFrame(rows), 'markdown')}\n")


def time_calls(caller, instance, *settings):
    """For each seed, the seconds of the call and those of its search."""
    print(json.dumps([instance.times.tolist(), instance.weights.tolist(), *settings]), file=caller.stdin)
    return json.loads(caller.stdout.readline())


def measure_calls(yardstick, callers, instances, arguments):
    """For each code and call: the speed against `tables`, and a repeated call's ms outside the search."""
    times, outside = defaultdict(list), defaultdict(list)
    for instance in instances[: arguments.per_size]:
        target = best_known(instance, arguments.best)
        for seed in range(1, arguments.seeds + 1):
            times["tables"].append(yardstick.run("tables", instance, arguments.limit, seed, target).seconds)
        for call in CALLS:
            for code, caller in callers.items():
                answers = time_calls(caller, instance, call, target, arguments.limit, arguments.seeds)
                times[code, call] += [whole for whole, _ in answers]
                outside[code, call] += [1000 * (whole - search) for whole, search in answers[1:]]
    means = {key: geometric_mean(ADDED_SECONDS + each for each in times[key]) for key in times}
    speeds = {key: means["tables"] / means[key] for key in outside}
    return speeds, {key: median(outside[key]) for key in outside}


def print_whole_calls(yardstick, by_size, arguments):
    checkouts = {"now": HERE} | ({"before": arguments.before} if arguments.before else {})
    with ExitStack() as stack:
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        callers = {
            code: stack.enter_context(
                subprocess.Popen([sys.executable, "-P", "-c", CALLER], env=environment(checkout), **options)
            )
            for code, checkout in checkouts.items()
        }
        sizes = [size for size in by_size if size >= (50, 20)]
        results = [measure_calls(yardstick, callers, by_size[size], arguments) for size in sizes]
    print("".join(f"{call}: {meaning}\n" for call, meaning in CALLS.items()))
    titles = "Speed of whole calls against `tables`", "Median ms of a repeated call outside the search"
    for title, rows in zip(titles, zip(*results, strict=True), strict=True):
        table = pd.DataFrame([{", ".join(key): row[key] for key in row} for row in rows])
        table.index = [f"{jobs} x {machines}" for jobs, machines in sizes]
        table.loc["geometric mean"] = table.apply(geometric_mean)
        shown = table.map("{:.2f}".format).reset_index(names="size")
        print(f"{title}\n\n{render_table(shown, 'markdown')}\n")


def estimate_study(by_size, runs):
    """The solver's CPU time in `paper` if no work were shared, from a sample of runs on every instance."""
    rng, cpu, work = random.Random(0), [], []
    instances = [instance for group in by_size.values() for instance in group]
    for instance in instances:
        prepared, seconds = prepare(instance), STUDY_SECONDS_PER_JOB * len(instance.jobs)
        bound = study_bound(instance, seconds)
        for _ in range(max(1, runs // len(instances))):
            algorithm, config = draw_config("paper", rng)
            started = time.thread_time()
            search = Search(
                prepared, algorithm, config, clock="work", seed=rng.getrandbits(64), stop_at=bound
            )
            search.advance(seconds)
            cpu.append(STUDY_RUNS * (time.thread_time() - started))
            work.append(STUDY_RUNS * search.seconds)
    print(
        f"{STUDY_RUNS:,} runs of the paper's space would take {fmean(cpu):,.0f} CPU seconds (standard error "
        f"{stdev(cpu) / len(cpu) ** 0.5:,.0f}) and {fmean(work):,.0f} work seconds, from {len(cpu):,} runs."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path, help="a folder of CSV instances; by default generated")
    parser.add_argument("--best", type=Path, help="a CSV table with the columns instance and best_known")
    parser.add_argument("--per-size", type=int, default=5, help="instances of each size to compare on")
    parser.add_argument("--seeds", type=int, default=4, help="runs on each instance")
    parser.add_argument("--limit", type=float, default=1.0, help="CPU seconds after which a run has missed")
    parser.add_argument(
        "--study-runs", type=int, default=1800, help="runs to estimate the study `paper` from"
    )
    parser.add_argument("--whole-calls", action="store_true", help="time calls of `solve`, and nothing else")
    parser.add_argument("--before", type=Path, help="a checkout whose whole calls are timed too")
    arguments = parser.parse_args()

    by_size = load_instances(arguments)
    if arguments.whole_calls:
        with tempfile.TemporaryDirectory() as folder:
            print_whole_calls(Yardstick(folder), by_size, arguments)
        return
    if arguments.per_size:
        with tempfile.TemporaryDirectory() as folder:
            yardstick = Yardstick(folder)
            print_tables({f"{n} x {m}": measure(yardstick, by_size[n, m], arguments) for n, m in by_size})
    if arguments.study_runs:
        estimate_study(by_size, arguments.study_runs)


if __name__ == "__main__":
    main()
