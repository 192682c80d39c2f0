"""This checkout's strategies on a task."""

from unittest.mock import patch

from abc_tune.tuning import space
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.strategies import history
from abc_tune.tuning.strategies.allowance import Allowance
from abc_tune.tuning.strategies.protocol import SearchSpec
from abc_tune.tuning.strategies.registry import STRATEGIES
from tests.benchmarks.strategies.task import build_space
from tests.tuning.strategies.evaluators import FunctionSource


def run_ours(name, task, runs, seed, earlier_budgets=()):
    """The winner of a study that was finished with each of `earlier_budgets`, and then with `runs`."""
    order = task.order(seed)
    rule = Rule("cost-then-time" if task.by_time else "cost")
    source = FunctionSource(lambda config, block: task.run(config, order[block], 1000 * seed + block), rule)
    known = []
    for budget in (*earlier_budgets, runs):
        spec = SearchSpec(build_space(space, task.options), task.blocks, budget, seed, rule)
        allowance = Allowance(source, spec, known)
        standing = STRATEGIES[name].search(spec, allowance)
        known = list(allowance.known_runs())
    return source.winner(standing)


def run_grown(task, runs, seed):
    """`model`, first with half of the runs."""
    return run_ours("model", task, runs, seed, [runs // 2])


def run_waiting(task, runs, seed):
    """`model`, but in larger rounds that each wait for the one before. It shows what planning ahead costs."""
    with patch.multiple(history, _WINDOW=50, _OVERLAP=1):
        return run_ours("model", task, runs, seed)
