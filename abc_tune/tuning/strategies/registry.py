"""The strategies, by the names that study files use. Each imports its heavy libraries only to search."""

from abc_tune.tuning.strategies import grid
from abc_tune.tuning.strategies.arena import Strategy

STRATEGIES: dict[str, Strategy] = {"grid": grid}
