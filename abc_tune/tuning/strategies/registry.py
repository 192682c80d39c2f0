"""The strategies, by the names that study files use. Each imports its heavy libraries only to search."""

from abc_tune.tuning.strategies import grid, race
from abc_tune.tuning.strategies.model import strategy as model
from abc_tune.tuning.strategies.protocol import Strategy
from abc_tune.tuning.strategies.tpe import strategy as tpe

STRATEGIES: dict[str, Strategy] = {"grid": grid, "race": race, "model": model, "tpe": tpe}
