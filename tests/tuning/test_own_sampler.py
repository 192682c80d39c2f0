import optuna
import pytest

from abc_tune import InputError
from tests.tuning.studies import tune

STUDY = {
    "space": {
        "parameters": {"x": [0, 2, 4, 6, 8], "rate": [0.1, 0.3, 0.9], "mode": ["a", "b"]},
        "default": {"x": 0, "rate": 0.9, "mode": "a"},
    },
    "instances": {"names": [f"i{number}" for number in range(20)]},
    "holdout": {"names": [f"new{number}" for number in range(8)]},
    "max_runs": 300,
}
SAMPLERS = {
    "random": lambda: optuna.samplers.RandomSampler(seed=1),
    "genetic": lambda: optuna.samplers.NSGAIISampler(population_size=8, seed=1),
    "grid": lambda: optuna.samplers.GridSampler(STUDY["space"]["parameters"], seed=1),
}


def cost(config, instance, seed):
    return abs(config["x"] - 4) + (config["mode"] == "a") + config["rate"] / 10


@pytest.mark.parametrize("name", SAMPLERS)
def test_any_sampler_gets_the_store_the_final_and_the_holdout(tmp_path, name):
    result = tune(STUDY, tmp_path, cost, sampler=SAMPLERS[name]())
    assert (result.best["x"], result.best["mode"], result.holdout.outcome) == (4, "b", "better")
    assert len(result.runs) <= 300


def test_the_given_sampler_chooses_the_configurations(tmp_path):
    class Sixes(optuna.samplers.RandomSampler):
        def sample_independent(self, study, trial, name, distribution):
            return 6 if name == "x" else super().sample_independent(study, trial, name, distribution)

    tried = tune(STUDY, tmp_path, cost, sampler=Sixes(seed=1)).ranking
    assert (tried["x"] == 6).sum() == 6
    assert (tried["x"] != 6).sum() <= 10  # The first trials are ours.


def test_a_class_is_no_sampler(tmp_path):
    with pytest.raises(InputError, match="Give one such as"):
        tune(STUDY, tmp_path, cost, sampler=optuna.samplers.RandomSampler)
