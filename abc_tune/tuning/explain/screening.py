"""Orders the winner's changes by undoing random groups of them, so that each run tells about every change."""

import math

import numpy as np
from numpy.typing import NDArray

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.explain.changes import Changes
from abc_tune.tuning.explain.evidence import Evidence

# The chance that a change is kept, round by round. It starts high, as some changes work only together.
_KEPT = (0.65, 0.5, 0.5)
_PER_BLOCK = 6  # Runs on one block are compared with each other, so they must not be spread too thinly.


def screen(
    changes: Changes, evidence: Evidence, blocks: int, runs: int, rng: np.random.Generator
) -> tuple[list[str], list[str]]:
    """The changes that clearly help, and then the others, each with the most promising first.

    Once a change clearly helps it is always kept, so that its effect no longer hides those of the others.
    """
    names, size = changes.names, runs // len(_KEPT)
    spread = min(blocks, max(size // _PER_BLOCK, 1))
    clear: list[int] = []
    undone: list[NDArray[np.float64]] = []
    losses: list[Floats] = []
    strengths = np.zeros(len(names))
    for number, chance in enumerate(_KEPT if size >= _PER_BLOCK else ()):
        drawn = rng.random((size, len(names))) < chance
        drawn[:, clear] = True
        mixes = [changes.widened(names[place] for place in np.flatnonzero(row)) for row in drawn]
        places = (np.arange(size) % spread + number * spread) % blocks
        plan = [(changes.config(kept), int(block)) for kept, block in zip(mixes, places, strict=True)]
        evidence.make(plan)
        undone.append(_centred(np.array([[n not in kept for n in names] for kept in mixes], float), places))
        losses.append(_centred(np.concatenate([evidence.losses(c, [block]) for c, block in plan]), places))
        freedom = (size - spread) * (number + 1)
        clear, strengths = _select(np.concatenate(undone), np.concatenate(losses), freedom)
    others = [int(place) for place in np.argsort(-strengths, kind="stable") if place not in clear]
    return [names[place] for place in clear], [names[place] for place in others]


def _centred(table: Floats, blocks: NDArray[np.int64]) -> Floats:
    for block in np.unique(blocks):
        table[blocks == block] -= table[blocks == block].mean(axis=0)
    return table


def _select(undone: Floats, losses: Floats, freedom: int) -> tuple[list[int], Floats]:
    """Forward selection: the columns that clearly add to the loss, and the t statistics of the others."""
    bar = math.sqrt(2 * math.log(undone.shape[1])) + 0.7  # Somewhat above the luckiest of so many.
    floor = 1e-6 * float(losses @ losses) + 1e-300  # Without noise, nothing is left but rounding.
    clear: list[int] = []
    while True:
        sizes = np.sqrt(np.square(undone).sum(axis=0))
        spread = math.sqrt(max(float(losses @ losses), floor) / max(freedom, 1))
        strengths = np.where(sizes > 1e-6, losses @ undone / np.maximum(sizes, 1e-6) / spread, 0)
        best = int(np.abs(strengths).argmax())
        if abs(strengths[best]) < bar or freedom < 2:
            return clear, strengths
        if strengths[best] > 0:
            clear.append(best)
        direction = undone[:, best] / sizes[best]
        losses = losses - direction * (direction @ losses)
        undone = undone - np.outer(direction, direction @ undone)
        freedom -= 1
