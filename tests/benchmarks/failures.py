"""How often a search's winner fails on unseen instances, where the cheapest configurations are unreliable."""

import argparse
import math
import random
import warnings

import numpy as np
import pandas as pd
from scipy import integrate

from abc_tune.views.formats import render_table
from tests.benchmarks.strategies.ours import run_ours
from tests.benchmarks.strategies.task import INSTANCES, Option, Solver, default_of
from tests.tuning.strategies.evaluators import noise


class Integrator(Solver):
    """SciPy's `ode` (VODE, LSODA and the codes of Hairer and Wanner) on van der Pol's equation.

    The cost counts the function's calls. A run fails if its answer is wrong, which happens ever more often
    as the tolerances grow.
    """

    name = "ode"
    _END, _ERROR, _LIMIT = 10.0, 1e-3, 5000
    _EXPLICIT, _VODE = ("integrator", "dopri5", "dop853"), ("integrator", "vode")
    options = (
        Option("integrator", "c", ("vode", "lsoda", "dopri5", "dop853"), "vode"),
        Option("rtol", "r,log", (1e-7, 0.1), 1e-7),
        Option("atol", "r,log", (1e-7, 0.1), 1e-7),
        Option("first_step", "r,log", (1e-5, 0.5), 1e-3),
        Option("method", "c", ("adams", "bdf"), "adams", _VODE),
        Option("order", "i", (2, 12), 12, _VODE),
        Option("safety", "r", (0.3, 0.99), 0.9, _EXPLICIT),
        Option("ifactor", "r,log", (1.5, 20), 10.0, _EXPLICIT),
        Option("dfactor", "r", (0.1, 0.9), 0.2, _EXPLICIT),
        Option("beta", "r", (0.001, 0.1), 0.04, _EXPLICIT),
    )

    def make_instance(self, rng):
        damping, start = rng.uniform(0.5, 4), rng.uniform(-2, 2, 2)
        exact = {"integrator": "dop853", "rtol": 1e-12, "atol": 1e-12}
        return damping, start, self._integrate(exact, damping, start)[0]

    def solve(self, config, instance, seed):
        damping, start, exact = instance
        found, calls = self._integrate(config, damping, start)
        return calls if calls < self._LIMIT and np.abs(found - exact).max() < self._ERROR else math.inf

    def _integrate(self, config, damping, start):
        calls = 0

        def slope(time, state):
            nonlocal calls
            calls += 1
            place, speed = state.tolist()
            return [speed, damping * (1 - place * place) * speed - place]

        settings = dict(config, nsteps=self._LIMIT)
        solver = integrate.ode(slope).set_integrator(settings.pop("integrator"), **settings)
        with warnings.catch_warnings(action="ignore"):  # It warns when it gives up.
            return solver.set_initial_value(start).integrate(self._END), calls


class Planted(Solver):
    """A bowl in five numbers. The larger the first, the lower the cost, but over 0.5 runs may fail."""

    options = tuple(Option(name, "r", (0, 1), 0.2) for name in "xabcd")

    def __init__(self, name, fails):
        self.name, self._fails = name, fails

    def make_instance(self, rng):
        return rng.random()

    def solve(self, config, instance, seed):
        if self._fails(config["x"] - 0.5, instance, random.Random(f"{config} {instance} {seed}").random()):
            return math.inf
        bowl = sum((config[name] - 0.6) ** 2 for name in "abcd")
        return math.exp(2 * (bowl - config["x"]) + 0.05 * noise(config, instance))


TASKS = (
    Integrator(),
    Planted("edge", lambda beyond, instance, chance: beyond > 0),
    Planted("edge by instance", lambda beyond, instance, chance: beyond > 0.4 * instance),
    Planted("rising chance", lambda beyond, instance, chance: chance < 0.6 * beyond),
    Planted("even chance", lambda beyond, instance, chance: chance < 0.2),
)


def unseen_costs(task, config):
    return np.array([task.run(config, instance, 0)[0] for instance in range(INSTANCES, 2 * INSTANCES)])


def measure(task, strategy, runs, seeds):
    winners = (run_ours(strategy, task, runs, seed) for seed in range(seeds))
    costs = np.array([unseen_costs(task, winner) for winner in winners])
    of_default, failed = unseen_costs(task, default_of(task.options)), np.isinf(costs)
    both = ~failed & np.isfinite(of_default)
    logs = np.log(np.divide(costs, of_default, out=np.ones_like(costs), where=both)).mean(axis=1, where=both)
    return {
        "Task": task.name,
        "Strategy": strategy,
        "Failed runs": f"{failed.mean():.1%}",
        "Worst seed": f"{failed.mean(axis=1).max():.0%}",
        "Cost over the default's": f"{np.exp(logs).mean():.3g}",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--seeds", type=int, default=40)
    arguments = parser.parse_args()
    rows = [
        measure(task, name, arguments.runs, arguments.seeds) for task in TASKS for name in ("model", "tpe")
    ]
    print(render_table(pd.DataFrame(rows), "markdown"))


if __name__ == "__main__":
    main()
