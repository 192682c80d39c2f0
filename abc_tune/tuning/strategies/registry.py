"""The strategies, by the names that study files use. Each imports its heavy libraries only to search."""

from abc_tune.tuning.strategies import grid, race
from abc_tune.tuning.strategies.model import strategy as model
from abc_tune.tuning.strategies.protocol import Strategy
from abc_tune.tuning.strategies.tpe import strategy as tpe

STRATEGIES: dict[str, Strategy] = {
    "grid": Strategy(grid.most_runs, grid.search, samples=False, adapts=False),
    "race": Strategy(race.most_runs, race.search, samples=False, check_budget=race.check_budget),
    "model": Strategy(model.most_runs, model.search),
    "tpe": Strategy(tpe.most_runs, tpe.search),
}
