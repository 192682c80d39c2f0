"""The rounds of the strategy `model`: run some configurations, learn from their ranks, choose the next."""

import math
from collections.abc import Iterable

import numpy as np

from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.strategies.candidates import first_candidates, is_small, neighbours
from abc_tune.tuning.strategies.final import final_runs, run_final
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.model.covariance import Covariance
from abc_tune.tuning.strategies.model.rank_model import RankModel
from abc_tune.tuning.strategies.protocol import SearchSpec, Standing

Round = dict[int, list[Config]]  # By block.

_ROUNDS = 14
_HANDFUL = 8  # The fewest configurations worth ranking on a block in a round.
_MODELLED = 400  # The model's cost is cubic in this number, and in no other.
_ENTRANTS = 250  # The most configurations to run in one round.
_PARENTS, _CHILDREN, _STRANGERS = 20, 700, 300  # A round's new candidates, in a space too large to list.


class ModelSearch:
    def __init__(self, spec: SearchSpec, history: History) -> None:
        self._spec, self._history = spec, history
        self._rng = np.random.default_rng(spec.seed)
        self._covariance = Covariance(spec.space)
        self._modelled = _roughly_best_first(history)
        self._retired: list[int] = []  # Run, and since pushed out of the model; the latest first.
        self._visits = 0  # To blocks, which come round again when all have had one.

        self._reserve = final_runs(history.left, spec.blocks)
        self._round = max(math.ceil((history.left - self._reserve) / _ROUNDS), _HANDFUL)
        self._width = min(self._round // _HANDFUL, spec.blocks)  # Blocks a round.
        self._handful = min(math.ceil(self._round / self._width), _ENTRANTS)  # Runs a block and round.

    def run(self) -> Standing:
        history = self._history
        plan = self._resumed_plan() if history.made > self._round else self._first_plan()
        learned_at = math.inf
        while any(plan.values()):
            fresh = history.run(plan)
            if not fresh:
                break
            # Few blocks make for many short rounds, too many to fit the covariance in each.
            if learn := learned_at - history.left >= self._round / 2:
                learned_at = history.left
            model = self._fit(fresh, learn=learn)
            history.announce(self._modelled)
            plan = self._next_plan(model) if history.left > self._reserve else {}
        # The leaders have already run on many of the latest blocks, which makes those the cheapest.
        blocks = self._spec.blocks
        latest_first = [*reversed(range(min(self._visits, blocks))), *range(self._visits, blocks)]
        return run_final(self._spec, history, self._modelled + self._retired, latest_first, self._after_heat)

    def _after_heat(self, order: list[int], field: list[int], common: list[int]) -> list[int]:
        self._fit(field, learn=False)
        return self._modelled + self._retired

    def _next_blocks(self) -> list[int]:
        self._visits += self._width
        return [visit % self._spec.blocks for visit in range(self._visits - self._width, self._visits)]

    def _first_plan(self) -> Round:
        """Random configurations, dealt out evenly."""
        configs = first_candidates(self._spec.space, self._rng, min(self._handful * self._width, _ENTRANTS))
        size = min(self._handful, len(configs))
        return {
            block: [configs[(block * size + seat) % len(configs)] for seat in range(size)]
            for block in self._next_blocks()
        }

    def _resumed_plan(self) -> Round:
        """The first round of a search that has earlier runs to learn from."""
        history = self._history
        self._visits = max(history.runs) + 1
        model = self._fit((), learn=True)
        return self._next_plan(model) if history.left > self._reserve else {}

    def _fit(self, just_run: Iterable[int], *, learn: bool) -> RankModel:
        """A model of those just run, and of as many earlier ones as there is room for."""
        fresh = set(just_run)
        older = [number for number in self._modelled if number not in fresh]
        room = _MODELLED - len(fresh)
        if len(older) > room:
            # Some poor ones stay, or the model would forget where not to look.
            best = 2 * room // 3
            lucky = set(self._rng.choice(older[best:], room - best, replace=False).tolist())
            self._retired[:0] = [number for number in older[best:] if number not in lucky]
            older = [*older[:best], *lucky]
        self._retired = [number for number in self._retired if number not in fresh]
        model = RankModel(self._covariance, self._history, sorted([*fresh, *older]), learn=learn)
        self._modelled = self._history.rejected_last(model.best_first())
        return model

    def _next_plan(self, model: RankModel) -> Round:
        """Thompson sampling: for each block, sample every candidate's quality and run the best samples."""
        history = self._history
        configs = [history.configs[number] for number in model.numbers]
        outsiders = self._outsiders(configs)
        means, deviations = model.predict(outsiders)
        configs += outsiders
        numbers = np.array([-1 if (number := history.number(c)) is None else number for c in configs])
        sound = ~np.isin(numbers, list(history.rejected))
        entered = np.zeros(len(configs), dtype=bool)
        plan: Round = {}
        runs = history.left - self._reserve
        for block in self._next_blocks():
            free = np.flatnonzero(sound & ~np.isin(numbers, list(history.runs.get(block, ()))))
            queue = free[np.argsort(self._rng.normal(means[free], deviations[free]), kind="stable")]
            fits = entered[queue] | (np.cumsum(~entered[queue]) <= _ENTRANTS - entered.sum())
            chosen = queue[fits][: min(self._handful, runs)]
            plan[block] = [configs[index] for index in chosen]
            entered[chosen] = True
            runs -= len(chosen)
        return plan

    def _outsiders(self, modelled: list[Config]) -> list[Config]:
        """Candidates outside the model: all of a small space, or else the leaders' kin and random ones."""
        space, rng = self._spec.space, self._rng
        if is_small(space):
            found = space.configurations
        else:
            parents = [self._history.configs[n] for n in rng.choice(self._modelled[:_PARENTS], _CHILDREN)]
            found = neighbours(space, parents, rng) + space.sample(rng, _STRANGERS)
        inside = set(map(config_key, modelled))
        return list({key: config for config in found if (key := config_key(config)) not in inside}.values())


def _roughly_best_first(history: History) -> list[int]:
    """The configurations by their summed ranks on their own blocks, until a model orders them."""
    totals = np.zeros(len(history.configs))
    for block, made in history.runs.items():
        ranks = history.rule.ranks(history.table(list(made), [block]))[0]
        totals[list(made)] += (ranks - ranks.mean()) / len(made)
    return history.rejected_last(np.argsort(totals, kind="stable").tolist())
