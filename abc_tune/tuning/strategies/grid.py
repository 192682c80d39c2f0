"""The full factorial: every configuration on every block."""

from abc_tune.tuning.strategies.budget import demand_runs, listed
from abc_tune.tuning.strategies.protocol import Evaluator, Request, SearchSpec, Standing


def most_runs(spec: SearchSpec) -> int:
    runs = len(listed(spec.space, "grid")) * spec.blocks
    if spec.max_runs is not None:
        demand_runs(spec, "grid", runs, "run every configuration on every instance")
    return runs


def search(spec: SearchSpec, evaluator: Evaluator) -> Standing:
    most_runs(spec)
    standing = Standing(spec.space.configurations, range(spec.blocks))
    evaluator.announce(standing)
    evaluator.run([Request(standing.contenders, standing.blocks)])
    return standing
