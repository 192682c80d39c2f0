"""The private memory of one search: a single zeroed block, cut into the arrays that `State` describes."""

from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from abc_tune.solver.kernels.state import State, element_bits, state_class
from abc_tune.solver.kernels.work import Step
from abc_tune.solver.prepared import CACHE_LINE, INTEGERS, Prepared, aligned_bytes


class _Layout(NamedTuple):
    size: int
    offsets: dict[str, int]
    lengths: dict[str, int]
    fields: NDArray[np.intp]  # The place of each array's pointer among the state's fields,
    starts: NDArray[np.int64]  # and its offset, so that all are set at once.


def new_state(prepared: Prepared, slots: int, bans: bool = False) -> State:
    """A state with room for `slots` solutions, and for tabu search's `bans` if asked."""
    sizes = prepared.template
    shape = sizes.jobs, sizes.machines, sizes.width, sizes.breadth, sizes.words
    layout = _lay_out(shape, prepared.cost_bits, prepared.key_bits, slots, bans)
    return _with_memory(prepared.template, prepared, layout)


def copy_state(state: State) -> State:
    """An equal state with memory of its own."""
    prepared, layout, block = state.owner
    twin = _with_memory(state, prepared, layout)
    twin.owner[2][:] = block
    return twin


def _with_memory(numbers: State, prepared: Prepared, layout: _Layout) -> State:
    block, address = aligned_bytes(layout.size)
    state = state_class(prepared.cost_bits, prepared.key_bits).from_buffer_copy(numbers)
    np.frombuffer(cast(bytearray, state), np.int64)[layout.fields] = layout.starts + address
    state.bind((prepared, layout, block))
    return state


def view(state: State, name: str) -> NDArray[Any]:
    """One of the state's private arrays, flat and not copied."""
    prepared, layout, block = state.owner
    bits = element_bits(prepared.cost_bits, prepared.key_bits)[name]
    return np.frombuffer(block, INTEGERS[bits], layout.lengths[name], layout.offsets[name])


@lru_cache
def _lay_out(shape: tuple[int, ...], cost_bits: int, key_bits: int, slots: int, bans: bool) -> _Layout:
    jobs, machines, width, breadth, words = shape
    lengths = {
        "tally": len(Step),
        **dict.fromkeys(("best", "candidate", "between", "changed_jobs", "at", "paid"), width),
        **dict.fromkeys(("shuffled", "positions"), jobs),
        **dict.fromkeys(("loads", "heads"), breadth),
        **dict.fromkeys(("member_counts", "changed_at", "scanned_at"), machines + 1),
        **dict.fromkeys(("solution_costs", "loads_known", "idle", "wheel"), slots),
        "rank_sets": machines * words,
        "prices": (machines + 1) * width,
        "members": (machines + 1) * jobs,
        "solutions": slots * width,
        "solution_loads": slots * breadth,
        "tree": 2 * jobs * breadth,
        "banned_until": machines * width if bans else 0,
    }
    bits = element_bits(cost_bits, key_bits)
    size, offsets = 0, {}
    for name, length in lengths.items():
        offsets[name] = size
        size += -(-length * bits[name] // (8 * CACHE_LINE)) * CACHE_LINE
    fields = np.array([getattr(State, name).offset // 8 for name in offsets])
    return _Layout(size, offsets, lengths, fields, np.array(list(offsets.values()), np.int64))
