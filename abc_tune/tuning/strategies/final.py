"""The end of a sampling strategy: ever fewer finalists on ever more common blocks, with no run capped."""

import math
from collections.abc import Callable, Sequence
from functools import reduce

from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.strategies.challengers import challengers
from abc_tune.tuning.strategies.costly_blocks import savers, send_scouts
from abc_tune.tuning.strategies.crashes import Crashes
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.luck import fails_less, without_lucky
from abc_tune.tuning.strategies.protocol import SearchSpec, Standing
from abc_tune.tuning.strategies.wasteful import far_slower

_SHARE = 0.25  # Of the budget, at most.
_HEATS = (3.0, 2.6, 2.2, 1.9, 1.6, 1.3, 1.0, 1.0)  # Each one's field, as a multiple of the last one's.
_OPEN_HEATS = 4  # In these, the search's last results may still bring in a newcomer.
_LATE_HEATS = 2  # Too late for a scout to become a finalist.
_FEWEST, _MOST = 3, 10  # In the last heat.
_BASELINE_RUNS = 30  # The most that are kept for the default.
_BASELINE_TIME = 0.08  # Or its share of a budget in seconds.
_FAIR_BLOCKS = 20
_VETERANS = 4  # In a study that goes on, those with the most runs: its last finalists and the default.
FEW_BLOCKS = 5  # A winner with fewer is barely tested.

# From the finalists so far to the order, by all results so far, of all configurations that were run.
Reorder = Callable[[list[int]], list[int]]


def final_runs(history: History, blocks: int) -> int:
    """The runs to keep for a final on `blocks` blocks. With few blocks it could not use its whole share."""
    budget = history.budget
    return min(int(_SHARE * budget), (budget - history.earlier) // 2, 2 * _MOST * blocks)


def search_goes_on(history: History, blocks: int, least: int = 1) -> bool:
    """Whether `least` runs are left besides the final's. If it seems not, it may first wait for results.

    In a small study most runs may be under way. The finalists must not be chosen without them, and a budget
    in seconds pays for more runs than a few slow ones suggest.
    """
    while history.left - final_runs(history, blocks) < least:
        if not history.knows_little:
            return False
        history.collect()
    return True


def run_final(spec: SearchSpec, history: History, every_block: Sequence[int], reorder: Reorder) -> Standing:
    """Run the best configurations on as many of `every_block`, from the first, as the runs left pay for.

    The common blocks alone pick the winner, so few finalists on many blocks are better than the reverse. The
    heats overlap each other and the end of the search, as the search's rounds do.
    """
    order: list[int] = []
    field: list[int] = []
    decisive: list[int] = []  # They stay when a safer configuration takes the lead, as its rivals may crash.
    last_size = min(max(history.left // (2 * len(every_block)), _FEWEST), _MOST)
    veterans = history.veterans[:_VETERANS]
    for heat, multiple in enumerate(_HEATS):
        heats_left = len(_HEATS) - heat
        if history.make_room(history.left // heats_left if history.configs else math.inf) or not order:
            order = history.rejected_last(reorder(field))
        if heats_left > _LATE_HEATS:
            send_scouts(spec, history, order, history.left // heats_left)
        resting, crashes = history.resting_blocks(), Crashes(spec, history, order)
        decisive = [*crashes.decisive_blocks(), *decisive]
        blocks = [b for b in dict.fromkeys([*decisive, *every_block]) if b not in resting]
        default = None if spec.has_holdout or not spec.space.default else history.number(spec.space.default)
        baseline = [n for n in [default] if n is not None and n not in history.rejected and n not in field]
        runs = max(history.left - len(baseline) * _baseline_runs(spec, history.budget), 0)
        size, fit = round(multiple * last_size), _fit_for_final(spec, history, order)
        hopefuls = _hopefuls(fit, field, size, is_open=heat < _OPEN_HEATS)
        most_runs = max([2, *history.tally.values()])  # With a small budget, nothing has had a few blocks.
        unbeaten = challengers(spec, history, min(FEW_BLOCKS, spec.blocks, most_runs // 2))
        proven = [
            *crashes.finalists(),
            *savers(history, order),
            *unbeaten[:1],
            *_defender(history, veterans, fit),
        ]
        hopefuls = list(dict.fromkeys([*proven, *hopefuls[:1], *unbeaten[:2], *hopefuls]))
        field = _field(history, hopefuls, size, blocks, runs, reserves=set(fit if heats_left == 1 else ()))
        planned = _affordable(history, field, blocks, runs // heats_left)
        _submit(history, field, planned)
    _submit(history, baseline, _affordable(history, baseline, planned, history.left))
    history.make_room(math.inf)
    if spec.max_seconds is not None:  # The runs left were an estimate. The evaluator ends this in time.
        blocks = sorted(every_block, key=history.resting_blocks().__contains__)
        if spec.caps_last_runs:  # Otherwise one slow run of the default could end the final.
            _submit(history, field, blocks[:FEW_BLOCKS])
            _submit(history, baseline, blocks[:FEW_BLOCKS])
        _submit(history, field, blocks)
        history.make_room(math.inf)
    order = history.rejected_last(reorder(field))
    field = [number for number in field if number not in history.rejected]
    field = without_lucky(history, field, _affordable(history, field, blocks, 0), baseline)
    common = _affordable(history, field, blocks, 0)
    # With few blocks, the search itself has run others on all of them, some too late for the heats.
    for number in order if len(common) == spec.blocks else baseline:
        if number not in history.rejected and _would_win(history, number, field, common):
            field.append(number)
    return conclude(history, field, common, order)


def conclude(history: History, field: list[int], common: Sequence[int], order: list[int]) -> Standing:
    """The standing of a `field` that has run on the `common` blocks, or else of the first that can win."""
    field = [number for number in field if number not in history.rejected]
    if not history.rule.cannot_win(history.table(field, common)).all():
        return history.standing(field, common, order)
    succeeded = {
        n for made in history.runs.values() for n, run in made.items() if run.outcome == Outcome.DONE
    }
    everyone = history.rejected_last([*order, *range(len(history.configs))])
    best = next((n for n in everyone if n in succeeded and n not in history.rejected), everyone[0])
    return history.standing([best], _affordable(history, [best], list(history.runs), 0), order)


def _would_win(history: History, number: int, field: list[int], common: list[int]) -> bool:
    """Whether one more configuration has run on all `common` blocks, and beats the whole `field` there."""
    if number in field or not common or _affordable(history, [number], common, 0) != common:
        return False
    rule, results = history.rule, history.table([*field, number], common)
    first, *others = rule.order(results)
    if first != len(field):
        return False
    # It must not win by the luck of fewer crashes.
    return rule.scores(results).sum(axis=0).argmin() == first or fails_less(history, number, field[others[0]])


def _baseline_runs(spec: SearchSpec, budget: int) -> int:
    """A budget in seconds is counted in average runs, and the default's may take far longer."""
    return min(budget // 30, _BASELINE_RUNS) if spec.max_seconds is None else int(_BASELINE_TIME * budget)


def _fit_for_final(spec: SearchSpec, history: History, order: list[int]) -> list[int]:
    slow = far_slower(history.rule, history.runs.values(), order[0]) if spec.max_seconds and order else ()
    return [number for number in order if number not in history.rejected and number not in slow]


def _defender(history: History, veterans: list[int], fit: list[int]) -> list[int]:
    """The best of the `veterans`, until the favourite is ahead of it on a few blocks that both have run.

    A search with few runs to add may not have scored it, and must not end with a worse winner for that.
    """

    def better(one: int, other: int) -> int:
        blocks = [block for block, made in history.runs.items() if one in made and other in made]
        has_lost = len(blocks) >= FEW_BLOCKS and history.rule.order(history.table([one, other], blocks))[0]
        return other if has_lost else one

    if not (veterans := [number for number in veterans if number in fit]):
        return []
    defender = reduce(better, veterans)
    return [defender] if better(defender, fit[0]) == defender else []


def _hopefuls(order: list[int], field: list[int], size: int, *, is_open: bool) -> list[int]:
    """`order` with the finalists moved forward, because a newcomer must first catch up with their runs."""
    leaders = order[: size // 2] if is_open else []
    staying = [number for number in (order[: 3 * size] if is_open else order) if number in field]
    return list(dict.fromkeys([*leaders, *staying, *order[: 10 * size]]))


def _field(
    history: History, hopefuls: list[int], size: int, blocks: Sequence[int], runs: int, reserves: set[int]
) -> list[int]:
    """The first `hopefuls` that `runs` can bring to enough common blocks.

    When the runs are nearly spent, a newcomer must not cut the common blocks of well-tested ones to a few.
    So the last heat has `reserves`, of which the two with the most runs may join.
    """
    least = 1
    if reserves:
        best_tested = [number for number in history.most_tested() if number in reserves][:2]
        most = len(_affordable(history, best_tested, blocks, runs))
        least = max(min(most // 2, _FAIR_BLOCKS), min(most, FEW_BLOCKS), 1)
        hopefuls = list(dict.fromkeys([*hopefuls, *best_tested]))
    field: list[int] = []
    for number in hopefuls:
        if len(field) < size and len(_affordable(history, [*field, number], blocks, runs)) >= least:
            field.append(number)
    return field


def _submit(history: History, field: list[int], blocks: Sequence[int]) -> None:
    plan = {block: [history.configs[n] for n in history.missing(field, block)] for block in blocks}
    history.submit(plan, capped=False)


def _affordable(history: History, field: list[int], blocks: Sequence[int], runs: int) -> list[int]:
    """The blocks that `runs` can complete for `field`, taken in order, and any that are complete already."""
    common = []
    for block in blocks:
        needed = len(history.missing(field, block))
        runs -= needed
        if runs >= 0 or not needed:
            common.append(block)
    return common
