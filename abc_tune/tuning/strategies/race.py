"""F-race: every configuration starts, and those shown to be worse than the leader are dropped."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from abc_tune.errors import InputError
from abc_tune.tuning.outcome import NOT_RUN, Outcome, Results
from abc_tune.tuning.rule import Flags
from abc_tune.tuning.space import Config, config_key
from abc_tune.tuning.strategies.budget import demand_runs, listed
from abc_tune.tuning.strategies.capping import LEADERS, run_capped
from abc_tune.tuning.strategies.comeback import comeback
from abc_tune.tuning.strategies.protocol import Dropped, Evaluator, Request, SearchSpec, Standing

FIRST_TEST = 5  # Blocks that all configurations run on.
_BUSY = 64  # Runs to ask for at once, however few are left in the race.
_BUSY_CAPPED = 16  # The same with capping, where time is what counts.
_BASELINE_BLOCKS = 10
_FINALISTS = 3  # With capping, the most that are measured in full at the end.
_SECOND_CHANCE = 10  # As a multiple of the cap.
_RESERVE = 4  # Under a budget, only as many go on as can be run on this many more blocks.


def most_runs(spec: SearchSpec) -> int:
    starters = len(listed(spec.space, "race"))
    if spec.max_runs is None:
        return starters * spec.blocks
    purpose = f"run all {starters:,} configurations up to its first test"
    least = starters * min(FIRST_TEST, spec.blocks)
    return min(demand_runs(spec, "race", least, purpose), starters * spec.blocks)


def check_budget(spec: SearchSpec, evaluator: Evaluator) -> None:
    """The runs of an earlier search may have spent the budget on other blocks or configurations."""
    known = _known_outcomes(spec, evaluator)
    starters = set(map(config_key, spec.space.configurations)) - _rejected(known)
    outcomes = [known.get((block, key)) for key in starters for block in range(min(FIRST_TEST, spec.blocks))]
    needed = outcomes.count(None)
    if spec.max_seconds is not None:
        least = min(needed, len(starters) if len(known) > len(starters) else 1)
        if not spec.capping and Outcome.CAPPED in outcomes:  # Those runs are made again, and are the slowest.
            least = needed + outcomes.count(Outcome.CAPPED)
        if evaluator.runs_left < least:
            raise InputError(
                f"max_seconds = {spec.max_seconds:g} counts the runs in the study's folder, and leaves too "
                "little for the race's first blocks. Raise it, or run the study into another folder."
            )
    elif needed > evaluator.runs_left:
        raise InputError(
            f"max_runs = {spec.max_runs} counts the runs in the study's folder, and leaves too few for the "
            f"race's first test. Raise it to {len(known) + needed}, or run the study into another folder."
        )


def _known_outcomes(spec: SearchSpec, evaluator: Evaluator) -> dict[tuple[int, Hashable], Outcome]:
    runs = (run for run in evaluator.known_runs() if run.block < spec.blocks)
    return {(run.block, config_key(run.config)): run.result.outcome for run in runs}


def _rejected(known: dict[tuple[int, Hashable], Outcome]) -> set[Hashable]:
    return {key for (_, key), outcome in known.items() if outcome == Outcome.REJECTED}


def search(spec: SearchSpec, evaluator: Evaluator) -> Standing:
    """A race whose last configurations are all rejected starts again without them. Their runs are known."""
    check_budget(spec, evaluator)
    rejected = _rejected(_known_outcomes(spec, evaluator))
    starters = [config for config in spec.space.configurations if config_key(config) not in rejected]
    out = [Dropped(config, 1) for config in spec.space.configurations if config_key(config) in rejected]
    if _time_counts(spec):  # The default sets the first caps, and runs before the time can end.
        starters.sort(key=lambda config: config != spec.space.default)
    while starters:
        race = _Race(spec, evaluator, starters, out)
        race.run()
        if race.live:
            _measure_default(spec, evaluator, race)
            return race.standing(race.uncapped_blocks)
        starters, out = [item.config for item in race.beaten], race.rejected
    return Standing([out[0].config], range(min(FIRST_TEST, spec.blocks)), out[1:])


def _time_counts(spec: SearchSpec) -> bool:
    return spec.capping or spec.max_seconds is not None


def _measure_default(spec: SearchSpec, evaluator: Evaluator, race: "_Race") -> None:
    """Without a holdout, the gain over the default is shown from these runs, so none may be capped."""
    if not spec.capping or spec.has_holdout:
        return
    for config, blocks in race.beaten:
        if config == spec.space.default:
            evaluator.run([Request([config], range(min(max(blocks, _BASELINE_BLOCKS), race.blocks)))])


class _Race:
    def __init__(
        self, spec: SearchSpec, evaluator: Evaluator, starters: list[Config], rejected: list[Dropped]
    ) -> None:
        self._spec, self._evaluator, self._rule = spec, evaluator, spec.rule
        self.live = starters
        self.beaten: list[Dropped] = []  # The latest first.
        self.rejected = rejected
        self._results = Results.empty(0, len(starters))  # Of those in `live`.
        self._past: list[tuple[Config, Results]] = []  # Of those that are dropped, by the mean.
        self._runs = 0
        self._has_timeouts = False
        self._gamblers: list[Config] = []  # A cap has hidden a timeout of theirs, so they get no more caps.

    @property
    def blocks(self) -> int:
        """How many all in `live` have run on."""
        return len(self._results.costs)

    @property
    def uncapped_blocks(self) -> list[int]:
        return np.flatnonzero(~self._is_capped().any(axis=1)).tolist()

    def standing(self, blocks: Sequence[int]) -> Standing:
        return Standing(self.live, blocks, self.beaten + self.rejected)

    def run(self) -> None:
        # When time counts the first blocks go one by one, so that each can use what those before it showed.
        step = 1 if _time_counts(self._spec) else min(FIRST_TEST, self._spec.blocks)
        while step:
            self._evaluator.announce(self.standing(range(self.blocks + step)))
            is_whole = self._run_blocks(range(self.blocks, self.blocks + step))
            if self._rule.by_mean and self.blocks == 2:
                self._give_second_chances()
            self._drop_rejected()
            if not self.live:
                return
            is_whole = self._measure_leader() and is_whole
            self._drop_beaten()
            step = self._next_step() if is_whole else 0
        if self._spec.capping:
            self._measure_finalists()
            self._drop_rejected()
        if self._past and self.live:
            self._recall()

    def _recall(self) -> None:
        leader = self._results.columns(self._rule.order(self._results)[:1])
        if (leader.outcomes == Outcome.CAPPED).any():
            return
        past = [item for item in self._past if not (item[1].outcomes == Outcome.REJECTED).any()]
        if found := comeback(self._evaluator, self._rule, leader, past):
            self.live, self._results = [*self.live, found[0]], self._results.beside(found[1])
            self.beaten = [item for item in self.beaten if item.config != found[0]]

    def _run_blocks(self, blocks: range) -> bool:
        """False if the budget ended before the last of them."""
        if self._spec.capping:
            order = self._rule.order(self._results)
            gamblers = [column for column in order if self.live[column] in self._gamblers]
            first = list(dict.fromkeys([*order[:LEADERS], *gamblers]))
            rest = [column for column in order if column not in first]
            results = run_capped(self._evaluator, self._rule, self.live, first, rest, blocks)
        else:
            (results,) = self._evaluator.run([Request(self.live, blocks)])
        self._runs += len(blocks) * len(self.live)
        whole = int(np.append(results.whole_blocks, False).argmin())
        if not whole and not self.blocks:  # Those that the budget reached are all that can be compared.
            reached = np.flatnonzero(results.outcomes[0] != NOT_RUN)
            if not len(reached):
                raise InputError("max_seconds pays for no run of the race. Raise it.")
            self.live, self._results = [self.live[i] for i in reached], results.rows([0]).columns(reached)
        else:
            self._results = self._results.above(results.rows(slice(whole)))
        return whole == len(blocks)

    def _measure_leader(self) -> bool:
        """Uncap each new leader, until one leads on measured runs alone. False if the budget ended first."""
        while self._spec.capping:
            leader = self._rule.order(self._results)[0]
            if not self._is_capped()[:, leader].any():
                break
            if not self._uncap(leader):
                return False
        return True

    def _measure_finalists(self) -> None:
        """The winner is chosen on uncapped runs. A finalist whose runs cannot be paid for is dropped."""
        order = self._rule.order(self._results)
        for column in order[:_FINALISTS]:
            self._uncap(column)
        is_capped = self._is_capped()
        measured = [column for column in order[:_FINALISTS] if not is_capped[:, column].any()]
        measured = measured or [column for column in order if not is_capped[:, column].all()][:1] or order[:1]
        self.beaten[:0] = self._drop([column for column in order if column not in measured])

    def _is_capped(self) -> Flags:
        return np.asarray(self._results.outcomes == Outcome.CAPPED)

    def _uncap(self, column: int) -> bool:
        """Make a configuration's capped runs again, without a cap. False if the budget ended first."""
        rows = np.flatnonzero(self._is_capped()[:, column]).tolist()
        again = self._repeat(rows, [column], None)
        if self._rule.by_mean and (again.outcomes == Outcome.TIMEOUT).any():
            self._gamblers.append(self.live[column])
        return bool(again.whole_blocks.all())

    def _give_second_chances(self) -> None:
        """One wider cap for those that were always capped. By the mean, slow and safe may still win."""
        columns = np.flatnonzero(self._is_capped().all(axis=0)).tolist()
        if columns and self._rule.timeout:
            caps = self._results.elapsed[:, columns].max(axis=1)
            cap = min(_SECOND_CHANCE * caps.min(), self._rule.timeout / 2)
            if cap > caps.min():
                self._repeat([int(caps.argmin())], columns, float(cap))

    def _repeat(self, rows: list[int], columns: list[int], cap: float | None) -> Results:
        """Make runs again, and keep the new results as far as the budget paid for them."""
        (again,) = self._evaluator.run([Request([self.live[column] for column in columns], rows, cap)])
        cells = np.ix_(np.array(rows, dtype=int), np.array(columns))
        for table, new in zip(self._results.tables, again.tables, strict=True):
            table[cells] = np.where(again.outcomes == NOT_RUN, table[cells], new)
        return again

    def _drop_rejected(self) -> None:
        is_rejected = (self._results.outcomes == Outcome.REJECTED).any(axis=0)
        self.rejected = self._drop(np.flatnonzero(is_rejected).tolist()) + self.rejected

    def _drop_beaten(self) -> None:
        if self.blocks == self._spec.blocks:
            return
        order = self._rule.order(self._results)
        survives = self._survivors()
        survives[order[0]] = True  # With fewer failures, it may lead although its score does not.
        kept = set([column for column in order if survives[column]][: self._room()])
        self.beaten[:0] = self._drop([column for column in order if column not in kept])

    def _survivors(self) -> Flags:
        from abc_tune.ranking.racing import ENOUGH_FOR_MEANS  # Brings in SciPy.
        from abc_tune.tuning.strategies.elimination import screened, unbeaten, within_one_timeout

        rule, results = self._rule, self._results.rows(self._rule.telling(self._results))
        self._has_timeouts |= bool((results.outcomes == Outcome.TIMEOUT).any())
        survives = screened(rule, results) if self._spec.capping else np.ones(len(self.live), dtype=bool)
        if self.blocks >= FIRST_TEST and len(results.costs):
            survives &= unbeaten(rule, results)
            may_time_out = self._has_timeouts or self.blocks < ENOUGH_FOR_MEANS
            if may_time_out and self._runs_left() >= ENOUGH_FOR_MEANS * len(self.live):
                survives |= within_one_timeout(rule, results)
        return survives

    def _drop(self, columns: Sequence[int]) -> list[Dropped]:
        dropped = [Dropped(self.live[column], self.blocks) for column in columns]
        if self._rule.by_mean:
            self._past += [(self.live[column], self._results.columns([column])) for column in columns]
        kept = np.setdiff1d(np.arange(len(self.live)), np.array(columns, dtype=int))
        self.live, self._results = [self.live[column] for column in kept], self._results.columns(kept)
        return dropped

    def _runs_left(self) -> int:
        """Runs from an earlier search are free when the race meets them, so it plans as a new race would."""
        if self._spec.max_runs is None or self._spec.max_seconds is not None:
            return self._evaluator.runs_left
        return self._spec.max_runs - self._runs

    def _room(self) -> int:
        left = self._runs_left()
        if left <= 1 or self.blocks < (2 if self._spec.max_seconds else min(FIRST_TEST, self._spec.blocks)):
            return len(self.live)
        return max(2, left // min(_RESERVE, self._spec.blocks - self.blocks))

    def _next_step(self) -> int:
        """How many blocks to run before the next test. Late blocks change little, so tests grow rarer."""
        live = len(self.live)
        if live == 1:
            return 0
        if self.blocks < min(FIRST_TEST, self._spec.blocks):
            return 1
        wanted = max(math.ceil((_BUSY_CAPPED if self._spec.capping else _BUSY) / live), self.blocks // 10)
        return min(wanted, self._spec.blocks - self.blocks, max(self._runs_left(), 0) // live)
