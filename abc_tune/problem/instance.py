"""An instance of the problem, held in exact integers."""

import hashlib
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

# `worst_cost` stays under this, which leaves 64-bit kernels room for sums of a few costs.
MAX_COST = 2**58


@dataclass(frozen=True, eq=False)
class Instance:
    """Jobs to schedule on unrelated machines. Get one from `read_instance` or `generate`.

    Times and weights are the user's, multiplied by `time_scale` and `weight_scale` to make them whole.
    """

    name: str
    jobs: tuple[str, ...]
    machines: tuple[str, ...]
    weights: NDArray[np.int64]  # (jobs,), each >= 0
    times: NDArray[np.int64]  # (jobs, machines), each >= 0; 0 where not allowed
    allowed: NDArray[np.bool_]  # (jobs, machines); every job has at least one machine
    time_scale: int = 1
    weight_scale: int = 1
    notes: tuple[str, ...] = ()  # What the reader assumed or left out.
    ignored: tuple[str, ...] = ()  # The names of the rows and columns that it left out.

    @cached_property
    def worst_cost(self) -> int:
        """No schedule costs more than this, in scaled units."""
        return sum(self.weights.tolist()) * sum(self.times.max(axis=1).tolist())

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the numbers, whatever the names or the file's form."""
        digest = hashlib.sha256(repr((self.times.shape, self.time_scale, self.weight_scale)).encode())
        for array in (self.weights, np.where(self.allowed, self.times, -1)):
            digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()

    def cost_in_units(self, scaled_cost: int) -> int | float:
        """A scaled cost in the user's units."""
        scale = self.time_scale * self.weight_scale
        return scaled_cost if scale == 1 else float(Fraction(scaled_cost, scale))
