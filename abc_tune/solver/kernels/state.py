"""All that a search knows. It lives outside the kernels, so that they can pause and go on."""

import ctypes
from functools import cache
from typing import Annotated, get_args

from numba import types

from abc_tune.solver.kernels.structure import Pointer, Structure, StructureType

# Costs and keys are 32 bits wide where the instance allows it, and otherwise 64.
Costs = Annotated[Pointer, "cost"]
Keys = Annotated[Pointer, "key"]
Indices = Annotated[Pointer, "index"]
Longs = Annotated[Pointer, "long"]


class State(Structure):
    """Rows over jobs are `width` long and rows over machines `breadth`, both padded to whole vectors.

    Machine number `machines` means nowhere. Padding and dropped jobs sit there, at no time and no cost.
    """

    # The instance; searches share these arrays and never write to them.
    jobs: int
    machines: int
    width: int
    breadth: int
    words: int  # In a set of jobs.
    never: int  # The price of a forbidden cell; above every other.
    no_key: int  # The same for keys.
    slot_mask: int  # The low bits of a key, which name a dropped job.
    load_down: int  # A time in the unit of keys is (time >> load_down) << load_up.
    load_up: int
    weights: Costs  # (width,)
    times: Costs  # (machines + 1, width); 0 where forbidden, and for a job without weight.
    alone: Costs  # (machines + 1, width); a job's price on an empty machine.
    ratios: Keys  # (jobs, breadth); time / weight.
    ranks: Indices  # (jobs, machines); a job's place when a machine runs all jobs by rising ratio.
    ranked_times: Costs  # (machines, jobs), in that order.
    ranked_weights: Costs
    option_counts: Indices  # (jobs,)
    options: Indices  # (jobs, machines + 1); a job's allowed machines, the fastest first.
    option_floors: Costs  # (jobs, machines + 1); `alone` in that order, and then `never`.
    tariff: Longs  # The work of each kind of step.

    # The configuration. Shares have become counts.
    population: int
    destroy: int  # Jobs that a neighbour or a start places, or that a restart moves.
    ls_probability: float
    jumps: int
    swaps: int
    marginal: int
    limit: int  # Cycles of the colony, or steps of tabu search.
    tenure: int
    crossover: float
    mutation: float
    heuristic_starts: int
    temperature: float

    # The run.
    random_state: int
    work: int
    pause: int  # Kernels return once `work` gets here.
    stop_at: int
    pauses_at_limit: int  # The colony stops when a source reaches `limit`, before a scout flies,
    is_at_limit: int  # and sets this.
    neighbours: int
    best_cost: int
    best_work: int
    best: Indices  # (width,); like every solution, a machine for each job.
    tally: Longs  # How many steps of each kind were taken.

    # The slots: food sources, individuals or the current solution.
    solutions: Indices  # (slots, width)
    solution_costs: Longs  # (slots,)
    solution_loads: Keys  # (slots, breadth)
    loads_known: Indices  # (slots,)
    idle: Longs  # (slots,); cycles since a source improved.
    wheel: Longs  # (slots,); running sums of fitness.
    phase: int
    turn: int  # The bee or the child whose turn it is.
    parents: int  # The first slot of the older generation.

    # The candidate: the solution in the making.
    candidate: Indices  # (width,)
    candidate_cost: int
    source: int  # The slot that it comes from.
    stage: int
    descends: int
    shuffled: Indices  # (jobs,); the first `dropped` of them are to be placed.
    dropped: int
    placed: int
    loads: Keys  # (breadth,)
    heads: Keys  # (breadth,); each machine's least ratio among the jobs to be placed.
    tree: Keys  # (breadth / 16, 2 * dropped, 16)
    between: Indices  # (width,); a solution on its way from the source to the candidate.
    changed_jobs: Indices  # (width,)
    rank_sets: Longs  # (machines, words); empty between evaluations.

    # The table: one solution, with the price of every job on every machine.
    at: Indices  # (width,)
    table_cost: int
    prices: Costs  # (machines + 1, width)
    paid: Costs  # (width,); what the cost would lose with a job.
    members: Indices  # (machines + 1, jobs)
    member_counts: Indices  # (machines + 1,)
    positions: Indices  # (jobs,); a job's place in `members`.
    moves: int  # Made so far; the clock of the next two.
    changed_at: Longs  # (machines + 1,)
    scanned_at: Longs  # (machines,); when the last search for swaps into a machine began.

    # How far a scan of the table has got.
    swapping: int
    next_job: int  # While the table is loaded, how many of `changed_jobs` are left.
    next_machine: int
    quiet_jobs: int  # Scanned since the last move.
    quiet_machines: int
    round_left: int
    scan_start: int
    longest: int  # At least the longest time and the largest weight on `next_machine`.
    heaviest: int

    # Tabu search.
    step: int
    improved_step: int
    banned_until: Longs  # (machines, width); the first step at which a job may return.
    move_delta: int  # The best move of this step so far.
    move_job: int
    move_machine: int
    move_partner: int


State._fields_ = [
    (name, ctypes.c_double if kind is float else ctypes.c_int64)
    for name, kind in State.__annotations__.items()
]

# What each array holds: "cost", "key", "index" or "long".
ARRAYS: dict[str, str] = {
    name: get_args(kind)[1] for name, kind in State.__annotations__.items() if get_args(kind)
}


@cache
def element_bits(cost_bits: int, key_bits: int) -> dict[str, int]:
    """The width of each array's elements."""
    widths = {"cost": cost_bits, "key": key_bits, "index": 32, "long": 64}
    return {name: widths[kind] for name, kind in ARRAYS.items()}


@cache
def state_class(cost_bits: int, key_bits: int) -> type[State]:
    """Kernels are compiled once for each of these classes, when they first meet it."""
    fields = {
        name: types.float64 if kind is float else types.int64 for name, kind in State.__annotations__.items()
    }
    for name, bits in element_bits(cost_bits, key_bits).items():
        fields[name] = types.CPointer(types.Integer.from_bitwidth(bits))
    title = f"State{cost_bits}x{key_bits}"
    return type(title, (State,), {"numba_type": StructureType(title, fields)})
