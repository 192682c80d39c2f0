"""The runs that a sampling strategy knows, where each block has seen its own configurations."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.outcome import NOT_RUN, Outcome, Results, RunResult
from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.strategies.capping import (
    LEADERS,
    Stuck,
    block_cap,
    needs_higher_cap,
    opening_cap,
    stuck_runs,
    wide_cap,
)
from abc_tune.tuning.strategies.protocol import Dropped, Evaluator, Request, SearchSpec, Standing
from abc_tune.tuning.strategies.wasteful import is_unsolved, unsolved_blocks

Round = Mapping[int, Sequence[Config]]  # The configurations to run on each block, the most promising first.

_LEADERS_SHOWN = 10
# The runs that may be under way in a study of 1,000. With fewer, one slow run leaves the other workers idle.
# With more, the search chooses from older results. A small study has too few rounds for that, and waits.
_WINDOW = 135
_FIRST_WINDOW = 54  # The most under a budget in seconds, until more runs than that have been timed.
_OVERLAP, _LEAST_ROUND = 6, 9  # The rounds in a window, and the runs in a round.
_KNOWN_PER_AWAITED = 3
_VETERAN_RUNS = 5  # The runs that try out seeds must make no veteran.
_OUTAGE = 9, 12  # So many faults in so many runs may have one cause, such as a server that is down.
_UNSOLVED_SHARE = 0.2  # Of the time so far. A better configuration may solve them, so they get some.
_OPENING, _LEAST_OPENING = 0.1, 60  # As a share of the budget, and in runs.


@dataclass
class _Submitted:
    runs: int = 0
    parts: list[tuple[int, list[Request]]] = field(default_factory=list)  # Each with its ticket.
    held_back: dict[int, Sequence[Config]] = field(default_factory=dict)  # Until their blocks have a cap.
    touched: set[int] = field(default_factory=set)
    optional: bool = False


class History:
    """It starts with the runs of earlier searches, and numbers configurations as their runs arrive."""

    def __init__(self, spec: SearchSpec, evaluator: Evaluator) -> None:
        self.rule = spec.rule
        self.configs: list[Config] = []
        self.runs: dict[int, dict[int, RunResult]] = {}  # By block, and then by number.
        self.rejected: set[int] = set()
        self.outages: set[tuple[int, int]] = set()  # The blocks and numbers of faults that came in a rush.
        self.outsiders: list[Config] = []  # Run against the model's advice.
        self.has_gamblers = False  # By the mean: whether usual winners have suffered large losses.
        self.stuck: Stuck | None = None  # Once the caps are wide.
        self._evaluator, self._space, self._capping = evaluator, spec.space, spec.capping
        # By the mean no block rests: a configuration that solves a hard block may win by that alone.
        self._blocks_may_rest = spec.max_seconds is not None and not spec.rule.by_mean
        self._budget_is_guessed = spec.max_seconds is not None
        self._numbers: dict[Hashable, int] = {}
        self._keys: list[Hashable] = []
        self._shares: dict[int, Floats] = {}
        self._blocks_seen: dict[int, int] = {}  # By the study, at each configuration's latest run.
        self._latest: deque[tuple[int, int] | None] = deque(maxlen=_OUTAGE[1])  # None for no fault.
        self._rounds: deque[_Submitted] = deque()
        self._under_way: dict[int, set[Hashable]] = defaultdict(set)
        for block, config, result in evaluator.known_runs():
            if block < spec.blocks:
                self._enter(block, config, result)
        self.earlier = self.made
        self.veterans = self.most_tested(_VETERAN_RUNS)  # Of an earlier search.

    @property
    def left(self) -> int:
        """The new runs that the budget pays for, besides those under way. With `max_seconds`, an estimate."""
        held_back = sum(len(configs) for each in self._rounds for configs in each.held_back.values())
        return max(self._evaluator.runs_left - held_back, 0)

    @property
    def made(self) -> int:
        return sum(map(len, self.runs.values()))

    @property
    def budget(self) -> int:
        """The runs that are made, under way and left."""
        return self.made + self._runs_under_way + self.left

    @property
    def window(self) -> int:
        """The most runs to have under way. It depends on the budget and the results, never on the workers."""
        thousands = self.budget / 1000
        window = _WINDOW * min(thousands, thousands**0.8)
        if self._budget_is_guessed:  # The first blocks may be far quicker than the rest.
            window = min(window, max(self.made, _FIRST_WINDOW))
        return max(int(window), _LEAST_ROUND)

    @property
    def round_runs(self) -> int:
        return max(self.window // _OVERLAP, _LEAST_ROUND)

    @property
    def is_opening(self) -> bool:
        """Whether so little is known that a block's leaders are mere guesses."""
        return self.made < max(_OPENING * self.budget, _LEAST_OPENING)

    @property
    def _runs_under_way(self) -> int:
        return sum(submitted.runs for submitted in self._rounds)

    @property
    def knows_little(self) -> bool:
        """Whether too many of the runs are still under way to take a last decision without them."""
        return _KNOWN_PER_AWAITED * self._runs_under_way > self.made

    @property
    def rounds_under_way(self) -> int:
        return len(self._rounds)

    def resting_blocks(self, share: float = _UNSOLVED_SHARE) -> set[int]:
        """Under a budget in seconds, the unsolved blocks while they have had more than `share` of it."""
        return unsolved_blocks(self.runs, share) if self._blocks_may_rest else set()

    def number(self, config: Config) -> int | None:
        """None for a configuration that has no result yet."""
        return self._numbers.get(config_key(config))

    def shares(self, number: int) -> Floats:
        """Where each of its values lies in the space, from 0 to 1. An inactive parameter has -1."""
        if number not in self._shares:
            config = self.configs[number]
            shares = [p.share(config[p.name]) if p.name in config else -1.0 for p in self._space.parameters]
            self._shares[number] = np.array(shares)
        return self._shares[number]

    def keys_under_way(self) -> list[set[Hashable]]:
        """Of the configurations, for each block that has some."""
        return [keys for keys in self._under_way.values() if keys]

    def is_under_way(self, config: Config, block: int) -> bool:
        return config_key(config) in self._under_way[block]

    def is_worth_running(self, config: Config, block: int) -> bool:
        """Whether the run would be new, and of a configuration that can still win."""
        key = config_key(config)
        number = self._numbers.get(key)
        is_made = number in self.runs.get(block, ())
        return not (is_made or number in self.rejected or key in self._under_way[block])

    def missing(self, numbers: Iterable[int], block: int) -> list[int]:
        """Those of `numbers` that have no run on `block`, or only a capped one, and none under way."""
        made, under_way = self.runs.get(block, {}), self._under_way.get(block, ())
        lacking = (
            number for number in numbers if number not in made or made[number].outcome == Outcome.CAPPED
        )
        return [number for number in lacking if self._keys[number] not in under_way]

    def submit(self, plan: Round, *, capped: bool = True, optional: bool = False) -> None:
        """Start a round, less any runs that are under way. Rounds may overlap.

        In a study with capping, a block's leaders run first if it has too few results to set a cap. The
        others follow, capped, at the next call of `submit` or `collect`. If they are `optional`, they are
        left out where the leaders did not finish, in a study whose blocks may rest.
        """
        if self._rounds and not self.runs:  # The very first leaders give the others a cap.
            self._release(self._rounds[-1])
        is_capped = capped and self._capping
        submitted, requests = _Submitted(optional=optional), []
        for block, wanted in plan.items():
            configs = [config for config in wanted if not self.is_under_way(config, block)]
            waits_for_cap = is_capped and not self.stuck and self._lacks_leaders(block)
            leaders = self._leaders(block, len(configs)) if waits_for_cap else len(configs)
            self._under_way[block].update(map(config_key, configs))
            submitted.runs += len(configs)
            if len(configs) > leaders:
                configs, submitted.held_back[block] = configs[:leaders], configs[leaders:]
            requests.append(Request(configs, [block], self._cap(block) if is_capped else None))
        self._start(submitted, requests)
        if self._rounds:
            self._release(self._rounds[-1])
        self._rounds.append(submitted)

    def widen_caps(self) -> None:
        """From now on, cap only the runs that seem stuck, or else none."""
        if self._capping and not self.stuck:
            self.stuck = stuck_runs(self.rule, [runs.values() for runs in self.runs.values()])
            self._capping = self.stuck is not None

    def repeat_capped(self, numbers: Iterable[int]) -> None:
        """Start a round that makes again the runs of `numbers` that a narrow cap ended, if there are any."""
        wanted, plan = set(numbers) - self.rejected, {}
        for block, made in self.runs.items():
            open_runs = (n for n in made if n in wanted and not (self.stuck and self.stuck.covers(made[n])))
            if capped := self.missing(open_runs, block):
                plan[block] = [self.configs[number] for number in capped]
        if plan:
            self.submit(plan)

    def collect(self) -> set[int]:
        """Wait for the oldest round, and return the numbers that it ran. The budget may have cut it short."""
        submitted = self._rounds.popleft()
        self._release(submitted)
        self._receive(submitted)
        return submitted.touched

    def make_room(self, runs: float) -> set[int]:
        """Collect the oldest rounds until `runs` more fit into the window. Returns the numbers that ran."""
        touched: set[int] = set()
        while self._rounds and self._runs_under_way + runs > self.window:
            touched |= self.collect()
        return touched

    def run(self, plan: Round, *, capped: bool = True) -> set[int]:
        """Submit a round, and collect it and all before it."""
        self.submit(plan, capped=capped)
        return self.make_room(math.inf)

    def table(self, numbers: Sequence[int], blocks: Sequence[int]) -> Results:
        rows = [self.runs.get(block, {}) for block in blocks]
        return Results.of([[made.get(number) for number in numbers] for made in rows], len(numbers))

    @property
    def tally(self) -> Counter[int]:
        """Each configuration's runs."""
        return Counter(number for made in self.runs.values() for number in made)

    @property
    def compared(self) -> set[int]:
        """Those that have shared a block. A lone run, such as one that tried out a seed, teaches nothing."""
        return {number for made in self.runs.values() if len(made) > 1 for number in made}

    def most_tested(self, least: int = 1) -> list[int]:
        """The numbers with `least` runs or more, those with the most first."""
        return [number for number, runs in self.tally.most_common() if runs >= least]

    def rejected_last(self, order: Iterable[int]) -> list[int]:
        return sorted(order, key=self.rejected.__contains__)

    def announce(self, order: Sequence[int]) -> None:
        """Show the first of `order` as the present guess."""
        self._evaluator.announce(Standing([self.configs[number] for number in order[:_LEADERS_SHOWN]], ()))

    def standing(self, contenders: Sequence[int], blocks: Iterable[int], order: Sequence[int]) -> Standing:
        """The result, in which the others are dropped in `order`, and then any that it leaves out."""
        chosen = set(contenders)
        everyone = dict.fromkeys([*order, *range(len(self.configs))])
        others = self.rejected_last(number for number in everyone if number not in chosen)
        return Standing(
            [self.configs[number] for number in contenders],
            sorted(blocks),
            [Dropped(self.configs[number], self._blocks_seen[number]) for number in others],
        )

    def _lacks_leaders(self, block: int) -> bool:
        """Whether too few runs can set a cap."""
        made = self.runs.get(block, {}).values()
        return len(made) < LEADERS or is_unsolved(made)

    def _leaders(self, block: int, runs: int) -> int:
        """How many of a block's `runs` go first. Only they can show the rare timeouts that decide a mean."""
        wanted = max(runs // 2, LEADERS) if self.rule.by_mean and not self.is_opening else LEADERS
        return max(wanted - len(self._under_way[block]), 0)

    def _cap(self, block: int) -> float | None:
        if not self._capping:  # It may have ended since these runs were held back.
            return None
        made, blocks = self.runs.get(block, {}).values(), (runs.values() for runs in self.runs.values())
        if self.stuck:
            cap = wide_cap(self.rule, blocks)
            return cap and max(cap, self.stuck.after)
        if self.is_opening and not any(run.outcome == Outcome.DONE for run in made):
            return opening_cap(self.rule, made, blocks)
        return block_cap(self.rule, made)

    def _start(self, submitted: _Submitted, requests: list[Request]) -> None:
        requests = [request for request in requests if request.configs]
        if requests:
            submitted.parts.append((self._evaluator.submit(requests), requests))

    def _release(self, submitted: _Submitted) -> None:
        """Wait for a round's leaders, and start the runs that were held back for their caps.

        Where all were capped, the block may be hard or the leaders poor. They then go to the back of the
        queue, and the next one leads with a higher cap. Otherwise only easy blocks would teach the search.
        """
        while submitted.held_back:
            tried = self._receive(submitted)
            held_back, submitted.held_back = submitted.held_back, {}
            for block in self.resting_blocks(share=0).intersection(held_back) if submitted.optional else ():
                submitted.runs -= len(held_back[block])
                self._under_way[block].difference_update(map(config_key, held_back.pop(block)))
            for block in [b for b in held_back if needs_higher_cap(self.runs.get(b, {}).values())]:
                again = [self.configs[number] for number in self.missing(tried[block], block)]
                self._under_way[block].update(map(config_key, again))
                held_back[block], waiting = held_back[block][:1], [*held_back[block][1:], *again]
                if waiting:
                    submitted.held_back[block] = waiting
            self._start(submitted, [Request(configs, [b], self._cap(b)) for b, configs in held_back.items()])

    def _receive(self, submitted: _Submitted) -> dict[int, list[int]]:
        """Returns the numbers that ran on each block."""
        ran = defaultdict(list)
        while submitted.parts:
            ticket, requests = submitted.parts.pop(0)
            for (configs, (block,), _), results in zip(
                requests, self._evaluator.collect(ticket), strict=True
            ):
                self._under_way[block].difference_update(map(config_key, configs))
                for column in np.flatnonzero(results.outcomes[0] != NOT_RUN).tolist():
                    ran[block].append(self._enter(block, configs[column], results.cell(0, column)))
        submitted.touched.update(*ran.values())
        return ran

    def _enter(self, block: int, config: Config, result: RunResult) -> int:
        key = config_key(config)
        number = self._numbers.setdefault(key, len(self.configs))
        if number == len(self.configs):
            self._keys.append(key)
            self.configs.append(config)
        self.runs.setdefault(block, {})[number] = result
        self._blocks_seen[number] = len(self.runs)
        if result.outcome == Outcome.REJECTED:
            self.rejected.add(number)
        self._latest.append((block, number) if result.outcome in self.rule.faults else None)
        if len(faults := [run for run in self._latest if run]) >= _OUTAGE[0]:
            self.outages.update(faults)
        return number
