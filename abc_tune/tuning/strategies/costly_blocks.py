"""The few blocks that can decide a mean, such as those on which the usual winners time out.

A search soon runs only configurations like its leader. They all fail alike there, and so teach it nothing.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from abc_tune.tuning.outcome import Outcome, Results
from abc_tune.tuning.space import Config
from abc_tune.tuning.strategies.crashes import Crashes
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import SearchSpec
from abc_tune.tuning.strategies.wasteful import is_unsolved

_SAVERS = 2
_LARGE_SAVING = 0.5  # As a share of what the leaders would cost on all blocks, if each were a typical one.
_PENALTY = 10  # A block's best cost lies so many times the usual one above it.
_SCOUTS = 12  # The first configurations: the default and random ones.
_AT_ONCE = 3
_LEAST_TRIES, _TRIES_PER_TIMEOUT = 8, 0.2  # The scouts' runs that may solve nothing.
_TIME_SHARE = 0.1  # The most that those may take of a budget in seconds.


def savers(history: History, order: Sequence[int]) -> list[int]:
    """By the mean, those whose own runs have saved most over the leaders', if that is a lot.

    On each block, the leader is the first of `order` that ran there.
    """
    if not history.rule.by_mean:
        return []
    places = {number: place for place, number in enumerate(order)}
    savings, leading = np.zeros(len(history.configs)), []
    for made in history.runs.values():
        numbers = sorted(made, key=lambda number: places.get(number, len(places)))
        results = Results.of([[made[number] for number in numbers]], len(numbers))
        values = history.rule.values(results)[0]
        saved = values[0] - values
        savings[numbers] += np.where(results.outcomes[0] == Outcome.DONE, saved, np.minimum(saved, 0))
        leading.append(values[0])
    least = _LARGE_SAVING * len(leading) * _usual_size(history, leading)
    best = np.argsort(-savings, kind="stable").tolist()
    return [number for number in best if savings[number] > least and number not in history.rejected][:_SAVERS]


def send_scouts(spec: SearchSpec, history: History, order: Sequence[int], runs: int) -> None:
    """Start at most `runs` of configurations unlike the leaders, on blocks that are costly or crash them."""
    crashes, left = Crashes(spec, history, order), history.left
    crashes.send_blends(runs)
    runs -= left - history.left
    blocks = list(dict.fromkeys([*(_costly(history) if spec.rule.by_mean else []), *crashes.unsolved_blocks]))
    if not blocks or (spec.rule.is_timed and not spec.rule.timeout):  # A scout might never end.
        return
    proven = savers(history, order)
    scouts = [n for n in range(min(_SCOUTS, len(history.configs))) if n not in history.rejected] + proven
    untried = [(n, block) for block in blocks for n in history.missing(dict.fromkeys(scouts), block)]
    tried = {(n, block) for block in blocks for n in scouts}.difference(untried)
    timeout = spec.rule.timeout
    timeouts = sum(run.outcome == Outcome.TIMEOUT for made in history.runs.values() for run in made.values())
    affordable = _TIME_SHARE * spec.max_seconds / timeout if spec.max_seconds and timeout else math.inf
    tries = int(min(max(_LEAST_TRIES, _TRIES_PER_TIMEOUT * timeouts), affordable))
    of, on = Counter(n for n, _ in tried), Counter(block for _, block in tried)
    plan: dict[int, list[Config]] = {}
    for _ in range(min(runs, _AT_ONCE, tries - len(tried), len(untried))):
        number, block = min(untried, key=lambda pair: (pair[0] not in proven, of[pair[0]], on[pair[1]]))
        untried.remove((number, block))
        of[number] += 1
        on[block] += 1
        plan.setdefault(block, []).append(history.configs[number])
    if plan:
        history.submit(plan, capped=False)


def _costly(history: History) -> list[int]:
    """The blocks that no run has solved, or on which all costs look like penalties."""
    unsolved = [block for block, made in history.runs.items() if is_unsolved(made.values())]
    if history.rule.is_timed:
        return unsolved
    bests = {block: min(run.cost for run in made.values()) for block, made in history.runs.items()}
    solved = [cost for cost in bests.values() if cost < math.inf]
    limit = float(np.median(solved or [0])) + _PENALTY * _usual_size(history, solved)
    return unsolved + [block for block, cost in bests.items() if limit < cost < math.inf]


def _usual_size(history: History, costs: list[float]) -> float:
    """Of `costs`, one from each block. Their level may be a mere offset, so their spread counts if less."""
    usual = float(np.median(costs or [0]))
    if history.rule.is_timed or not costs:
        return abs(usual)
    done = ([run.cost for run in made.values() if run.cost < math.inf] for made in history.runs.values())
    within = np.quantile([max(own) - min(own) for own in done if own] or [0], 0.75)
    return min(abs(usual), float(max(within, np.median(np.abs(np.subtract(costs, usual))))))
