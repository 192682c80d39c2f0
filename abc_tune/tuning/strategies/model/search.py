"""The rounds of the strategy `model`: run some configurations, learn from the results, choose the next."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.strategies.challengers import challengers
from abc_tune.tuning.strategies.costly_blocks import send_scouts
from abc_tune.tuning.strategies.final import final_runs, run_final, search_goes_on
from abc_tune.tuning.strategies.history import History, Round
from abc_tune.tuning.strategies.model.branches import Branches
from abc_tune.tuning.strategies.model.encoding import Encoding
from abc_tune.tuning.strategies.model.proposals import Proposer, first_configs
from abc_tune.tuning.strategies.model.surrogate import Surrogate
from abc_tune.tuning.strategies.model.telling import few_telling_blocks
from abc_tune.tuning.strategies.model.untried import UntriedValues
from abc_tune.tuning.strategies.protocol import SearchSpec, Standing

# The size of a block's lineup, if there are blocks enough. A wide one tells more about a configuration that
# runs once, but the leaders need many blocks.
_FIRST_LINEUP, _LINEUP = 9, 6
_FAVOURITES = (0.4, 1.0), (1, 3)  # Shares of the search, and the places then kept for the leaders.
_SHORTLIST = 120  # The candidates from which a round's lineups are chosen.
_CHOICE = 2  # The fewest of them for each place.
_DRAWS = 36  # The most in one round.
_CHALLENGERS = 2  # The most in a round.
_AHEAD = 3  # The most runs that a challenger has under way, for each that it has made.
_UNTRIED = 1 / 3  # The share of a round that may go to untried values.
_BRANCHES = 0.4  # And to dropped branches.
_SWEEP_AT = 0.5  # The share of the search after which the leader tries other values of its jagged numbers.
_SWEEP, _SWEEP_LEADERS = 0.06, 1 / 8  # Of the budget at most; and of the model, whose values need no try.
_REPEATED = 0.75  # The share of the configurations whose capped runs are made again if there are gamblers.
_RUNS_TO_REPEAT = 1500  # A budget above this runs each proposal on several blocks.


class Shape(NamedTuple):
    """Of a round."""

    sizes: list[int]  # Of its blocks' lineups.
    draws: int  # From the model, or at the start from the space.

    @property
    def runs(self) -> int:
        return sum(self.sizes)


class ModelSearch:
    def __init__(self, spec: SearchSpec, history: History) -> None:
        self._spec, self._history = spec, history
        self._rng = np.random.default_rng([spec.seed, history.made])
        self._encoding = Encoding(spec.space)
        self._surrogate = Surrogate(spec, self._encoding, history, self._rng)
        self._proposer = Proposer(self._encoding, self._surrogate, self._rng)
        self._branches = Branches(spec, self._encoding, history, self._surrogate, self._rng.spawn(1)[0])
        self._untried = UntriedValues(self._encoding, self._rng)
        self._untried.cross_off(history.configs[number] for number in history.compared)
        self._has_swept = False
        self._visits = max(history.runs, default=-1) + 1  # To blocks, which come round again.
        self._lacking = spec.blocks - 1  # The most blocks that a finalist has still to run.

    def run(self) -> Standing:
        spec, history = self._spec, self._history
        self._start()
        while search_goes_on(history, self._lacking):
            self._learn(history.make_room(self._shape().runs))
            if history.has_gamblers:  # Narrow caps hide their timeouts.
                history.widen_caps()
                if spec.max_seconds is None:  # It would take too much of a budget in seconds.
                    modelled = self._surrogate.modelled
                    history.repeat_capped(modelled[: int(_REPEATED * len(modelled))])
            send_scouts(
                spec, history, self._surrogate.order, history.left - final_runs(history, self._lacking)
            )
            telling = few_telling_blocks(spec, history)
            plan = self._next_plan(telling) if history.configs else {}
            if telling and not any(plan.values()):  # A small space may have no run left on them.
                plan = self._next_plan([])
            if not any(plan.values()):
                break
            self._submit(plan, optional=True)
        # The leaders have already run on many of the latest blocks, which makes those the cheapest.
        visited = min(self._visits, spec.blocks)
        latest_first = [(self._visits - back) % spec.blocks for back in range(1, visited + 1)]
        return run_final(spec, history, [*latest_first, *range(visited, spec.blocks)], self._reorder)

    def _submit(self, plan: Round, *, optional: bool) -> None:
        self._untried.cross_off(itertools.chain(*plan.values()))
        self._history.submit(plan, optional=optional)

    def _learn(self, just_run: set[int]) -> None:
        history = self._history
        while not history.configs and history.rounds_under_way:
            history.collect()
        if history.configs:
            self._surrogate.update(just_run)
            history.announce(self._surrogate.modelled)

    def _reorder(self, field: list[int]) -> list[int]:
        self._learn(set(field))
        return self._surrogate.order

    def _shape(self, lineup: int = _LINEUP) -> Shape:
        history, blocks = self._history, self._spec.blocks
        repeats = min(max((history.budget / _RUNS_TO_REPEAT) ** 0.75, 1), blocks)
        runs = min(history.round_runs, int(_DRAWS * repeats))
        width = min(max(round(runs / lineup), 1), blocks)
        sizes = [(runs + place) // width for place in reversed(range(width))]
        return Shape(sizes, max(math.ceil(runs / repeats), *sizes))

    def _next_block(self) -> int:
        self._visits += 1
        return (self._visits - 1) % self._spec.blocks

    def _next_blocks(self, count: int, telling: list[int]) -> list[int]:
        """In turn; but the `telling` blocks, if there are any, get about half of the visits."""
        resting, blocks = self._history.resting_blocks(), list[int]()
        if telling:
            again = min(self._rng.binomial(count, 1 / 2), len(telling))
            blocks += self._rng.choice(telling, again, replace=False).tolist()
        while len(blocks) < min(count, self._spec.blocks - len(resting)):
            if (block := self._next_block()) not in resting and block not in blocks:
                blocks.append(block)
        return blocks

    def _start(self) -> None:
        """Submit the rounds that are needed before there is a result to learn from.

        A study that has widened needs them again, or the model would trust what the narrower one taught it.
        """
        spec, history, shape = self._spec, self._history, self._shape(_FIRST_LINEUP)
        wanted = max(history.window - history.made, 0)
        blocks: Iterator[int] = iter(self._next_block, None)
        if spec.has_widened:
            wanted = max(wanted, min(history.window, history.left // 3))
            blocks = itertools.cycle(sorted(range(spec.blocks), key=lambda b: len(history.runs.get(b, ()))))
        compared = history.compared
        rounds = max(wanted // shape.runs, int(len(compared) < shape.draws))
        configs = first_configs(self._encoding, self._rng, rounds * shape.draws)
        if not spec.has_widened:
            configs = [config for config in configs if history.number(config) not in compared]
        seats = itertools.cycle(configs)
        runs = history.left - final_runs(history, self._lacking)
        for first in range(0, len(configs), shape.draws):
            plan = {}
            for lineup in shape.sizes:
                size = max(min(lineup, len(configs), runs), 0)
                plan[next(blocks)] = list(itertools.islice(seats, size))
                runs -= size
            self._submit(plan, optional=first > len(self._spec.space.initial))  # The user's own must run.

    def _next_plan(self, telling: list[int]) -> dict[int, list[Config]]:
        history, shape = self._history, self._shape()
        reserve = final_runs(history, self._lacking)
        runs = max(min(history.left - reserve, shape.runs), 0)
        progress = 1 - (history.left - reserve) / max(history.budget - reserve, 1)
        blocks = self._next_blocks(len(shape.sizes), telling)
        shortlist = self._shortlist(shape, blocks, progress)
        if not shortlist:
            return {}
        lineups = self._proposer.lineups(shortlist, progress)
        keys = [config_key(config) for config in shortlist]
        for under_way in history.keys_under_way():
            lineups.expect([place for place, key in enumerate(keys) if key in under_way])
        earlier = len(history.outsiders)
        guests = self._guests(runs, progress)
        favourites = round(float(np.interp(progress, *_FAVOURITES)))
        plan: dict[int, list[Config]] = {}

        def may_run(block: int, place: int) -> bool:
            return shortlist[place] not in plan[block] and history.is_worth_running(shortlist[place], block)

        for block, size in zip(blocks, shape.sizes, strict=False):
            seats = min(math.ceil(len(guests) / (len(blocks) - len(plan))), size, runs)
            plan[block] = [config for config in guests if history.is_worth_running(config, block)][:seats]
            guests = [config for config in guests if config not in plan[block]]
            lineup = lineups.choose(min(size, runs) - len(plan[block]), favourites, partial(may_run, block))
            plan[block] += [shortlist[place] for place in lineup]
            if self._spec.capping:  # The first ones set the cap, and have none themselves.
                plan[block].sort(key=history.outsiders[earlier:].__contains__)
            runs -= len(plan[block])
        return plan

    def _guests(self, runs: int, progress: float) -> list[Config]:
        """Those that get a run in a round of `runs`, whatever the model expects of them."""
        if not self._surrogate.has_learned:  # Its draws would crowd the edges of the space.
            return _distinct(self._spec.space.sample(self._rng, runs))
        history, tally = self._history, self._history.tally
        under_way = Counter(itertools.chain(*history.keys_under_way()))
        ready = [
            history.configs[number]
            for number in challengers(self._spec, history)
            if under_way[config_key(history.configs[number])] < _AHEAD * tally[number]
        ]
        points = self._surrogate.best_points()
        if progress > _SWEEP_AT and not self._has_swept:
            leaders, self._has_swept = points[: int(_SWEEP_LEADERS * len(points)) + 1], True
            self._untried.add(self._surrogate.settings.jagged, leaders, int(_SWEEP * history.budget))
        untried = self._untried.configs(points, int(_UNTRIED * runs))
        hopeful = self._branches.configs(round(_BRANCHES * runs), progress)
        history.outsiders += [*untried, *hopeful]
        return _distinct([*ready[:_CHALLENGERS], *untried, *hopeful])

    def _shortlist(self, shape: Shape, blocks: list[int], progress: float) -> list[Config]:
        """The best candidates, and more for any of `blocks` on which too many of those have run."""
        history, shortlist = self._history, list[Config]()
        lacking = dict.fromkeys(blocks, _CHOICE * max(shape.sizes))
        for config in self._proposer.candidates(shape.draws, progress).best_first():
            wanted = [block for block in lacking if history.is_worth_running(config, block)]
            if wanted or (len(shortlist) < _SHORTLIST and history.number(config) not in history.rejected):
                shortlist.append(config)
            lacking = {b: left for b, n in lacking.items() if (left := n - (b in wanted))}
            if len(shortlist) >= _SHORTLIST and not lacking:
                break
        return shortlist


def _distinct(configs: Iterable[Config]) -> list[Config]:
    return list({config_key(config): config for config in configs}.values())
