"""Configurations that are judged by their own runs, because a model of smooth changes may overlook them.

They are the user's own, whose settings may work only together; any that won a block by far; any that alone
has tried one of a parameter's names; and those that ran against the model's advice.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.space import Value
from abc_tune.tuning.strategies.candidates import given_configs
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import SearchSpec

_MOST_BEATEN = 0.25  # The share of the other runs on its blocks that may beat one.
_FREE_BLOCKS = 2  # The user's own start as if they had won these, so that one unlucky run does not end them.
_FAR = 4  # A lead over the second best, as a multiple of the spread of those that follow.
_FEWEST_FOLLOWERS, _MOST_FOLLOWERS = 3, 8  # Between these, the better half of a block's runs.


def challengers(spec: SearchSpec, history: History, blocks: int = 0) -> list[int]:
    """Those that stay among the best. The user's best comes first. Once beaten, theirs need `blocks`."""
    outsiders = (number for number in map(history.number, history.outsiders) if number is not None)
    least = dict.fromkeys([*_far_leaders(history), *_sole_bearers(spec, history), *outsiders], 1)
    given = {number for number in map(history.number, given_configs(spec.space)) if number is not None}
    beaten = defaultdict[int, list[float]](list, {number: [0.0] * _FREE_BLOCKS for number in given})
    judged = given.union(least)
    for block, made in history.runs.items():
        if len(made) > 1 and not judged.isdisjoint(made):
            ranks = history.rule.ranks(history.table(list(made), [block]))[0]
            for number, rank in zip(made, ranks.tolist(), strict=True):
                beaten[number].append((rank - 1) / (len(made) - 1))
    for number in given:
        needs_one_run = number in least or not any(beaten[number])
        least[number] = _FREE_BLOCKS + (min(1, blocks) if needs_one_run else blocks)
    tested = (n for n in sorted(least.keys() - history.rejected) if len(beaten[n]) >= least[n])
    shares = {number: sum(beaten[number]) / len(beaten[number]) for number in tested}
    unbeaten = [number for number in shares if shares[number] <= _MOST_BEATEN]
    unbeaten.sort(key=lambda number: (shares[number], -len(beaten[number])))
    own = [number for number in unbeaten if number in given]
    return list(dict.fromkeys([*own[:1], *unbeaten]))


def _far_leaders(history: History) -> Iterator[int]:
    """To the model, such a lead is little more than an ordinary win."""
    if history.has_gamblers:  # They lead by far until their rare, large loss.
        return
    for made in history.runs.values():
        runs = sorted((run.cost, number) for number, run in made.items() if run.outcome == Outcome.DONE)
        followers = min(max(len(runs) // 2, _FEWEST_FOLLOWERS), _MOST_FOLLOWERS)
        if len(runs) > followers:
            (best, number), (second, _), (last, _) = runs[0], runs[1], runs[followers]
            if best > 0:  # Otherwise no factor would be enough, once the followers differ by a quarter.
                best, second, last = map(math.log, (best, second, last))
            if second - best > _FAR * (last - second):
                yield number


def _sole_bearers(spec: SearchSpec, history: History) -> Iterator[int]:
    """A name has one if it is one of many, or if it leaves no other parameter active."""
    parameters = [each for each in spec.space.parameters if not each.ordered]
    compared = sorted(history.compared) if parameters else []  # It goes through all runs.
    for parameter in parameters:
        bearers, left = defaultdict[Value | None, list[int]](list), {*parameter.levels}
        for number in compared:
            bearers[name := history.configs[number].get(parameter.name)].append(number)
            left -= {name} if len(bearers[name]) > 1 else set()
            if not left:  # As is soon true of most, which then need not go through all runs.
                break
        yield from (numbers[0] for name, numbers in bearers.items() if name in left)
