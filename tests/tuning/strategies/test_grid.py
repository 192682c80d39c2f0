import pytest

from abc_tune.errors import InputError
from tests.tuning.strategies.evaluators import levels_space, noise, play


def test_everything_is_asked_for_at_once():
    evaluator, standing = play("grid", levels_space(x=3, y=2), noise, 4, max_runs=24)
    assert evaluator.calls == [24]
    assert evaluator.announced == [standing]


def test_a_budget_under_the_grid_is_refused():
    with pytest.raises(InputError, match="least that works is 24"):
        play("grid", levels_space(x=3, y=2), noise, 4, max_runs=23)
