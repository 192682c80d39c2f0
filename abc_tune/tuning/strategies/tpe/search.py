"""The trials of the strategy `tpe`: each runs on the same few blocks, and is scored against the first."""

import heapq
import math
from functools import partial

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.strategies.candidates import first_candidates
from abc_tune.tuning.strategies.final import final_runs, run_final
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import SearchSpec, Standing
from abc_tune.tuning.strategies.tpe.sampler import Sampler

BATCH = 10  # Trials asked for at once. It is fixed, so that the number of workers changes nothing.
_PATIENCE = 10  # Batches in a row without a new configuration that end the search.
_MOST_EARLIER = 400
_WORST = 2.0  # The score of a rejected or forbidden configuration; all others score 1 or less.


def run_trials(spec: SearchSpec, history: History) -> Standing:
    rng = np.random.default_rng(spec.seed)
    sampler = Sampler(spec.space, int(rng.integers(2**32)))
    # A larger budget buys both more trials and surer scores.
    blocks = range(min(max(round(math.sqrt(history.made + history.left) / 4), 1), spec.blocks))
    reserve = final_runs(history.left, spec.blocks - len(blocks))
    scores: dict[int, float] = {}  # By the history's numbers.
    panel: list[int] = []
    idle = 0
    # Configurations from an earlier search come first, and need only the blocks that they lack.
    earlier = [history.configs[n] for n in history.runs.get(0, {}) if n not in history.rejected]
    first = earlier[-_MOST_EARLIER:] + first_candidates(spec.space, rng, BATCH)
    trials = [sampler.ask_for(config) for config in first]
    while idle < _PATIENCE and (trials or history.left - reserve >= len(blocks)):
        trials = trials or [sampler.ask() for _ in range(BATCH)]
        new = {config_key(c): c for _, c in trials if c is not None and history.number(c) not in scores}
        numbers = _run(history, list(new.values()), blocks, history.left - reserve)
        idle = 0 if numbers else idle + 1
        if numbers:
            panel = panel or (numbers if np.isfinite(history.table(numbers, blocks).costs).any() else [])
            scores |= zip(numbers, _scores(history, numbers, panel, blocks), strict=True)
            history.announce(heapq.nsmallest(BATCH, scores, key=scores.__getitem__))
        told = [(trial, None if config is None else history.number(config)) for trial, config in trials]
        sampler.tell([(trial, _WORST if n is None else scores.get(n, _WORST)) for trial, n in told])
        trials = []
    order = sorted(range(len(history.configs)), key=lambda number: scores.get(number, _WORST))
    return run_final(spec, history, order, range(spec.blocks), partial(_by_rule, history))


def _run(history: History, configs: list[Config], blocks: range, runs: int) -> list[int]:
    """Run as many of `configs` on all `blocks` as `runs` pays for, and return their numbers."""
    chosen = []
    for config in configs:
        number = history.number(config)
        needed = sum(number not in history.runs.get(block, ()) for block in blocks)
        if needed <= max(runs, 0):
            chosen.append(config)
            runs -= needed
    history.run(dict.fromkeys(blocks, chosen))
    numbers = [number for number in map(history.number, chosen) if number is not None]
    return [n for n in numbers if all(n in history.runs.get(block, ()) for block in blocks)]


def _scores(history: History, numbers: list[int], panel: list[int], blocks: range) -> list[float]:
    if not panel:
        return [_WORST] * len(numbers)
    rule, results = history.rule, history.table(numbers + panel, blocks)
    own, rivals = slice(len(numbers)), slice(len(numbers), None)
    if rule.by_mean:  # Only the order of scores matters to the sampler, so they are squeezed under 1.
        means = rule.values(results).mean(axis=0)
        marks = np.arctan((means[own] - means[rivals].min()) / (np.ptp(means[rivals]) or 1)) / 2
    else:
        costs = results.costs
        seconds = rule.times(results) if rule.by_time else np.zeros(costs.shape)
        marks = panel_scores(costs[:, own], seconds[:, own], costs[:, rivals], seconds[:, rivals])
    return [
        _WORST if n in history.rejected else mark for n, mark in zip(numbers, marks.tolist(), strict=True)
    ]


def panel_scores(costs: Floats, seconds: Floats, panel_costs: Floats, panel_seconds: Floats) -> Floats:
    """Each column's mean over blocks of the share of the panel that beats it, a tie counting half.

    A run that beats the whole panel scores below zero by its margin, or the sampler could not tell the good
    from the better. Neither the unit nor the origin of a block's costs matters.
    """
    cost, time = costs[:, :, None], seconds[:, :, None]
    rival_cost, rival_time = panel_costs[:, None, :], panel_seconds[:, None, :]
    by_time = np.where(np.isfinite(cost), np.sign(time - rival_time), 0)
    shares = np.where(cost == rival_cost, (1 + by_time) / 2, cost > rival_cost).mean(axis=2)

    size = panel_costs.shape[1]
    for block, column in np.argwhere((shares == 0) & np.isfinite(panel_costs.min(axis=1, keepdims=True))):
        rivals = panel_costs[block]
        best = rivals.min()
        if gain := best - costs[block, column]:
            spread = np.ptp(rivals[np.isfinite(rivals)]) or gain
            shares[block, column] = -1 / size - gain / (gain + spread)
        else:
            fastest = panel_seconds[block, rivals == best].min()
            shares[block, column] = (seconds[block, column] / fastest - 1) / size
    return np.asarray(shares.mean(axis=0))


def _by_rule(history: History, order: list[int], field: list[int], common: list[int]) -> list[int]:
    """A heat's order is by score alone. Failures come first only among the last finalists."""
    totals = history.rule.scores(history.table(field, common)).sum(axis=0)
    return [field[i] for i in totals.argsort(kind="stable")] + [n for n in order if n not in field]
