"""Slow and plain twins of the kernels, and random instances to compare them on."""

import itertools
import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from abc_tune.problem.instance import Instance
from abc_tune.solver.kernels.candidate import begin
from abc_tune.solver.memory import new_state, view
from abc_tune.solver.prepared import prepare

NEVER_PAUSE = 2**62
# The largest time and weight. They lead to 32-bit kernels, 64-bit keys alone, and 64-bit kernels.
RANGES = {"narrow": (30, 6), "mixed": (30, 3000), "wide": (10**9, 300)}


def make_instance(weights, times, allowed=None, **scales):
    times = np.array(times, np.int64)
    allowed = np.ones(times.shape, bool) if allowed is None else np.array(allowed, bool)
    jobs, machines = (tuple(map(str, range(count))) for count in times.shape)
    return Instance("test", jobs, machines, np.array(weights, np.int64), times * allowed, allowed, **scales)


def random_instance(seed, path="narrow", jobs=None, machines=None):
    """Most have zeros and forbidden cells. Sizes lie on both sides of whole vectors and words."""
    rng = np.random.default_rng(seed)
    jobs = jobs or int(rng.choice([1, 2, 7, 15, 16, 17, 33, 64, 65, 70]))
    machines = machines or int(rng.choice([1, 2, 3, 5, 16, 17, 35]))
    (longest, heaviest), plain = RANGES[path], seed % 3 == 0
    times, weights = rng.integers(1, longest, (jobs, machines)), rng.integers(1, heaviest, jobs)
    allowed = rng.random(times.shape) < (1 if plain else 0.7)
    allowed[np.arange(jobs), rng.integers(machines, size=jobs)] = True
    if not plain:
        times *= rng.random(times.shape) < 0.9
        weights *= rng.random(jobs) < 0.9
    times[0], weights[0] = longest, heaviest
    return make_instance(weights, times, allowed)


def random_assignment(instance, rng):
    return [int(rng.choice(np.flatnonzero(row))) for row in instance.allowed]


def started_state(instance, slots=1, bans=False, **fields):
    state = new_state(prepare(instance), slots, bans)
    for name, value in {"pause": NEVER_PAUSE, "stop_at": -1, **fields}.items():
        setattr(state, name, value)
    begin(state)
    return state


def solution(state, name, slot=0):
    """A writable row of the state, without its padding."""
    return view(state, name)[slot * state.width :][: state.jobs]


def machine_cost(instance, machine, jobs):
    return _queue_cost(tuple((instance.times.item(job, machine), instance.weights.item(job)) for job in jobs))


@lru_cache(maxsize=1000)
def _queue_cost(pairs):
    pairs = [(time, weight) for time, weight in pairs if weight]
    multiple = math.lcm(*(weight for _, weight in pairs))  # Whole ratios sort faster than fractions.
    end = total = 0
    for time, weight in sorted(pairs, key=lambda pair: pair[0] * multiple // pair[1]):
        end += time
        total += weight * end
    return total


def jobs_on(assignment, machine):
    return [job for job, at in enumerate(assignment) if at == machine]


def cost(instance, assignment):
    assert all(instance.allowed[job, machine] for job, machine in enumerate(assignment))
    return sum(machine_cost(instance, machine, jobs_on(assignment, machine)) for machine in set(assignment))


def price(instance, assignment, job, machine):
    """What `job` adds to the cost of `machine`."""
    others = [other for other in jobs_on(assignment, machine) if other != job]
    return machine_cost(instance, machine, [*others, job]) - machine_cost(instance, machine, others)


def moves(instance, assignment, jumps=True, swaps=True):
    """Every allowed move, as the new machine of each job that it moves."""
    for job, machine in np.argwhere(instance.allowed).tolist() if jumps else ():
        if machine != assignment[job]:
            yield {job: machine}
    for job, other in itertools.combinations(range(len(assignment)), 2) if swaps else ():
        here, there = assignment[job], assignment[other]
        if here != there and instance.allowed[job, there] and instance.allowed[other, here]:
            yield {job: there, other: here}


def delta(instance, assignment, move):
    after = [move.get(job, machine) for job, machine in enumerate(assignment)]
    return sum(
        machine_cost(instance, machine, jobs_on(after, machine))
        - machine_cost(instance, machine, jobs_on(assignment, machine))
        for machine in {*move.values(), *(assignment[job] for job in move)}
    )


def optimum(instance):
    choices = [np.flatnonzero(row).tolist() for row in instance.allowed]
    return min(cost(instance, assignment) for assignment in itertools.product(*choices))


def greedy(instance, assignment, dropped):
    """The paper's rule, in the user's units. A job without weight counts as taking no time."""
    times = (instance.times * (instance.weights > 0)[:, None]).tolist()
    placed, waiting, loads = list(assignment), list(dropped), [0] * len(instance.machines)
    for job in set(range(len(placed))) - set(waiting):
        loads[placed[job]] += times[job][placed[job]]
    ratios = {
        (job, machine): Fraction(time * instance.weight_scale, max(1, int(instance.weights[job])))
        for job in waiting
        for machine, time in enumerate(times[job])
        if instance.allowed[job, machine]
    }
    while ratios:
        job, machine = min(ratios, key=lambda pair: loads[pair[1]] + ratios[pair])
        placed[job] = machine
        loads[machine] += times[job][machine]
        ratios = {pair: ratio for pair, ratio in ratios.items() if pair[0] != job}
    return placed


def marginal(instance, assignment, dropped):
    placed = [None if job in dropped else machine for job, machine in enumerate(assignment)]
    for job in dropped:
        placed[job] = min(options(instance, job), key=lambda machine: price(instance, placed, job, machine))
    return placed


def options(instance, job):
    """The machines that may run `job`, the cheapest when empty first."""
    allowed = np.flatnonzero(instance.allowed[job]).tolist()
    return sorted(allowed, key=lambda machine: instance.times[job, machine] * instance.weights[job])


class SplitMix:
    def __init__(self, seed):
        self.state = seed

    def below(self, count):
        self.state = mixed = (self.state + 0x9E3779B97F4A7C15) % 2**64
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB % 2**64
        return (mixed >> 32) * count >> 32


def colony(instance, population, destroy, limit, seed):
    """The paper's Figure 1 without local search. Yields the sources after each neighbour."""
    rng, jobs = SplitMix(seed), len(instance.jobs)
    shuffled, choices = list(range(jobs)), [options(instance, job) for job in range(jobs)]

    def draw():
        return [machines[rng.below(len(machines))] for machines in choices]

    def rebuild(source, count):
        for place in range(count):
            other = place + rng.below(jobs - place)
            shuffled[place], shuffled[other] = shuffled[other], shuffled[place]
        return greedy(instance, source, shuffled[:count])

    def tournament():
        return min(rng.below(population), rng.below(population), key=lambda at: cost(instance, sources[at]))

    sources = [rebuild(draw(), jobs), *(draw() for _ in range(population - 1))]
    idle = [0] * population
    while True:
        idle = [cycles + 1 for cycles in idle]
        for bee in range(2 * population):
            source = bee if bee < population else tournament()
            rng.below(1)  # Whether to search locally.
            neighbour = rebuild(sources[source], destroy)
            if cost(instance, neighbour) < cost(instance, sources[source]):
                sources[source], idle[source] = neighbour, 0
            yield sources
        for source in range(population):
            if idle[source] >= limit:
                sources[source], idle[source] = draw(), 0
