"""Random numbers by SplitMix64 (Steele, Lea and Flood), the same on every machine."""

import numpy as np

from abc_tune.jit import inline_kernel
from abc_tune.solver.kernels.state import State


@inline_kernel
def random_bits(state: State) -> int:
    """32 random bits."""
    mixed = np.uint64(state.random_state) + np.uint64(0x9E3779B97F4A7C15)
    state.random_state = np.int64(mixed)  # type: ignore[assignment]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed >> np.uint64(32))  # type: ignore[return-value]


@inline_kernel
def below(state: State, count: int) -> int:
    """A number from 0 to `count` - 1, for a count under 2^31."""
    return random_bits(state) * count >> 32


@inline_kernel
def fraction(state: State) -> float:
    """A number from 0 up to, but not including, 1."""
    return random_bits(state) / 4294967296.0
