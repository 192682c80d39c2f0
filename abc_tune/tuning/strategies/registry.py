"""The strategies, by the names that study files use. Each imports its heavy libraries only to search."""

from abc_tune.tuning.strategies import grid, model, race, tpe
from abc_tune.tuning.strategies.arena import Strategy

STRATEGIES: dict[str, Strategy] = {"grid": grid, "race": race, "model": model, "tpe": tpe}
