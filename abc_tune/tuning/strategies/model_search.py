"""The rounds of the strategy `model`: run some configurations, learn from their ranks, choose the next."""

import math

import numpy as np

from abc_tune.tuning.space import Config
from abc_tune.tuning.strategies.arena import Brief, Standing
from abc_tune.tuning.strategies.candidates import first_candidates, identity, is_small, neighbours
from abc_tune.tuning.strategies.final import final_runs, run_final
from abc_tune.tuning.strategies.kernel import Kernel
from abc_tune.tuning.strategies.ledger import Ledger
from abc_tune.tuning.strategies.rank_model import RankModel

_ROUNDS = 14
_HANDFUL = 8  # The fewest configurations worth ranking on a block, where there are blocks to spare.
_MODELLED = 400  # The model's cost is cubic in this number, and in no other.
_ENTRANTS = 250  # The most configurations to run in one round.
_PARENTS, _CHILDREN, _STRANGERS = 20, 700, 300
_BOLDNESS = 1.0
_HOPE = 0.0


class ModelSearch:
    def __init__(self, brief: Brief, ledger: Ledger) -> None:
        self._brief, self._ledger = brief, ledger
        self._rng = np.random.default_rng(brief.seed)
        self._kernel = Kernel(brief.space)
        self._modelled: list[int] = []  # Best first.
        self._retired: list[int] = []  # Run, and since pushed out of the model; the latest first.
        self._cursor = 0  # Counts the blocks visited, which come round again when all have been.

        self._reserve = final_runs(ledger.left, brief.blocks)
        runs = ledger.left - self._reserve
        self._round = max(math.ceil(runs / _ROUNDS), _HANDFUL)
        self._width = min(self._round // _HANDFUL, brief.blocks)
        self._handful = min(math.ceil(self._round / self._width), _ENTRANTS)

    def run(self) -> Standing:
        ledger = self._ledger
        plan = self._first_plan()
        learned_at = math.inf
        while any(plan.values()):
            ledger.run(plan)
            if learn := learned_at - ledger.left >= self._round / 2:
                learned_at = ledger.left
            model, numbers = self._fit(plan, learn=learn)
            ledger.announce(self._modelled)
            plan = self._next_plan(model, numbers) if ledger.left > self._reserve else {}
        blocks = self._brief.blocks
        # The leaders have already run on many of the latest blocks, which makes those the cheapest.
        latest_first = [*range(min(self._cursor, blocks))][::-1] + [*range(self._cursor, blocks)]
        return run_final(ledger, self._modelled + self._retired, latest_first, self._reorder)

    def _reorder(self, order: list[int], field: list[int], common: list[int]) -> list[int]:
        self._fit({0: [self._ledger.configs[number] for number in field]}, learn=False)
        return self._modelled + self._retired

    def _next_blocks(self) -> list[int]:
        self._cursor += self._width
        return [visit % self._brief.blocks for visit in range(self._cursor - self._width, self._cursor)]

    def _first_plan(self) -> dict[int, list[Config]]:
        """Random configurations, dealt out evenly."""
        count = min(self._handful * self._width, _ENTRANTS)
        configs = first_candidates(self._brief.space, self._rng, count)
        size = min(self._handful, len(configs))
        return {
            block: [configs[(block * size + seat) % len(configs)] for seat in range(size)]
            for block in self._next_blocks()
        }

    def _fit(self, plan: dict[int, list[Config]], *, learn: bool) -> tuple[RankModel, list[int]]:
        ledger = self._ledger
        fresh = {ledger.number(config) for configs in plan.values() for config in configs}
        older = [number for number in self._modelled if number not in fresh]
        room = _MODELLED - len(fresh)
        if len(older) > room:
            # A random share of the poor ones stays, or the model would forget where not to look.
            best = 2 * room // 3
            lucky = set(self._rng.choice(older[best:], room - best, replace=False).tolist())
            self._retired[:0] = [number for number in older[best:] if number not in lucky]
            older = older[:best] + sorted(lucky)
        self._retired = [number for number in self._retired if number not in fresh]
        numbers = sorted([*fresh, *older])
        model = RankModel(self._kernel, ledger, numbers, learn=learn)
        self._modelled = ledger.sound_first(numbers[i] for i in np.argsort(model.fitted, kind="stable"))
        return model, numbers

    def _next_plan(self, model: RankModel, numbers: list[int]) -> dict[int, list[Config]]:
        ledger, rng = self._ledger, self._rng
        configs = [ledger.configs[number] for number in numbers]
        others = self._outsiders(configs)
        means, deviations = model.predict(self._kernel.encode(others))
        configs += others
        known = np.array([*numbers, *(-1 if (n := ledger.number(c)) is None else n for c in others)])
        allowed = ~np.isin(known, list(ledger.failed))
        entered = np.zeros(len(configs), dtype=bool)
        plan: dict[int, list[Config]] = {}
        runs = ledger.left - self._reserve
        for block in self._next_blocks():
            draws = means + deviations * (_BOLDNESS * rng.standard_normal(len(means)) - _HOPE)
            free = np.flatnonzero(allowed & ~np.isin(known, list(ledger.runs.get(block, ()))))
            queue = free[np.argsort(draws[free], kind="stable")]
            fits = entered[queue] | (np.cumsum(~entered[queue]) <= _ENTRANTS - entered.sum())
            chosen = queue[fits][: min(self._handful, runs)]
            plan[block] = [configs[i] for i in chosen]
            runs -= len(chosen)
            entered[chosen] = True
        return plan

    def _outsiders(self, modelled: list[Config]) -> list[Config]:
        """Candidates outside the model: all of a small space, or else random ones and the leaders' kin."""
        space, rng = self._brief.space, self._rng
        if is_small(space):
            found = space.configurations
        else:
            parents = [self._ledger.configs[n] for n in rng.choice(self._modelled[:_PARENTS], _CHILDREN)]
            found = neighbours(space, parents, rng) + space.sample(rng, _STRANGERS)
        inside = set(map(identity, modelled))
        return list({key: c for c in found if (key := identity(c)) not in inside}.values())
