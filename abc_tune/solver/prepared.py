"""An instance in the form that the kernels read, built once and shared by all its runs."""

import ctypes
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
INTEGERS = {32: np.int32, 64: np.int64}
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

    def __reduce__(self) -> tuple[Any, ...]:
        """Pointers mean nothing in another process."""
        return prepare, (self.instance,)


_kept: WeakKeyDictionary[Instance, tuple[object, Prepared]] = WeakKeyDictionary()


def prepare_once(instance: Instance) -> Prepared:
    """`prepare` for a private copy of `instance`. It is used again until the caller's arrays change."""
    arrays = instance.weights, instance.times, instance.allowed
    numbers = [(array.shape, array.dtype, array.tobytes()) for array in arrays]
    kept = _kept.get(instance)
    if kept is not None and kept[0] == numbers:
        return kept[1]
    if len(_kept) * instance.times.size > _MOST_KEPT_CELLS:
        _kept.clear()
    weights, times, allowed = instance.weights.copy(), instance.times.copy(), instance.allowed.copy()
    prepared = prepare(replace(instance, weights=weights, times=times, allowed=allowed))
    _kept[instance] = numbers, prepared
    return prepared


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
    order, ranked_times = _best_orders(times, weights, ratios)
    ranks, each_job = np.empty_like(order), np.arange(jobs)[:, None]
    ranks[order, np.arange(machines)] = each_job
    options = np.argsort(alone, axis=1, kind="stable")
    tables = {  # Each with its padded shape, and what fills the padding.
        "weights": (weights, (state.width,), 0),
        "times": (times.T, (machines + 1, state.width), 0),
        "alone": (alone.T, (machines + 1, state.width), state.never),
        "ratios": (np.where(allowed, keys, state.no_key), (jobs, state.breadth), state.no_key),
        "ranks": (ranks, (jobs, machines), 0),
        "ranked_times": (ranked_times.T, (machines, jobs), 0),
        "ranked_weights": (weights[order].T, (machines, jobs), 0),
        "option_counts": (allowed.sum(axis=1), (jobs,), 0),
        "options": (options, (jobs, machines + 1), 0),
        "option_floors": (alone[each_job, options], (jobs, machines + 1), state.never),
        "tariff": (np.array(step_works(cost_bits, key_bits, times.size)), (len(Step),), 0),
    }
    bits = element_bits(cost_bits, key_bits)
    arrays = {}
    for name, (values, shape, padding) in tables.items():
        memory, address = aligned_bytes(math.prod(shape) * bits[name] // 8)
        array = arrays[name] = np.ndarray(shape, INTEGERS[bits[name]], memory)
        if padding:
            array.fill(padding)
        array[tuple(map(slice, values.shape))] = values
        setattr(state, name, address)
    arrays["alone"][machines] = 0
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


def _best_orders(times: Table, weights: Table, ratios: NDArray[np.float64]) -> tuple[NDArray[np.intp], Table]:
    """Each column lists the jobs by rising time / weight on one machine, exactly. Also gives their times."""
    order = np.argsort(ratios, axis=0, kind="stable")
    ranked_times, divisors = times[order, np.arange(times.shape[1])], np.maximum(weights, 1)
    ranked_divisors = divisors[order]
    misplaced = ranked_times[:-1] * ranked_divisors[1:] > ranked_times[1:] * ranked_divisors[:-1]
    for machine in np.flatnonzero(misplaced.any(axis=0)):  # Ratios too close for floating point.
        exact = list(map(Fraction, times[:, machine].tolist(), divisors.tolist()))
        order[:, machine] = sorted(range(len(exact)), key=exact.__getitem__)
        ranked_times[:, machine] = times[order[:, machine], machine]
    return order, ranked_times


def _padded(count: int) -> int:
    return -(-count // LANES) * LANES


def aligned_bytes(size: int) -> tuple[NDArray[np.uint8], int]:
    """Zeros that start on a cache line, and their address."""
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    address = ctypes.addressof(ctypes.c_char.from_buffer(memory.data))  # Quicker than `memory.ctypes`.
    skipped = -address % CACHE_LINE
    return memory[skipped : skipped + size], address + skipped
