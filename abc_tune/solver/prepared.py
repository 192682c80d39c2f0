"""An instance in the form that the kernels read, built once and shared by all its runs."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from abc_tune.problem.instance import Instance
from abc_tune.solver.kernels.state import State, element_bits
from abc_tune.solver.kernels.vectors import LANES, WORD
from abc_tune.solver.kernels.work import Step
from abc_tune.solver.tariff import step_works

CACHE_LINE = 64
_MOST_KEPT_CELLS = 10**6  # Pairs of a job and a machine, at about 50 bytes each.

Table = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Prepared:
    """`template` is a state with only the instance filled in; its pointers lead into `arrays`."""

    instance: Instance
    cost_bits: int
    key_bits: int
    template: State = field(repr=False)
    arrays: dict[str, NDArray[Any]] = field(repr=False)
    layouts: dict[Any, Any] = field(default_factory=dict, repr=False)  # Kept for `memory.new_state`.

    def __reduce__(self) -> tuple[Any, ...]:
        """Pointers mean nothing in another process."""
        return prepare, (self.instance,)


_kept: WeakKeyDictionary[Instance, Prepared] = WeakKeyDictionary()


def prepare_once(instance: Instance) -> Prepared:
    """`prepare` for a private copy of `instance`. It is used again while the caller's arrays equal it."""
    prepared = _kept.get(instance)
    if prepared is not None and _numbers(instance) == _numbers(prepared.instance):
        return prepared
    if len(_kept) * instance.times.size > _MOST_KEPT_CELLS:
        _kept.clear()
    weights, times, allowed = instance.weights.copy(), instance.times.copy(), instance.allowed.copy()
    prepared = _kept[instance] = prepare(replace(instance, weights=weights, times=times, allowed=allowed))
    return prepared


def _numbers(instance: Instance) -> list[object]:
    arrays = instance.weights, instance.times, instance.allowed
    return [(array.shape, array.dtype, array.tobytes()) for array in arrays]


def prepare(instance: Instance) -> Prepared:
    """Build the tables that `State` describes, in 32 bits where that is exact."""
    jobs, machines = instance.times.shape
    weights, allowed = instance.weights, instance.allowed
    # A job without weight runs last and delays nobody, just as if it took no time.
    times = np.where(allowed & (weights > 0)[:, None], instance.times, 0)
    ratios = times / np.maximum(weights, 1)[:, None]
    most_load, most_weight = max(1, int(times.sum(axis=0).max())), max(1, int(weights.max()))

    # A price is at most 2 x most_weight x most_load, and the change by a move stays under half of `never`.
    cost_bits = 32 if most_weight * most_load < 2**26 else 64
    state = State(jobs=jobs, machines=machines, width=_padded(jobs), breadth=_padded(machines))
    state.words, state.never = -(-jobs // WORD), 2 ** (cost_bits - 2) - 1
    key_bits, keys = _keys(state, ratios * float(instance.weight_scale), most_load, most_weight, cost_bits)

    alone = np.where(allowed, times * weights[:, None], state.never)
    order = _best_orders(times, weights, ratios)
    ranks = np.empty_like(order)
    np.put_along_axis(ranks, order, np.arange(jobs)[:, None], axis=0)
    options = np.argsort(alone, axis=1, kind="stable")
    tables = {  # Each with its padded shape, and what fills the padding.
        "weights": (weights, (state.width,), 0),
        "times": (times.T, (machines + 1, state.width), 0),
        "alone": (alone.T, (machines + 1, state.width), state.never),
        "ratios": (np.where(allowed, keys, state.no_key), (jobs, state.breadth), state.no_key),
        "ranks": (ranks, (jobs, machines), 0),
        "ranked_times": (np.take_along_axis(times, order, axis=0).T, (machines, jobs), 0),
        "ranked_weights": (weights[order].T, (machines, jobs), 0),
        "option_counts": (allowed.sum(axis=1), (jobs,), 0),
        "options": (options, (jobs, machines + 1), 0),
        "option_floors": (np.take_along_axis(alone, options, axis=1), (jobs, machines + 1), state.never),
        "tariff": (np.array(step_works(cost_bits, key_bits, times.size)), (len(Step),), 0),
    }
    bits = element_bits(cost_bits, key_bits)
    arrays = {name: _aligned(*table, bits[name]) for name, table in tables.items()}
    arrays["alone"][machines] = 0
    for name, array in arrays.items():
        setattr(state, name, array.ctypes.data)
    return Prepared(instance, cost_bits, key_bits, state, arrays)


def _keys(
    state: State, ratios: NDArray[np.float64], most_load: int, most_weight: int, least_bits: int
) -> tuple[int, Table]:
    """The greedy rule's ratios in fixed point, with room below for a job's slot, and the bits they need.

    Two different values of load + time / weight are at least 1 / most_weight^2 apart, so that many steps
    to a unit keep their order. Numbers too large for this even in 64 bits get coarser steps.
    """
    slot_bits = (state.jobs - 1).bit_length()
    whole_bits = (most_load + int(ratios.max()) + 1).bit_length() + slot_bits
    exact_bits = (most_weight**2 - 1).bit_length()
    key_bits = least_bits if whole_bits + exact_bits <= 30 else 64
    fraction_bits = min(exact_bits, key_bits - 2 - whole_bits)
    state.no_key, state.slot_mask = 2 ** (key_bits - 2), 2**slot_bits - 1
    state.load_down, state.load_up = min(63, max(0, -fraction_bits)), max(0, fraction_bits) + slot_bits
    return key_bits, np.ldexp(ratios, fraction_bits).astype(np.int64) << slot_bits


def _best_orders(times: Table, weights: Table, ratios: NDArray[np.float64]) -> NDArray[np.intp]:
    """Each column lists the jobs by rising time / weight on one machine, exactly."""
    order = np.argsort(ratios, axis=0, kind="stable")
    ranked_times, divisors = np.take_along_axis(times, order, axis=0), np.maximum(weights, 1)
    ranked_divisors = divisors[order]
    misplaced = ranked_times[:-1] * ranked_divisors[1:] > ranked_times[1:] * ranked_divisors[:-1]
    for machine in np.flatnonzero(misplaced.any(axis=0)):  # Ratios too close for floating point.
        exact = list(map(Fraction, times[:, machine].tolist(), divisors.tolist()))
        order[:, machine] = sorted(range(len(exact)), key=exact.__getitem__)
    return order


def _padded(count: int) -> int:
    return -(-count // LANES) * LANES


def _aligned(values: NDArray[Any], shape: tuple[int, ...], padding: int, bits: int) -> NDArray[Any]:
    """`values` in the corner of an array that starts on a cache line."""
    size = math.prod(shape) * bits // 8
    memory = np.empty(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    array = memory[start : start + size].view(f"int{bits}").reshape(shape)
    array.fill(padding)
    array[tuple(map(slice, values.shape))] = values
    return array
