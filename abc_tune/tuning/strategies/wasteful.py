"""The configurations and blocks on which a budget in seconds would be wasted."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from abc_tune.tuning.outcome import Outcome, RunResult
from abc_tune.tuning.rule import Rule

_FAR, _FAR_ON = 2.0, 3  # A multiple of the leader's time, and the fewest blocks that must show it.
_FEW_UNSOLVED = 0.2  # As a share of the blocks.


def far_slower(rule: Rule, blocks: Collection[Mapping[int, RunResult]], leader: int) -> set[int]:
    """Those that never came near the `leader`'s time. Uncapped, one could use up the seconds of a final.

    None counts by the mean, which a few blocks can decide, or once a run has failed: the slow may be safe.
    """
    outcomes = (run.outcome for made in blocks for run in made.values())
    if not rule.is_timed or rule.by_mean or Outcome.FAILED in outcomes:
        return set()
    behind, near = Counter[int](), set()
    for made in (made for made in blocks if leader in made):
        for number, run in made.items():
            # A cap is already a multiple of the block's best times.
            is_capped = run.outcome == Outcome.CAPPED
            if (run.elapsed or 0) > (1 if is_capped else _FAR) * made[leader].cost:
                behind[number] += 1
            elif not is_capped:
                near.add(number)
    return {number for number, count in behind.items() if count >= _FAR_ON} - near


def is_unsolved(made: Iterable[RunResult]) -> bool:
    """Whether runs on a block were cut short, and none finished."""
    outcomes = {run.outcome for run in made}
    return Outcome.DONE not in outcomes and not outcomes.isdisjoint((Outcome.CAPPED, Outcome.TIMEOUT))


def unsolved_blocks(blocks: Mapping[int, Mapping[int, RunResult]], share: float) -> set[int]:
    """The unsolved blocks, if they have had more than `share` of the time and another one is solved.

    None count if they are many, since a configuration that solves them could then be the best by rank.
    """
    unsolved = {block for block, made in blocks.items() if is_unsolved(made.values())}
    seconds = {block: sum(run.elapsed or 0 for run in made.values()) for block, made in blocks.items()}
    is_costly = sum(seconds[block] for block in unsolved) > share * sum(seconds.values())
    has_solved = any(run.outcome == Outcome.DONE for made in blocks.values() for run in made.values())
    are_few = len(unsolved) <= 1 + _FEW_UNSOLVED * len(blocks)
    return unsolved if has_solved and is_costly and are_few else set()
