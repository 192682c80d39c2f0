"""The end of a sampling strategy: ever fewer finalists on ever more common blocks."""

from collections.abc import Callable, Sequence

from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import Standing

_SHARE = 0.3  # Of the budget, at most.
# Each heat's field, as a multiple of the last one's, and its share of the runs left.
_HEATS = ((4, 1 / 3), (2, 1 / 2), (1, 1.0))
_FEWEST, _MOST = 3, 10  # In the last heat.

# From the order so far, and a heat's finalists and blocks, to the new order of all that were run.
Reorder = Callable[[list[int], list[int], list[int]], list[int]]


def final_runs(budget: int, blocks: int) -> int:
    """The runs to keep for a final on `blocks` blocks. With few blocks it could not use its whole share."""
    return min(int(_SHARE * budget), 2 * _MOST * blocks)


def run_final(history: History, order: list[int], blocks: Sequence[int], reorder: Reorder) -> Standing:
    """Run the best of `order` on as many of `blocks`, from the first, as the runs left will pay for.

    Average rank on the common blocks alone picks the winner, so a few finalists on many blocks serve better
    than many on a few.
    """
    last_field = min(max(history.left // (2 * len(blocks)), _FEWEST), _MOST)
    for multiple, share in _HEATS:
        field = history.sound_first(order)[: multiple * last_field]
        field = [number for number in field if number not in history.failed] or field
        while not (common := _affordable(history, field, blocks, int(share * history.left))):
            field.pop()
        history.run({block: [history.configs[n] for n in history.missing(field, block)] for block in common})
        order = history.sound_first(reorder(order, field, common))
        history.announce(order)
    return conclude(history, field, common, order)


def conclude(history: History, field: list[int], common: Sequence[int], order: list[int]) -> Standing:
    """The standing of a `field` that has run on the `common` blocks, less those that failed."""
    if sound := [number for number in field if number not in history.failed]:
        return history.standing(sound, common, order)
    for number in order:
        own = {block: made[number][0] for block, made in history.runs.items() if number in made}
        if number not in history.failed and min(own.values()) < float("inf"):
            return history.standing([number], own, order)
    return history.standing(field, common, order)


def _affordable(history: History, field: list[int], blocks: Sequence[int], runs: int) -> list[int]:
    """The blocks that `runs` can complete for `field`, taken in order, and any that are complete already."""
    common = []
    for block in blocks:
        needed = len(history.missing(field, block))
        runs -= needed
        if runs >= 0 or not needed:
            common.append(block)
    return common
