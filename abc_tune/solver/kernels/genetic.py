"""A generational genetic algorithm: roulette selection, uniform crossover, mutation and two elites.

The slots hold two generations, which take turns as parents and children.
"""

from abc_tune.jit import inline_kernel, kernel
from abc_tune.solver.kernels.candidate import REPRICING, finish_candidate, start_random, start_rebuild
from abc_tune.solver.kernels.chance import below, fraction, random_bits
from abc_tune.solver.kernels.solutions import copy, keep_candidate
from abc_tune.solver.kernels.state import State
from abc_tune.solver.kernels.vectors import LANES, bits, first_bit, load, mask_of, row, store, where
from abc_tune.solver.kernels.work import Step, charge

NEW, FOUNDING, BREEDING = range(3)
ELITES = 2
TOP_FITNESS = 1 << 20


@kernel
def run_genetic(state: State) -> None:
    if state.phase == NEW:
        state.phase, state.parents = FOUNDING, state.population
        _start_founder(state)
    while finish_candidate(state):
        keep_candidate(state, state.population - state.parents + state.turn)
        state.neighbours += state.phase == BREEDING
        state.turn += 1
        if state.turn == state.population:
            state.phase, state.parents = BREEDING, state.population - state.parents
            _keep_elites(state)
            build_wheel(state)
        if state.phase == FOUNDING:
            _start_founder(state)
        else:
            _start_child(state)


@kernel
def _start_founder(state: State) -> None:
    """The first heuristic start follows the paper's rule; the others insert the jobs in random orders."""
    if state.turn < state.heuristic_starts:
        start_rebuild(state, state.jobs, state.turn > 0, False)
    else:
        start_random(state)


@inline_kernel
def _keep_elites(state: State) -> None:
    """The two best parents are the first two children."""
    costs, taken = state.solution_costs, -1
    for place in range(ELITES):
        elite = -1
        for slot in range(state.parents, state.parents + state.population):
            if slot != taken and (elite < 0 or costs[slot] < costs[elite]):
                elite = slot
        child, taken = state.population - state.parents + place, elite
        copy(state, row(state.solutions, child, state.width), row(state.solutions, elite, state.width))
        costs[child] = costs[elite]
    state.turn = ELITES


@kernel
def build_wheel(state: State) -> None:
    """Fitness halves where a cost exceeds the best by a tenth of the best cost per job.

    Plain 1 / cost would hardly tell good solutions apart, since they differ by fractions of a percent.
    """
    half, running = 1 + state.best_cost / (10 * state.jobs), 0
    for member in range(state.population):
        excess = state.solution_costs[state.parents + member] - state.best_cost
        running += 1 + int(TOP_FITNESS * half / (half + excess))
        state.wheel[member] = running


@kernel
def spin_wheel(state: State) -> int:
    """The slot of a parent, drawn in proportion to fitness."""
    ball = below(state, state.wheel[state.population - 1])
    member, span = 0, state.population
    while span > 1:
        half = span >> 1
        member += half * (state.wheel[member + half - 1] <= ball)
        span -= half
    return state.parents + member


@inline_kernel
def _start_child(state: State) -> None:
    width, candidate = state.width, state.candidate
    state.source = spin_wheel(state)
    copy(state, candidate, row(state.solutions, state.source, width))
    if fraction(state) < state.crossover:
        mate = row(state.solutions, spin_wheel(state), width)
        for start in range(0, width, LANES):
            store(
                candidate,
                start,
                where(mask_of(random_bits(state)), load(mate, start), load(candidate, start)),
            )
        charge(state, Step.CROSS_VECTOR, width // LANES)
    if fraction(state) < state.mutation:
        mutate(state)
    charge(state, Step.CHILD, 1)
    state.stage = REPRICING


@kernel
def mutate(state: State) -> None:
    """Move one job, more likely to a fast machine. Half the time, a job from there moves back."""
    candidate, job = state.candidate, below(state, state.jobs)
    home, others = candidate[job], state.option_counts[job] - 1
    charge(state, Step.MUTATION, 1)
    if others == 0:
        return
    options = row(state.options, job, state.machines + 1)
    # In three draws of four, each machine is half as likely as the next faster one; in the fourth, as likely.
    rank = first_bit(random_bits(state) | 1 << 32) % others if below(state, 4) else below(state, others)
    for earlier in range(rank + 1):
        if options[earlier] == home:
            rank += 1
            break
    machine = options[rank]
    if below(state, 2):
        _send_one_back(state, machine, home, below(state, state.jobs))
    candidate[job] = machine


@inline_kernel
def _send_one_back(state: State, machine: int, home: int, first: int) -> None:
    """The next job on `machine`, from the job `first` on and round the end, goes `home` if it may."""
    width, start, passed = state.width, first & -LANES, first & (LANES - 1)
    for _ in range(width // LANES + 1):
        present = bits(load(state.candidate, start) == machine) >> passed << passed
        if present:
            job = start + first_bit(present)
            if state.alone[home * width + job] < state.never:
                state.candidate[job] = home
            return
        start, passed = start + LANES if start + LANES < width else 0, 0
