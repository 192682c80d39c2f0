"""How long a run may take before it can no longer matter."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from abc_tune.tuning.outcome import Outcome, Results, RunResult
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.space import Config
from abc_tune.tuning.strategies.protocol import Evaluator, Request

LEADERS = 2  # Run first on a block, to set the others' cap.

_SLACKS = (3.0, 2.0)  # Over a block's best time, and over its second best.
_WIDE_SLACK = 6.0  # Over the best time on the hardest block.
SHORTEST = 0.01  # Shorter times cannot be measured well.


def block_cap(rule: Rule, made: Iterable[RunResult]) -> float | None:
    """A multiple of the best times among the runs `made` on a block. None if it would cut nothing short."""
    times = sorted(result.cost for result in made if result.outcome == Outcome.DONE)
    if not times:
        return None
    return _usable(rule, min(slack * time for slack, time in zip(_SLACKS, times, strict=False)))


def opening_cap(
    rule: Rule, made: Collection[RunResult], blocks: Iterable[Collection[RunResult]]
) -> float | None:
    """For a block on which none of the runs `made` has finished. Other such `blocks` do not raise it."""
    solved = (runs for runs in blocks if any(run.outcome == Outcome.DONE for run in runs))
    return _over_hardest(rule, [made if needs_higher_cap(made) else [], *solved], _SLACKS[0])


def needs_higher_cap(made: Iterable[RunResult]) -> bool:
    """Whether runs on a block were capped, and none has finished or had the whole timeout."""
    outcomes = {run.outcome for run in made}
    return Outcome.CAPPED in outcomes and outcomes.isdisjoint((Outcome.DONE, Outcome.TIMEOUT))


def wide_cap(rule: Rule, blocks: Iterable[Iterable[RunResult]]) -> float | None:
    """For all runs on all blocks. It lets the slow runs finish, and ends only those that seem stuck."""
    return _over_hardest(rule, blocks, _WIDE_SLACK)


class Stuck(NamedTuple):
    """What the runs that passed a wide cap have cost. They may have timed out, or only been slow."""

    after: float
    mean_cost: float

    def covers(self, run: RunResult) -> bool:
        return run.outcome == Outcome.CAPPED and (run.elapsed or 0) >= self.after

    def guess(self, run: RunResult) -> RunResult:
        """For a search's model alone. No winner is chosen on it, and it is never shown."""
        return RunResult(max(self.mean_cost, run.elapsed or 0)) if self.covers(run) else run


def likely_costs(rule: Rule, made: Mapping[int, RunResult]) -> dict[int, float]:
    """Of the runs on a block. A capped one gets the mean of the uncapped runs that cost more than its cap.

    At its cap, a run that would have timed out could look better than one that finished. Where all runs
    were capped, they count as timeouts. Like `Stuck.guess`, this only guides a search.
    """
    results = Results.of([list(made.values())], len(made))
    values, outcomes = rule.values(results)[0], results.outcomes[0]
    ended = np.sort(values[outcomes <= Outcome.TIMEOUT])
    if not len(ended) and rule.timeout:
        ended = np.array([rule.penalty * rule.timeout])
    for place in np.flatnonzero(outcomes == Outcome.CAPPED):
        slower = ended[np.searchsorted(ended, values[place]) :]
        values[place] = slower.mean() if len(slower) else values[place]
    return dict(zip(made, values.tolist(), strict=True))


def stuck_runs(rule: Rule, blocks: Collection[Collection[RunResult]]) -> Stuck | None:
    """None if a wide cap would save nothing, or if no run shows what it would hide."""
    cap = wide_cap(rule, blocks)
    if cap is None:
        return None
    ended = [run for made in blocks for run in made if run.outcome in (Outcome.DONE, Outcome.TIMEOUT)]
    costs = rule.measured(Results.of([ended], len(ended)))
    return Stuck(cap, float(costs[costs > cap].mean())) if (costs > cap).any() else None


def _over_hardest(rule: Rule, blocks: Iterable[Iterable[RunResult]], slack: float) -> float | None:
    """A multiple of the best time on the hardest of `blocks`.

    A block whose runs were all cut short counts with its highest cap, so the cap grows until runs finish.
    """
    hardest = 0.0
    for made in map(list, blocks):
        cut = [run.elapsed or 0.0 for run in made if run.outcome in (Outcome.CAPPED, Outcome.TIMEOUT)]
        done = (run.cost for run in made if run.outcome == Outcome.DONE)
        hardest = max(hardest, min(done, default=max(cut, default=0.0)))
    return _usable(rule, slack * hardest) if hardest else None


def _usable(rule: Rule, cap: float) -> float | None:
    cap = max(cap, SHORTEST)
    return None if rule.timeout and cap >= rule.timeout else cap


def run_capped(
    evaluator: Evaluator,
    rule: Rule,
    configs: Sequence[Config],
    first: list[int],
    rest: list[int],
    blocks: Sequence[int],
) -> Results:
    """Every configuration on every block, in waves that double in size, each capped by those before it.

    `first` has the indices of the first wave, which gets no cap, and `rest` the others, the best first.
    """
    made: list[list[RunResult]] = [[] for _ in blocks]
    order, waves, start = first + rest, [], 0
    while start < len(order):
        wave = [configs[index] for index in order[start : max(2 * start, len(first))]]
        answers = evaluator.run(
            [Request(wave, [b], block_cap(rule, own)) for b, own in zip(blocks, made, strict=True)]
        )
        for own, answer in zip(made, answers, strict=True):
            own += [
                answer.cell(0, column)
                for column in np.flatnonzero(answer.outcomes[0] == Outcome.DONE).tolist()
            ]
        waves.append(reduce(Results.above, answers))
        start += len(wave)
    return reduce(Results.beside, waves).columns(np.argsort(order))
