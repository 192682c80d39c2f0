"""What each kind of step counts on the work clock. A change here calls for a new `REVISION`."""

from functools import lru_cache

from abc_tune.solver.kernels.work import Step

WORK_PER_SECOND = 10**12

# Picoseconds, as fitted by `python -m tests.benchmarks.work_clock --fit`.
TARIFF = {
    Step.CANDIDATE: 47000,
    Step.COPY_VECTOR: 730,
    Step.RANDOM_JOB: 740,
    Step.DROP: 810,
    Step.LOAD_JOB: 1200,
    Step.PLACE: 22000,
    Step.KEY_VECTOR: 1400,
    Step.WALK_JOB: 1900,
    Step.WALK_WORD: 4900,
    Step.REPRICE: 18000,
    Step.REPRICE_VECTOR: 2200,
    Step.SHIFT: 9500,
    Step.SHIFT_VECTOR: 2700,
    Step.MOVE: 38000,
    Step.MOVE_VECTOR: 3100,
    Step.OPTION: 540,
    Step.JUMP_BLOCK: 2400,
    Step.JUMP_VECTOR: 1000,
    Step.SWAP_MACHINE: 9100,
    Step.SWAP_VECTOR: 4600,
    Step.SUITOR: 13000,
    Step.PARTNER: 1800,
    Step.SWAP_PRICE: 2700,
    Step.TABU_VECTOR: 100,
    Step.TABU_MOVE: 100,
    Step.CHILD: 33000,
    Step.CROSS_VECTOR: 3200,
    Step.MUTATION: 8200,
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


@lru_cache
def step_works(cost_bits: int, key_bits: int, pairs: int) -> tuple[int, ...]:
    """The work of each step on one instance."""
    percents = step_percents(cost_bits, key_bits, pairs)
    return tuple(TARIFF[step] * percents[step] // 100 for step in Step)
