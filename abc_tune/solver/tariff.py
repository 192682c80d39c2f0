"""What each kind of step counts on the work clock. A change here calls for a new `REVISION`."""

from abc_tune.solver.kernels.work import Step

WORK_PER_SECOND = 10**12

# Picoseconds, as fitted by `python -m tests.benchmarks.work_clock --fit`.
TARIFF = {
    Step.TRIAL: 40000,
    Step.COPY_VECTOR: 700,
    Step.RANDOM_JOB: 2000,
    Step.DROP: 4000,
    Step.LOAD_JOB: 700,
    Step.PLACE: 15000,
    Step.KEY_VECTOR: 700,
    Step.WALK_JOB: 2000,
    Step.WALK_WORD: 4000,
    Step.REPRICE: 10000,
    Step.REPRICE_VECTOR: 1500,
    Step.SHIFT: 8000,
    Step.SHIFT_VECTOR: 2000,
    Step.MOVE: 20000,
    Step.MOVE_VECTOR: 2500,
    Step.OPTION: 1500,
    Step.JUMP_BLOCK: 5000,
    Step.JUMP_VECTOR: 400,
    Step.SWAP_MACHINE: 15000,
    Step.SWAP_VECTOR: 1500,
    Step.SUITOR: 15000,
    Step.PARTNER: 700,
    Step.SWAP_PRICE: 4000,
    Step.TABU_VECTOR: 1000,
    Step.TABU_MOVE: 5000,
    Step.CHILD: 20000,
    Step.CROSS_VECTOR: 2000,
    Step.MUTATION: 30000,
}

_OVER_COSTS = (
    Step.REPRICE_VECTOR,
    Step.SHIFT_VECTOR,
    Step.MOVE_VECTOR,
    Step.JUMP_VECTOR,
    Step.SWAP_VECTOR,
    Step.TABU_VECTOR,
)


def vector_sizes(cost_bits: int, key_bits: int) -> list[int]:
    """How many times each step counts: a vector of 64-bit numbers is two of 32-bit ones."""
    sizes = dict.fromkeys(_OVER_COSTS, cost_bits // 32) | {Step.KEY_VECTOR: key_bits // 32}
    return [sizes.get(step, 1) for step in Step]
