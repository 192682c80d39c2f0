"""The work clock: kernels count their steps, and each kind of step has its tariff."""

from enum import IntEnum

from abc_tune.jit import inline_kernel
from abc_tune.solver.kernels.state import State


class Step(IntEnum):
    """A kind of step. One that ends in VECTOR handles 16 numbers, on any processor."""

    CANDIDATE = 0
    COPY_VECTOR = 1
    RANDOM_JOB = 2
    DROP = 3
    LOAD_JOB = 4
    PLACE = 5
    KEY_VECTOR = 6
    WALK_JOB = 7
    WALK_WORD = 8
    REPRICE = 9
    REPRICE_VECTOR = 10
    SHIFT = 11
    SHIFT_VECTOR = 12
    MOVE = 13
    MOVE_VECTOR = 14
    OPTION = 15
    JUMP_BLOCK = 16
    JUMP_VECTOR = 17
    SWAP_MACHINE = 18
    SWAP_VECTOR = 19
    SUITOR = 20
    PARTNER = 21
    SWAP_PRICE = 22
    TABU_VECTOR = 23
    TABU_MOVE = 24
    CHILD = 25
    CROSS_VECTOR = 26
    MUTATION = 27


@inline_kernel
def charge(state: State, step: Step, count: int) -> None:
    state.tally[step.value] += count
    state.work += state.tariff[step.value] * count


@inline_kernel
def paused(state: State) -> bool:
    """Whether to return to Python. A kernel asks only where it can go on later at no extra work."""
    return state.work >= state.pause
