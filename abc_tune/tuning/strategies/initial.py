"""The initial configurations and the default. Their settings may work only together, as no model guesses."""

from collections import defaultdict

from abc_tune.tuning.strategies.candidates import given_configs
from abc_tune.tuning.strategies.history import History
from abc_tune.tuning.strategies.protocol import SearchSpec

_MOST_BEATEN = 0.25  # The share of the other runs on its blocks that may beat one.
_FREE_BLOCKS = 2  # It starts as if it had won these, so that one unlucky run does not end it.


def unbeaten_initial(spec: SearchSpec, history: History, blocks: int = 0) -> list[int]:
    """Those whose own runs, on so many `blocks` or more, keep them among the best. The best come first."""
    numbers = {n for n in map(history.number, given_configs(spec.space)) if n is not None} - history.rejected
    beaten: dict[int, list[float]] = defaultdict(lambda: [0.0] * _FREE_BLOCKS)
    for block, made in history.runs.items():
        if len(made) > 1 and not numbers.isdisjoint(made):
            ranks = history.rule.ranks(history.table(list(made), [block]))[0]
            for number, rank in zip(made, ranks.tolist(), strict=True):
                beaten[number].append((rank - 1) / (len(made) - 1))
    tested = (number for number in sorted(numbers) if len(beaten[number]) >= _FREE_BLOCKS + blocks)
    shares = {number: sum(beaten[number]) / len(beaten[number]) for number in tested}
    return sorted((number for number in shares if shares[number] <= _MOST_BEATEN), key=shares.__getitem__)
