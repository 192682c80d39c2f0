"""The full factorial: every configuration on every block."""

from abc_tune.errors import InputError
from abc_tune.tuning.strategies.budget import demand_runs, listed
from abc_tune.tuning.strategies.protocol import Evaluator, Request, SearchSpec, Standing


def most_runs(spec: SearchSpec) -> int:
    if spec.max_seconds is not None:
        raise InputError(
            "The strategy 'grid' makes every run, so it cannot keep to max_seconds. Use 'race' or 'model'."
        )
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
