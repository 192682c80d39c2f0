"""The full factorial: every configuration on every block."""

from abc_tune.tuning.strategies.budget import demand_runs, listed
from abc_tune.tuning.strategies.protocol import Arena, Brief, Request, Standing


def most_runs(brief: Brief) -> int:
    runs = len(listed(brief.space, "grid")) * brief.blocks
    if brief.max_runs is not None:
        demand_runs(brief, "grid", runs, "run every configuration on every instance")
    return runs


def search(brief: Brief, arena: Arena) -> Standing:
    most_runs(brief)
    standing = Standing(brief.space.configurations, range(brief.blocks))
    arena.announce(standing)
    arena.run([Request(standing.contenders, standing.blocks)])
    return standing
