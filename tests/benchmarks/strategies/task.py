"""What a tuner is given, in a form that every tuner can read, and how its winner is scored."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

INSTANCES = 100  # Of a solver for tuning. As many again are kept for the score.


class Option(NamedTuple):
    """A parameter. `kind` is "c" (names), "o" (rising levels), "i" or "r", the last two also with ",log"."""

    name: str
    kind: str
    values: tuple  # The levels, or the two ends.
    default: object = None
    when: tuple = ()  # Another option's name, and then its values that make this one active.

    def is_active(self, config):
        return not self.when or config.get(self.when[0]) in self.when[1:]


def switch(name, default, when=()):
    return Option(name, "c", ("0", "1"), str(default), when)


def default_of(options):
    config = {}
    for option in options:
        if option.default is not None and option.is_active(config):
            config[option.name] = option.default
    return config


def build_space(module, options):
    """The options as a `Space` of `module`, which may be that of another checkout."""
    parameters = []
    for name, kind, values, _, when in options:
        condition = {when[0]: tuple(when[1:])} if when else {}
        if kind in ("c", "o"):
            parameters.append(module.Parameter(name, tuple(values), when=condition))
        else:
            span = module.Range(*values, integer=kind.startswith("i"), log=kind.endswith("log"))
            parameters.append(module.Parameter(name, range=span, when=condition))
    return module.Space(tuple(parameters), default=default_of(options) or None)


class Solver:
    """A real solver with a positive cost that depends on the configuration, the instance and the seed alone.

    A subclass gives `name`, `options`, `make_instance(rng)` and `solve(config, instance, seed)`.
    """

    blocks = INSTANCES
    repeatable = True  # A tuner may run an instance again with another seed.
    by_time = False
    test_seeds = 2

    @cached_property
    def instances(self):
        return [self.make_instance(np.random.default_rng(number)) for number in range(2 * INSTANCES)]

    def order(self, seed):
        return np.random.default_rng(seed).permutation(self.blocks).tolist()

    def run(self, config, instance, seed):
        """The cost, and the time that breaks ties."""
        return float(self.solve(config, self.instances[instance], seed % 1_000_000)), 0.0

    def loss(self, config):
        """The mean log of the cost on unseen instances."""
        unseen = range(INSTANCES, 2 * INSTANCES)
        costs = [
            self.run(config, instance, seed)[0] for instance in unseen for seed in range(self.test_seeds)
        ]
        return float(np.log(costs).mean())

    def score(self, config, remember):
        """The geometric mean of the cost over the default's. `remember` saves computing a loss twice."""
        own, default = (
            remember(["loss", self.name, c], self.loss, c) for c in (config, default_of(self.options))
        )
        return float(np.exp(own - default))
