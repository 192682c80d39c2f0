"""Random instances. A seed gives the same one in every release and on every platform."""

import hashlib
import math
from collections.abc import Sequence
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from abc_tune.errors import InputError, suggest
from abc_tune.problem.families import FAMILIES, SPREAD, TIMES, WEIGHTS
from abc_tune.problem.instance import MAX_COST, Instance
from abc_tune.problem.limits import check_size

# Keeps the bias of taking 64 random bits modulo a range's length under 1e-10.
_MAX_VALUE = 10**9


def generate(
    jobs: int,
    machines: int,
    *,
    family: str = "uniform",
    seed: int = 0,
    times: Sequence[int] = TIMES,
    weights: Sequence[int] = WEIGHTS,
    spread: Sequence[int] = SPREAD,
) -> Instance:
    """A random instance. `times`, `weights` and `spread` are (lowest, highest), both included.

    The time of job j on machine i is, by family:

    - "uniform": drawn from `times`;
    - "job-correlated": b_j, drawn from `times`, plus a draw from `spread`;
    - "machine-correlated": b_i, drawn from `times`, plus a draw from `spread`;
    - "identical": b_j alone.
    """
    jobs, machines, seed = _whole("jobs", jobs, 1), _whole("machines", machines, 1), _whole("seed", seed, 0)
    times, weights, spread = _range("times", times), _range("weights", weights), _range("spread", spread)
    if not isinstance(family, str) or family.casefold() not in FAMILIES:
        raise InputError(f"There is no family {family!r}. {suggest(str(family), FAMILIES)}")
    family = family.casefold()
    check_size(jobs, machines, "generate")

    key = f"{family} {jobs} {machines} {seed:x}"
    shape = (jobs, machines)
    base_shape = {"uniform": shape, "machine-correlated": (1, machines)}.get(family, (jobs, 1))
    drawn = np.broadcast_to(_draw(f"{key} times", base_shape, times), shape).copy()
    if family.endswith("correlated"):
        drawn += _draw(f"{key} spread", shape, spread)
    instance = Instance(
        name=f"{family}_n{jobs}_m{machines}_seed{seed}",
        jobs=tuple(f"J{job + 1}" for job in range(jobs)),
        machines=tuple(f"M{machine + 1}" for machine in range(machines)),
        weights=_draw(f"{key} weights", (jobs,), weights),
        times=drawn,
        allowed=np.ones(shape, np.bool_),
    )
    if instance.worst_cost >= MAX_COST:
        raise InputError(
            f"With these ranges a schedule of {jobs:,} jobs could cost {instance.worst_cost:.1e}, and exact "
            f"costs end at {MAX_COST:.1e}. Lower the highest time or weight."
        )
    return instance


def _draw(key: str, shape: tuple[int, ...], limits: Sequence[int]) -> NDArray[np.int64]:
    # SHAKE-256 is fixed by FIPS 202, whereas numpy may change what a seed gives.
    bits = np.frombuffer(hashlib.shake_256(key.encode()).digest(8 * math.prod(shape)), "<u8")
    lowest, highest = limits
    return np.asarray(bits % (highest - lowest + 1) + lowest, np.int64).reshape(shape)


def _whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def _range(name: str, limits: object) -> tuple[int, int]:
    if not isinstance(limits, tuple | list | np.ndarray) or len(limits) != 2:
        raise InputError(f"{name} must be two numbers, the lowest and the highest, not {limits!r}.")
    lowest, highest = (_whole(f"Each end of {name}", end, 0) for end in limits)
    if lowest > highest:
        raise InputError(f"{name} runs from {lowest} down to {highest}. Give the lowest first.")
    if highest > _MAX_VALUE:
        raise InputError(f"{name} ends at {highest:,}, past the limit of {_MAX_VALUE:,}.")
    return lowest, highest
