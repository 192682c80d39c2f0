import json
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from itertools import compress

import numpy as np
import pytest
from scipy import stats

from abc_tune.ranking.intervals import mean_estimate, ratio_estimate, share_estimate
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.gain import most_saved_by_capping
from abc_tune.tuning.store import writing
from abc_tune.views.figures.gain import duel_figure, solved_figure
from abc_tune.views.summary import summary_json, summary_text
from abc_tune.views.tables import holdout_table
from abc_tune.views.warnings import warnings_of
from tests.views.studies import DEFAULT, PLANTED, TIMED, names, planted, study, timed, tune


def opening(findings):
    return " ".join(summary_text(findings, "abc-tune").split("\n\n")[0].split())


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


@pytest.mark.parametrize("size", [1e2, 1e5, 1e9])
def test_one_huge_instance_does_not_narrow_the_interval(size):
    draws = np.random.default_rng(0).lognormal(0, 0.1, (500, 2, 12)) * [size, *[1] * 11]
    assert np.mean([low < 1 < high for _, low, high in (ratio_estimate(*pair) for pair in draws)]) > 0.9


def test_instances_that_weigh_nothing_give_no_interval():
    assert ratio_estimate(np.array([1e30, 1, 2]), np.array([2e30, 2, 1])) == (0.5, None, None)


def test_extreme_terms_give_a_usable_interval():
    assert share_estimate(np.array([30.0, 1, 0]), np.array([60.0, 0, 0]), np.ones(3)).high < 10
    tiny = np.array([1, 1, 1e-150])
    assert ratio_estimate(tiny, tiny * [1, 1, 2]) == (1, 1, 1)


def test_the_interval_reaches_further_towards_rare_large_costs():
    ratio, low, high = ratio_estimate(np.array([9.0, *[1] * 11]), np.full(12, 2.0))
    assert high / ratio > 1.3 * ratio / low


def test_an_instance_that_makes_up_both_means_is_mentioned(tmp_path):
    def target(config, instance, seed):
        noise = 1 + 0.02 * (int(instance.lstrip("iunse")) * config["size"] % 7)
        return planted(config, instance, seed) * noise * (1000 if instance == "unseen1" else 1)

    assert "One instance makes up 99% of both means." in opening(tune(tmp_path, PLANTED, target))


@pytest.mark.parametrize(
    ("cost", "words"),
    [
        (lambda x, number: 1e9 + 96 * (1 - x), "96 lower"),
        (lambda x, number: float(number < (1 if x else 9)), "0.6667 lower"),
    ],
)
def test_a_difference_replaces_percentages_that_say_nothing(tmp_path, cost, words):
    table = {"space": {"parameters": {"x": [0, 1]}, "default": {"x": 0}}, "instances": names(12)}
    text = opening(tune(tmp_path, table, lambda c, i, s: cost(c["x"], int(i[1:]))))
    assert words in text
    assert "may be chance" not in text


def test_a_rise_from_nearly_nothing_is_not_called_chance(tmp_path):
    table = {"space": {"parameters": {"x": [0, 1]}, "default": {"x": 0}}, "instances": names(20)}
    findings = tune(tmp_path, table | {"maximise": True}, lambda c, i, s: int(int(i[1:]) < 1 + 15 * c["x"]))
    assert "0.75 higher" in opening(findings)
    assert "may be chance" not in opening(findings)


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


def test_a_default_that_solves_nothing_is_said_to_time_out_and_has_a_curve(tmp_path):
    def target(config, instance, seed):
        return 0, 100 if config == DEFAULT else 2

    findings = tune(tmp_path, TIMED | {"holdout": names(2, "unseen")}, target)
    default = solved_figure(Analysis(findings)).traces[1]
    assert (default["x"], default["y"]) == ([2, 20], [0, 0])
    assert holdout_table(Analysis(findings), findings.holdout)["Holdout rank"].iloc[-1] == "timed out"
    assert "So few instances may not be typical" in opening(findings)


def test_a_capped_default_leaves_the_interval_open_at_the_top(tmp_path):
    findings = tune(tmp_path, TIMED | {"strategy": "race", "target": {"timeout": 100}}, timed)
    results = findings.pair.results
    results.outcomes[:, 1], results.elapsed[:, 1] = Outcome.CAPPED, 2 * results.costs[:, 0]
    results.costs[:, 1] = np.inf
    gain = Analysis(findings).gain
    assert (gain.capped, gain.speed_up.value) == (gain.runs, pytest.approx(2))
    assert solved_figure(Analysis(findings)).traces[1]["y"] == [0, 0]
    assert "2.00 times as fast as the default configuration, or more" in opening(findings)
    assert "may be chance" not in opening(findings)

    results.elapsed[:, 1] = results.costs[:, 0] * np.resize([0.2, 2], len(results.costs))
    assert "or more (95% interval: from 0." in opening(findings)
    assert "may be chance" in opening(findings)


def test_a_capped_run_that_was_made_again_saved_nothing(tmp_path):
    findings = tune(tmp_path, TIMED | {"strategy": "race", "target": {"timeout": 100}}, timed)
    with closing(sqlite3.connect(next(findings.folder.glob("*.sqlite*")))) as db:
        capped, finished = (
            set(db.execute(f"SELECT instance, repeat, config FROM {name}"))
            for name in ("capped_runs", "runs")
        )
    spent = findings.spent
    assert spent.unfinished == len(capped - finished) > 0
    assert most_saved_by_capping(findings) == pytest.approx(100 * spent.unfinished - spent.capped_seconds)
    assert "had to be made again. That saved nothing." in opening(
        replace(findings, spent=spent._replace(unfinished=0))
    )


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


@pytest.mark.parametrize(
    ("losses", "warning"), [(1, "Rank and mean disagree"), (3, "THE WINNER MAY BE WORSE")]
)
def test_a_default_with_a_better_mean_is_a_disagreement_only_if_it_ranks_behind(tmp_path, losses, warning):
    def target(config, instance, seed):
        is_lost = instance in names(losses, "unseen")["names"]
        return 100 if config == DEFAULT else 900 if is_lost else 90

    table = study(space={"default": DEFAULT}, holdout=names(4, "unseen"))
    warnings = warnings_of(Analysis(tune(tmp_path, table, target)))
    assert [text[: len(warning)] for text in warnings if "mean" in text] == [warning]


def test_a_holdout_test_that_is_surer_than_the_interval_is_explained(tmp_path):
    def cost(config, instance, seed):
        size = 100_000 if instance == "unseen0" else 1000 + int(instance.lstrip("iunse"))
        return size - (config != DEFAULT) * size**0.1 * 10

    findings = tune(tmp_path, PLANTED | {"rank_by": "mean", "holdout": names(20, "unseen")}, cost)
    text = " ".join(summary_text(findings, "abc-tune").split())
    assert Analysis(findings).gain.ratio.high > 1
    assert "The holdout's test does find one" in text
    assert "difference in means may be chance" not in text


def test_a_huge_penalty_of_the_winner_is_a_disagreement_of_rank_and_mean(tmp_path):
    def cost(config, instance, seed):
        is_penalised = config["mode"] == "fast" and instance == "i0"
        return 1e300 if is_penalised else planted(config, instance, seed)

    findings = tune(tmp_path, PLANTED | {"instances": names(8)}, cost)
    assert any("Rank and mean disagree" in warning for warning in warnings_of(Analysis(findings)))


def first_instances_are_hard(count):
    hard = set()

    def target(config, instance, seed):
        if len(hard) < count:
            hard.add(instance)
        return sum(abs(value - 70) for value in config.values()) if instance in hard else 0

    return target


def test_a_final_on_easy_instances_hides_no_gain_that_the_search_has_seen(tmp_path):
    ranges, default = {name: {"low": 0, "high": 100} for name in "abc"}, dict.fromkeys("abc", 30)
    table = study(ranges, 100, {"default": default}, strategy="model", max_runs=200, repeats=1)
    is_easy = ~tune(tmp_path, table, first_instances_are_hard(2)).board.costs.any(axis=1)
    with writing(tmp_path) as store:
        store.standing = store.standing._replace(blocks=list(compress(store.standing.blocks, is_easy)))
    findings = Findings.open(tmp_path)
    gain = Analysis(findings).gain
    assert gain.winner < gain.default / 2
    assert "The finalists tie on all their instances" in summary_text(findings, "abc-tune")
    tied = replace(findings, pair=findings.board.part(slice(None), [0, 1]))
    assert "A gain may lie on the other instances" in opening(tied)


def test_a_final_without_the_default_is_no_tie(tmp_path):
    ranges, default = {name: {"low": 0, "high": 100} for name in "abc"}, dict.fromkeys("abc", 30)
    table = study(ranges, 100, {"default": default}, strategy="model", max_runs=200, repeats=1)
    first = tune(tmp_path, table, first_instances_are_hard(2))
    lacks_default = ~first.board.blocks["instance"].isin(first.pair.blocks["instance"])
    assert lacks_default.any()
    with writing(tmp_path) as store:
        store.standing = store.standing._replace(blocks=list(compress(store.standing.blocks, lacks_default)))
    assert Findings.open(tmp_path).pair is None
