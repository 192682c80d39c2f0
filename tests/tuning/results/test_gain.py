import json
import sys

import numpy as np
import pytest
from scipy import stats

from abc_tune.ranking.intervals import mean_estimate, ratio_estimate
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.gain import most_saved_by_capping
from abc_tune.views.figures.gain import duel_figure, solved_figure
from abc_tune.views.summary import summary_json, summary_text
from tests.views.studies import DEFAULT, PLANTED, TIMED, names, planted, study, timed, tune


def test_the_interval_of_a_mean_is_students():
    values = np.random.default_rng(0).normal(size=9)
    assert mean_estimate(values)[1:] == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    assert mean_estimate(values[:1]) == (values[0], None, None)


@pytest.mark.parametrize(("spread", "instances"), [(0.1, 6), (0.7, 30), (2, 20), (3, 30)])
def test_the_interval_of_a_ratio_covers_the_truth(spread, instances):
    rng = np.random.default_rng(0)
    draws = rng.lognormal(0, spread, (1000, 1, instances)) * rng.lognormal(0, 0.3, (1000, 2, instances))
    estimates = [ratio_estimate(above / 2, below) for above, below in draws]
    assert 0.92 < np.mean([low < 0.5 < high for _, low, high in estimates]) < 0.98


def test_the_gain_comes_from_the_holdout_and_opens_the_summary(tmp_path):
    findings = tune(tmp_path, PLANTED, lambda c, i, s: planted(c, i, s) + 100 * i.startswith("unseen"))
    gain = json.loads(json.dumps(summary_json(findings)))["gain"]
    assert (gain["optimistic"], gain["instances"], gain["winner"], gain["default"]) == (False, 8, 200, 214)
    assert gain["improvement"] == {"value": 14, "low": 14, "high": 14}
    assert gain["ratio"]["value"] == pytest.approx(200 / 214)
    assert "214" in summary_text(findings, "abc-tune").split("\n\n")[0]


def test_without_a_holdout_it_is_optimistic_and_shown_as_the_target_gave_it(tmp_path):
    table = study(space={"default": DEFAULT}, maximise=True)
    gain = Analysis(tune(tmp_path, table, lambda c, i, s: -planted(c, i, s))).gain
    assert (gain.optimistic, gain.winner, gain.default, gain.improvement.value) == (True, -100, -114, 14)
    assert gain.ratio is None


def test_a_block_without_both_costs_is_left_out_and_counted(tmp_path):
    def target(config, instance, seed):
        if config == DEFAULT and instance == "i1":
            raise ValueError
        return planted(config, instance, seed) + 1000 * (instance == "i1")

    gain = Analysis(tune(tmp_path, study(space={"default": DEFAULT}), target)).gain
    assert (gain.instances, gain.winner, gain.default, gain.failures) == (11, 100, 114, (0, 1))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("rank_by", ["cost", "mean"])
def test_the_largest_float_is_a_cost_like_any_other(tmp_path, rank_by):
    def target(config, instance, seed):
        return sys.float_info.max if config == DEFAULT else planted(config, instance, seed)

    findings = tune(tmp_path, PLANTED | {"rank_by": rank_by, "repeats": 2}, target)
    summary = json.loads(json.dumps(summary_json(findings), allow_nan=False))
    assert (summary["gain"]["winner"], summary["holdout"]["outcome"]) == (100, "better")
    assert "100% lower" in " ".join(summary_text(findings, "abc-tune").split())


def test_a_default_outside_the_space_is_measured_only_by_a_holdout(tmp_path):
    table = study({"size": [5, 20], "mode": ["fast"]}, space={"default": {"size": 100, "mode": "slow"}})
    assert Analysis(tune(tmp_path, table)).gain is None
    assert Analysis(tune(tmp_path, table | {"holdout": names(3, "unseen")})).gain.default == 114


def test_a_speed_up_counts_timeouts_by_their_penalty(tmp_path):
    analysis = Analysis(tune(tmp_path, TIMED | {"holdout": names(8, "unseen")}, timed))
    assert analysis.gain.speed_up.value == pytest.approx((6 + 12 + 18 + 200) / (1 + 2 + 3 + 4))
    assert analysis.gain.speed_up_without_penalty == pytest.approx((6 + 12 + 18 + 20) / (1 + 2 + 3 + 4))
    assert (analysis.gain.timeouts, analysis.gain.capped) == ((0, 2), 0)
    winner, default = solved_figure(analysis).traces
    assert (winner["x"], winner["y"][-1]) == ([1, 1, 2, 2, 3, 3, 4, 4, 20], 8)
    assert (default["x"], default["y"][-1]) == ([6, 6, 12, 12, 18, 18, 20], 6)


def test_a_capped_default_gives_only_a_lower_bound(tmp_path):
    findings = tune(tmp_path, TIMED | {"strategy": "race", "target": {"timeout": 100}}, timed)
    results, spent = findings.pair.results, findings.spent
    results.outcomes[:, 1], results.elapsed[:, 1] = Outcome.CAPPED, 2 * results.costs[:, 0]
    results.costs[:, 1] = np.inf
    gain = Analysis(findings).gain
    assert (gain.capped, gain.speed_up.value) == (gain.runs, pytest.approx(2))
    assert solved_figure(Analysis(findings)).traces[1]["y"] == [0]
    assert spent.caps > 0
    assert "at least" in summary_text(findings, "abc-tune").split("\n\n")[0]
    assert most_saved_by_capping(findings) == pytest.approx(100 * spent.caps - spent.capped_seconds)


def test_a_default_that_was_capped_before_the_winner_ended_does_not_look_faster(tmp_path):
    findings = tune(tmp_path, TIMED | {"strategy": "race", "target": {"timeout": 100}}, timed)
    results = findings.pair.results
    results.outcomes[:, 1], results.elapsed[:, 1] = Outcome.CAPPED, results.costs[:, 0] / 8
    results.costs[:, 1] = np.inf
    text, runs = " ".join(summary_text(findings, "abc-tune").split()), len(results.costs)
    assert f"unknown, as the default configuration was capped in {runs} of {runs} runs" in text
    assert "times as fast" not in text
    assert "better on 0 (blue) and worse on 0 " in duel_figure(Analysis(findings)).caption


def test_an_instance_that_neither_solves_does_not_hide_the_speed_up(tmp_path):
    def target(config, instance, seed):
        seconds = 100 if instance == "unseen0" else (0.5 if config == DEFAULT else 0.1) * (1 + seed % 2)
        return seconds, seconds

    findings = tune(tmp_path, TIMED | {"holdout": names(8, "unseen")}, target)
    gain, text = Analysis(findings).gain, summary_text(findings, "abc-tune")
    assert gain.speed_up.low < 1 < gain.speed_up.value < 1.1
    assert gain.speed_up_where_solved.value == pytest.approx(5)
    assert "5.00 times as fast" in " ".join(text.split())
    assert "may be chance" not in " ".join(text.split())


def test_a_speed_up_at_equal_cost_says_on_how_few_instances_it_rests(tmp_path):
    def target(config, instance, seed):
        is_trivial = instance in instances["names"][:2]
        return (50, 0.1 / 10 ** config["x"]) if is_trivial else (103 - 3 * config["x"], 5 + 45 * config["x"])

    instances = names(10)
    study = {"space": {"parameters": {"x": [0, 1]}, "default": {"x": 0}}, "instances": instances}
    text = " ".join(summary_text(tune(tmp_path, study, target), "abc-tune").split())
    assert "equal cost on 2 of 10 instances, and there it is 10.0 times as fast" in text


def test_a_far_worse_mean_on_the_holdout_gets_a_warning_although_the_winner_ranks_better(tmp_path):
    def target(config, instance, seed):
        return 100 + (5000 * (instance in holdout["names"][:2]) - 1) * config["x"]

    holdout = names(20, "unseen")
    study = {"space": {"parameters": {"x": [0, 1]}, "default": {"x": 0}}, "instances": names(8)}
    summary = summary_json(tune(tmp_path, study | {"holdout": holdout}, target))
    assert summary["holdout"]["outcome"] == "better"
    assert any("mean cost on the unseen instances is 599" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(("growth", "is_explained"), [(10, True), (1, False)])
def test_a_holdout_test_that_is_less_sure_than_the_interval_is_explained(tmp_path, growth, is_explained):
    def cost(config, instance, seed):
        number = int(instance.lstrip("iunse"))
        return planted(config, instance, seed) * growth**number * (1 + 0.001 * (number * config["size"] % 7))

    findings = tune(tmp_path, PLANTED | {"rank_by": "mean", "holdout": names(8, "unseen")}, cost)
    text = " ".join(summary_text(findings, "abc-tune").split())
    assert ("cannot be told apart" in text) == ("t-test is less sure" in text) == is_explained


def test_a_mean_that_counts_failed_runs_is_called_penalised(tmp_path):
    def cost(config, instance, seed):
        return None if (config["size"], instance) == (5, "i1") else planted(config, instance, seed)

    findings = tune(tmp_path, PLANTED | {"rank_by": "mean"}, cost)
    assert "penalised mean cost" in summary_text(findings, "abc-tune")
