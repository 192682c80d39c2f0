"""The trials of the strategy `tpe`: each runs on the same few blocks, and is scored against the first."""

import heapq
import math
from functools import partial

import numpy as np

from abc_tune.ranking.ranks import Floats, average_ranks
from abc_tune.tuning.space import config_key
from abc_tune.tuning.strategies.candidates import first_candidates
from abc_tune.tuning.strategies.final import final_runs, run_final
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import SearchSpec, Standing
from abc_tune.tuning.strategies.tpe.sampler import Sampler

BATCH = 10  # Trials asked for at once. It is fixed, so that the number of workers changes nothing.
_PATIENCE = 10  # Batches in a row without a new configuration that end the search.
_WORST = 2.0  # The score of a failed or forbidden configuration; all others score 1 or less.


def run_trials(spec: SearchSpec, history: History) -> Standing:
    rng = np.random.default_rng(spec.seed)
    sampler = Sampler(spec.space, int(rng.integers(2**32)))
    # A larger budget buys both more trials and surer scores.
    blocks = range(min(max(round(math.sqrt(history.left) / 4), 1), spec.blocks))
    reserve = final_runs(history.left, spec.blocks - len(blocks))
    scores: list[float] = []  # By the history's numbers.
    panel: list[int] = []
    leaders: list[int] = []
    idle = 0
    trials = [sampler.ask_for(config) for config in first_candidates(spec.space, rng, BATCH)]
    while idle < _PATIENCE and (room := (history.left - reserve) // len(blocks)):
        trials = trials or [sampler.ask() for _ in range(BATCH)]
        new = {config_key(c): c for _, c in trials if c is not None and history.number(c) is None}
        history.run(dict.fromkeys(blocks, list(new.values())[:room]))
        idle = 0 if new else idle + 1
        if numbers := list(range(len(scores), len(history.configs))):
            costs, seconds = history.table(numbers, blocks)
            panel = panel or (numbers if np.isfinite(costs).any() else [])
            marks = panel_scores(costs, seconds, *history.table(panel or numbers, blocks))
            failed = np.array([number in history.failed or not panel for number in numbers])
            scores += np.where(failed, _WORST, marks).tolist()
            leaders = heapq.nsmallest(BATCH, leaders + numbers, key=scores.__getitem__)
            history.announce(leaders)
        told = [(trial, None if config is None else history.number(config)) for trial, config in trials]
        sampler.tell([(trial, _WORST if number is None else scores[number]) for trial, number in told])
        trials = []
    order = np.argsort(scores, kind="stable").tolist()
    return run_final(history, order, range(spec.blocks), partial(_by_average_rank, history))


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


def _by_average_rank(history: History, order: list[int], field: list[int], common: list[int]) -> list[int]:
    ranks = average_ranks(*history.table(field, common))
    return [field[i] for i in ranks.argsort(kind="stable")] + [n for n in order if n not in field]
