"""F-race: every configuration starts, and those shown to be worse than the leader drop out."""

import math

import numpy as np

from abc_tune.ranking.ranks import average_ranks
from abc_tune.tuning.strategies.budget import demand_runs, listed
from abc_tune.tuning.strategies.protocol import Dropped, Evaluator, Request, SearchSpec, Standing

FIRST_TEST = 5  # Blocks that all configurations run on.
_BUSY = 64  # Runs to ask for at once, however few are left in the race.
_RESERVE = 4  # Under max_runs, only as many go on as can be run on this many more blocks.


def most_runs(spec: SearchSpec) -> int:
    starters = len(listed(spec.space, "race"))
    if spec.max_runs is None:
        return starters * spec.blocks
    first = min(FIRST_TEST, spec.blocks)
    purpose = f"run all {starters:,} configurations up to its first test"
    return min(demand_runs(spec, "race", starters * first, purpose), starters * spec.blocks)


def search(spec: SearchSpec, evaluator: Evaluator) -> Standing:
    from abc_tune.ranking.racing import survivors  # Brings in SciPy, which other strategies can do without.

    left = most_runs(spec)
    live = spec.space.configurations
    table = np.empty((2, 0, len(live)))  # The costs and the seconds of those in `live`.
    beaten: list[Dropped] = []
    failed: list[Dropped] = []
    done, step = 0, min(FIRST_TEST, spec.blocks)
    while step:
        evaluator.announce(Standing(live, range(done + step), beaten + failed))
        (results,) = evaluator.run([Request(live, range(done, done + step))])
        table = np.concatenate([table, np.stack(results)], axis=1)
        done, left = done + step, left - step * len(live)

        # Blocks that all fail count against all alike, and someone must be left to report.
        failures = np.isposinf(table[0]).sum(axis=0)
        sound = np.flatnonzero(failures == failures.min())
        failed[:0] = [Dropped(live[i], done) for i in np.flatnonzero(failures > failures.min())]

        costs, seconds = table[0][:, sound], table[1][:, sound] if spec.by_time else None
        order = sound[np.argsort(average_ranks(costs, seconds), kind="stable")]
        room = len(order)
        if done < spec.blocks:
            room = int(survivors(costs, seconds).sum())
            if left > 1:
                room = min(room, max(2, left // min(_RESERVE, spec.blocks - done)))
        beaten[:0] = [Dropped(live[i], done) for i in order[room:]]
        kept = np.sort(order[:room])
        live, table = [live[i] for i in kept], table[:, :, kept]
        step = _next_step(len(live), done, spec.blocks, left)
    return Standing(live, range(done), beaten + failed)


def _next_step(live: int, done: int, blocks: int, left: int) -> int:
    """How many blocks to run before the next test. Late blocks change little, so tests grow rarer."""
    if live == 1:
        return 0
    return min(max(math.ceil(_BUSY / live), done // 10), blocks - done, left // live)
