import pytest

from abc_tune.tuning.results.findings import Findings
from abc_tune.views import sentences
from tests.tuning.studies import OUTSIDE, planted, tune

HELD = OUTSIDE | {"holdout": {"names": [f"new{number}" for number in range(8)]}}


def sentence(folder):
    findings = Findings.open(folder)
    return sentences.holdout_verdict(findings.design, findings.holdout)


def test_a_real_gain_is_confirmed_with_its_size(tmp_path):
    result = tune(HELD, tmp_path, lambda config, *_: 100 if config["x"] == 1 else 80 + abs(config["x"] - 3))
    verdict = result.holdout
    assert (verdict.outcome, verdict.cheaper, verdict.dearer) == ("better", 8, 0)
    assert (verdict.p_value, verdict.cost_saving) == pytest.approx((2 / 2**8, 0.2))
    assert "the winner beats the default configuration" in sentence(tmp_path)
    assert not result.runs["instance"].str.startswith("new").any()


@pytest.mark.parametrize(("maximise", "solved", "saving"), [(True, 2, 3), (True, 0, 1), (False, 2, -3)])
def test_instances_on_which_the_default_scores_0_count_in_the_saving(tmp_path, maximise, solved, saving):
    def target(config, instance, seed):
        if instance.startswith("new"):
            return int(config["x"] != 1 or int(instance[3:]) < solved)
        return (config["x"] == 3) * (1 if maximise else -1)

    assert tune(HELD | {"maximise": maximise}, tmp_path, target).holdout.cost_saving == saving


def test_a_gain_that_reverses_on_new_instances_is_called_worse(tmp_path):
    def overfitted(config, instance, seed):
        return planted(config, instance, seed) * (-1 if instance.startswith("new") else 1)

    assert tune(HELD, tmp_path, overfitted).holdout.outcome == "worse"


def test_a_gain_that_vanishes_is_not_told_apart(tmp_path):
    tune(
        HELD,
        tmp_path,
        lambda config, name, seed: 0 if name.startswith("new") else planted(config, name, seed),
    )
    assert "cannot be told apart" in sentence(tmp_path)


@pytest.mark.parametrize(("rank_by", "outcome"), [("cost-then-time", "better"), ("cost", "not told apart")])
def test_time_counts_only_where_the_study_ranks_by_it(tmp_path, rank_by, outcome):
    verdict = tune(HELD | {"rank_by": rank_by}, tmp_path, lambda config, *_: (7, 1 / config["x"])).holdout
    assert (verdict.outcome, verdict.speed_up) == (outcome, pytest.approx(4))


def test_repeats_add_no_evidence(tmp_path):
    study = OUTSIDE | {"holdout": {"names": ["new1", "new2"]}, "repeats": 10}
    assert tune(study, tmp_path, planted).holdout.p_value == 0.5


def test_a_winner_that_is_the_default_is_not_tested_against_itself(tmp_path):
    assert tune(HELD, tmp_path, lambda config, *_: config["x"]).holdout is None
    assert sentence(tmp_path).startswith("The winner is the default")


def test_a_holdout_on_which_every_run_fails_gives_no_verdict(tmp_path):
    result = tune(
        HELD, tmp_path, lambda c, name, seed: None if name.startswith("new") else planted(c, name, seed)
    )
    assert result.holdout is None
    assert "the winner is untested" in sentence(tmp_path)
