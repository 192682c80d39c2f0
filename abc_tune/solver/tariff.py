"""What each kind of step counts on the work clock. A change here calls for a new `REVISION`."""

from abc_tune.solver.kernels.work import Step

WORK_PER_SECOND = 10**12

# Picoseconds, as fitted by `python -m tests.benchmarks.work_clock --fit`.
TARIFF = {
    Step.TRIAL: 40000,
    Step.COPY_VECTOR: 680,
    Step.RANDOM_JOB: 1900,
    Step.DROP: 1500,
    Step.LOAD_JOB: 770,
    Step.PLACE: 16000,
    Step.KEY_VECTOR: 1100,
    Step.WALK_JOB: 2200,
    Step.WALK_WORD: 5200,
    Step.REPRICE: 13000,
    Step.REPRICE_VECTOR: 1600,
    Step.SHIFT: 8900,
    Step.SHIFT_VECTOR: 1700,
    Step.MOVE: 26000,
    Step.MOVE_VECTOR: 3100,
    Step.OPTION: 600,
    Step.JUMP_BLOCK: 3400,
    Step.JUMP_VECTOR: 640,
    Step.SWAP_MACHINE: 6100,
    Step.SWAP_VECTOR: 3100,
    Step.SUITOR: 11000,
    Step.PARTNER: 1500,
    Step.SWAP_PRICE: 2100,
    Step.TABU_VECTOR: 100,
    Step.TABU_MOVE: 100,
    Step.CHILD: 19000,
    Step.CROSS_VECTOR: 2800,
    Step.MUTATION: 12000,
}

_OVER_COSTS = (
    Step.REPRICE_VECTOR,
    Step.SHIFT_VECTOR,
    Step.MOVE_VECTOR,
    Step.JUMP_VECTOR,
    Step.SWAP_VECTOR,
    Step.TABU_VECTOR,
)


# Larger tables leave the processor's caches. From so many pairs of a job and a machine on, steps count more.
_PERCENT_FROM_PAIRS = {0: 100, 20_000: 120, 64_000: 160, 400_000: 270}


def step_percents(cost_bits: int, key_bits: int, pairs: int) -> list[int]:
    """The percentage of its tariff that each step counts. A 64-bit vector is two 32-bit ones."""
    percent = max(percent for least, percent in _PERCENT_FROM_PAIRS.items() if pairs >= least)
    sizes = dict.fromkeys(_OVER_COSTS, cost_bits // 32) | {Step.KEY_VECTOR: key_bits // 32}
    return [percent * sizes.get(step, 1) for step in Step]


def step_works(cost_bits: int, key_bits: int, pairs: int) -> list[int]:
    """The work of each step on one instance."""
    percents = step_percents(cost_bits, key_bits, pairs)
    return [TARIFF[step] * percents[step] // 100 for step in Step]
