"""Numbers whose best value lies between poor ones."""

import numpy as np
import pytest

from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.space import Parameter, Range, Space
from abc_tune.tuning.strategies.model.encoding import Encoding
from abc_tune.tuning.strategies.model.untried import UntriedValues
from tests.tuning.strategies import audio
from tests.tuning.strategies.evaluators import noise, play
from tests.views.studies import study, tune


def integers(count, high):
    return Space(tuple(Parameter(f"k{n}", range=Range(0, high, integer=True)) for n in range(count)))


def test_the_best_distance_is_found_between_poor_ones():
    assert audio.missed_distances("model", 10) <= 1


def test_the_jagged_number_gets_the_importance(tmp_path):
    parameters = {"distance": {"low": 0, "high": 16}} | {name: [0, 1, 2] for name in ("lc", "lp", "pb")}
    for seed in range(3):
        table = study(parameters, audio.SOUNDS, strategy="model", max_runs=200, seed=seed, repeats=1)
        findings = tune(tmp_path / str(seed), table, lambda c, name, _: audio.packed_size(c, int(name[1:])))
        assert Analysis(findings).importance["distance"] > 0.95


def test_a_smooth_number_is_not_swept(monkeypatch):
    swept = []
    monkeypatch.setattr(UntriedValues, "add", lambda _, jagged, *rest: swept.append(jagged))
    play("model", integers(3, 20), lambda c, b: sum((v - 7) ** 2 for v in c.values()) + noise(c, b), 30, 300)
    assert swept == [[]]


@pytest.mark.parametrize(("most", "left"), [(100, 9), (4, 4)])
def test_a_sweep_gives_the_leader_the_values_that_good_ones_lack(most, left):
    encoding = Encoding(integers(2, 10))
    leaders = encoding.points([{"k0": 3, "k1": 5}, {"k0": 8, "k1": 1}])
    untried = UntriedValues(encoding, np.random.default_rng(0))
    untried.add([0], leaders, most)
    configs = untried.configs(leaders, 100)
    assert len({config["k0"] for config in configs} - {3, 8}) == len(configs) == left
    assert {config["k1"] for config in configs} == {5}
    untried.cross_off(configs)
    assert not untried.configs(leaders, 100)


def test_very_many_numbers_get_no_flags():
    assert [len(Encoding(integers(count, 20)).jagged_groups) for count in (10, 100)] == [10, 0]
