"""The trials of the strategy `tpe`: each runs on the same few blocks, and is scored against the first."""

import heapq
import math
from collections import deque
from collections.abc import Hashable

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.space import config_key
from abc_tune.tuning.strategies.candidates import first_candidates
from abc_tune.tuning.strategies.capping import likely_costs
from abc_tune.tuning.strategies.final import final_runs, run_final, search_goes_on
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import SearchSpec, Standing
from abc_tune.tuning.strategies.tpe.sampler import Proposal, Sampler

_PANEL = 10  # The first trials, against which all are scored.
_PATIENCE = 100  # Trials in a row without a new configuration that end the search.
_MOST_EARLIER, _KEPT = 400, 3
_WORST = 2.0  # The score of a rejected or forbidden configuration; all others score 1 or less.


class TrialSearch:
    def __init__(self, spec: SearchSpec, history: History) -> None:
        self._spec, self._history = spec, history
        rng = np.random.default_rng(spec.seed)
        self._sampler = Sampler(spec.space, int(rng.integers(2**32)), spec.sampler)
        # Configurations from an earlier search come first, and need only the blocks that they lack.
        earlier = [history.configs[n] for n in history.runs.get(0, {}) if n not in history.rejected]
        restarts = spec.has_widened and 2 * history.left >= history.made
        if restarts:  # They would hold the sampler where it was, so only the last finalists stay.
            earlier = [history.configs[n] for n in history.most_tested() if n not in history.rejected][:_KEPT]
        self._first = earlier[-_MOST_EARLIER:] + first_candidates(spec.space, rng, _PANEL)
        blocks = 1
        if (spec.max_seconds is not None or spec.capping) and not history.made:
            # One block shows which trials should set the caps.
            numbers = sorted(history.run({0: self._first}))
            order = [numbers[place] for place in spec.rule.order(history.table(numbers, [0]))]
            best_first = [history.configs[number] for number in order]
            self._first[:0] = best_first
            history.announce(order)
            # Each further block corrects the guess of how many runs the seconds pay for.
            while spec.max_seconds is not None and blocks < _trial_blocks(history.budget, spec.blocks):
                history.run({blocks: best_first})
                blocks += 1
        budget = history.left if restarts else history.budget
        self._blocks = range(max(blocks, _trial_blocks(budget, spec.blocks)))
        self._scores: dict[int, float] = {}  # By the history's numbers.
        self._panel: list[int] = []
        self._scale = 0.0, 1.0  # The panel's best mean and its range, as they were first seen.
        self._leaders: list[int] = []
        self._batches: deque[list[Proposal]] = deque()  # One for each round under way.
        self._asked: set[Hashable] = set()
        self._repeated = 0

    def run(self) -> Standing:
        spec, history, sampler = self._spec, self._history, self._sampler
        first = {config_key(config): config for config in self._first}
        self._submit([sampler.ask_for(config) for config in first.values()])
        blocks = len(self._blocks)
        while self._repeated < _PATIENCE and search_goes_on(history, spec.blocks - blocks, blocks):
            self._score_collected()
            size = max(history.round_runs // blocks, 1)
            if self._batches and (sum(map(len, self._batches)) + size) * blocks > history.window:
                history.collect()
            else:
                self._submit([sampler.ask() for _ in range(size)])
        if not self._panel and history.rounds_under_way:  # The finalists must not be chosen blindly.
            history.collect()
        return run_final(spec, history, range(spec.blocks), self._reorder)

    def _spare_runs(self) -> int:
        return self._history.left - final_runs(self._history, self._spec.blocks - len(self._blocks))

    def _submit(self, trials: list[Proposal]) -> None:
        """Start as many of the new configurations as the budget pays for."""
        history, runs, chosen = self._history, max(self._spare_runs(), 0), []
        for _, config in trials:
            self._repeated += 1
            if config is None or config_key(config) in self._asked:
                continue
            number = history.number(config)
            needed = sum(number not in history.runs.get(block, ()) for block in self._blocks)
            if needed <= runs:
                chosen.append(config)
                self._asked.add(config_key(config))
                runs -= needed
                self._repeated = 0
        history.submit(dict.fromkeys(self._blocks, chosen))
        self._batches.append(trials)

    def _score_collected(self) -> None:
        while len(self._batches) > self._history.rounds_under_way:
            self._score_oldest()

    def _score_oldest(self) -> None:
        history, scores, blocks = self._history, self._scores, self._blocks
        told = [(trial, None if c is None else history.number(c)) for trial, c in self._batches.popleft()]
        new = dict.fromkeys(number for _, number in told if number is not None and number not in scores)
        numbers = [n for n in new if all(n in history.runs.get(block, ()) for block in blocks)]
        if numbers:
            if not self._panel and np.isfinite(history.table(numbers, blocks).costs).any():
                self._panel, means = numbers, self._means(numbers)
                self._scale = float(means.min()), float(np.ptp(means)) or 1.0
            scores |= self._scores_of(numbers)
            self._leaders = heapq.nsmallest(_PANEL, self._leaders + numbers, key=scores.__getitem__)
            history.announce(self._leaders)
        self._sampler.tell([(trial, _WORST if n is None else scores.get(n, _WORST)) for trial, n in told])

    def _scores_of(self, numbers: list[int]) -> dict[int, float]:
        history, rule = self._history, self._history.rule
        if not self._panel:
            return dict.fromkeys(numbers, _WORST)
        if rule.by_mean:  # Only the order of scores matters to the sampler, so they are squeezed under 1.
            best, spread = self._scale
            marks = np.arctan((self._means(numbers) - best) / spread) / 2
        else:
            results = history.table(numbers + self._panel, self._blocks)
            own, rivals = slice(len(numbers)), slice(len(numbers), None)
            costs = results.costs
            seconds = rule.times(results) if rule.by_time else np.zeros(costs.shape)
            marks = panel_scores(costs[:, own], seconds[:, own], costs[:, rivals], seconds[:, rivals])
        return {
            n: _WORST if n in history.rejected else mark
            for n, mark in zip(numbers, marks.tolist(), strict=True)
        }

    def _means(self, numbers: list[int]) -> Floats:
        likely = [likely_costs(self._history.rule, self._history.runs[block]) for block in self._blocks]
        return np.asarray(np.mean([[costs[number] for number in numbers] for costs in likely], axis=0))

    def _reorder(self, field: list[int]) -> list[int]:
        """By the trials' scores, except that the finalists share out their places by their common blocks."""
        history = self._history
        while self._batches and not any(
            history.is_under_way(config, 0) for _, config in self._batches[0] if config is not None
        ):
            self._score_oldest()
        if history.rule.by_mean and self._scores:  # Later runs have shown more of what the caps hid.
            self._scores = self._scores_of(list(self._scores))
        order = sorted(range(len(history.configs)), key=lambda number: self._scores.get(number, _WORST))
        results = history.table(field, range(self._spec.blocks))
        if not (field and results.whole_blocks.any()):
            return order
        # Failures come first only among the last finalists.
        totals = history.rule.scores(results.rows(results.whole_blocks)).sum(axis=0)
        ranked = iter(totals.argsort(kind="stable"))
        order = [field[next(ranked)] if number in field else number for number in order]
        history.announce(order)
        return order


def _trial_blocks(budget: int, blocks: int) -> int:
    """A larger budget buys both more trials and surer scores."""
    return min(max(round(math.sqrt(budget) / 4), 1), blocks)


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
