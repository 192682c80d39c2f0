"""Studies in which most blocks give every configuration the same result, as easy instances do."""

from itertools import islice

from abc_tune.tuning.strategies.history import History

_LATEST = 6  # The runs by which a block is judged. The earlier ones may be of far worse configurations.
_FEWEST = 4


def few_telling_blocks(history: History) -> list[int]:
    """The blocks whose latest runs do not all tie, if they are the minority."""
    telling, judged = [], 0
    for block, made in history.runs.items():
        if len(made) >= _FEWEST:
            runs = islice(reversed(made.values()), _LATEST)
            judged += 1
            if len({(run.cost, run.seconds if history.rule.by_time else None) for run in runs}) > 1:
                telling.append(block)
    return telling if 2 * len(telling) < judged else []
