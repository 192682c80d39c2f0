from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from abc_tune.ranking.comparison import compare_methods
from abc_tune.tuning.case import Size
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.export import read_runs
from abc_tune.tuning.results.survey import survey_of
from abc_tune.views.figures.critical_difference import cliques, critical_difference_figure
from abc_tune.views.figures.effects import interaction_figures, main_effects_figure, shares_figure
from abc_tune.views.figures.gain import duel_figure
from abc_tune.views.figures.instances import gaps_figure, ties_figure
from abc_tune.views.figures.leaders import leaders_figure, path_figure
from abc_tune.views.figures.search import narrowing_figure
from abc_tune.views.overview import full_overview
from abc_tune.views.report.tables import best_by_size
from tests.views.studies import SHAPES, study, tune, with_costs


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Ranks by size (20, 5, 100) are 1.5, 3.5 and 5.5 when fast, and 6 more when slow."""
    return tune(tmp_path_factory.mktemp("planted"))


def rows(figure):
    return dict(zip(figure.layout["yaxis"]["ticktext"], figure.traces[0]["x"], strict=True))


def with_sizes(findings, bound):
    blocks = findings.board.blocks.assign(
        size=[Size.parse("100 x 5"), Size.parse("20 x 5")] * 6, lower_bound=bound
    )
    return replace(findings, board=replace(findings.board, blocks=blocks))


def test_shares_of_a_study_are_the_planted_ones(planted):
    shares = rows(shares_figure(survey_of(planted)))
    assert (shares.pop("mode"), shares.pop("size")) == pytest.approx((27 / 35, 8 / 35))
    assert list(shares.values()) == pytest.approx([0] * 5, abs=1e-9)
    assert Analysis(planted).importance == pytest.approx({"mode": 27 / 35, "size": 8 / 35, "idle": 0})


def test_main_effects_and_heat_maps_hold_the_means(planted):
    survey = survey_of(planted)
    mode, size, idle = main_effects_figure(survey, planted.best).traces
    assert (mode["y"], size["y"], idle["y"]) == ([9.5, 3.5], [6.5, 4.5, 8.5], [6.5, 6.5])
    assert interaction_figures(survey) == []  # The effects only add up.


def test_a_heat_map_shows_a_pair_in_the_costs_that_the_target_gave(tmp_path):
    table = study(
        {"a": [0, 1], "b": [0, 1]}, rank_by="mean", maximise=True, space={"default": {"a": 0, "b": 0}}
    )
    findings = tune(tmp_path, table, lambda c, i, s: 10 + c["a"] + 6 * c["a"] * c["b"])
    [figure] = interaction_figures(survey_of(findings))
    assert figure.traces[0]["z"] == [[10, 10], [11, 17]]
    assert main_effects_figure(survey_of(findings), findings.best).traces[0]["y"] == [10, 14]
    assert leaders_figure(findings, Analysis(findings)).traces[0]["x"] == [17, 11, 10, 10]
    assert path_figure(findings).traces[0]["x"] == [10, 11, 17]


def test_the_path_takes_the_best_step_first(planted):
    path = {"The default configuration": 11.5, "mode: slow → fast": 5.5, "size: 100 → 20": 1.5}
    assert list(rows(path_figure(planted)).items()) == list(path.items())


def test_the_path_follows_conditions_and_avoids_what_is_forbidden(tmp_path):
    parameters = {"a": [0, 1], "b": [0, 1], "c": {"levels": [0, 1], "when": {"a": 1}}}
    table = study(parameters, 2, {"default": {"a": 0, "b": 0}, "forbidden": [{"a": 0, "b": 1}]})
    findings = tune(tmp_path, table, lambda c, i, s: -c["a"] - 5 * c["b"] - c.get("c", 0))
    assert list(rows(path_figure(findings)))[1:] == ["a: 0 → 1", "b: 0 → 1"]


def test_intervals_are_those_of_the_whole_boards_bootstrap(tmp_path):
    findings = tune(tmp_path, *SHAPES["one parameter"])
    [trace] = leaders_figure(findings, Analysis(findings)).traces
    assert np.add(trace["x"], trace["error_x"]["array"]) == pytest.approx(findings.firmness.high[:10])


@pytest.mark.parametrize("shape", ["conditional", "forbidden"])
def test_an_uneven_space_has_effects_with_a_warning_and_no_shares(shape, tmp_path):
    findings = tune(tmp_path, *SHAPES[shape])
    survey = survey_of(findings)
    assert "confounded" in main_effects_figure(survey, findings.best).caption
    assert (shares_figure(survey), interaction_figures(survey)) == (None, [])


def test_noise_is_not_sold_as_an_effect(tmp_path):
    rng = np.random.default_rng(0)
    analysis = Analysis(tune(tmp_path, study(), lambda c, i, s: rng.random()))
    assert analysis.importance == {}
    assert "may be chance" in full_overview(analysis).influence[0]


def test_a_races_effects_rest_on_the_blocks_that_all_ran(tmp_path):
    findings = tune(tmp_path, *SHAPES["race"])
    runs = read_runs(tmp_path)
    runs = runs[runs.groupby("instance")["cost"].transform("size") == 24]
    runs["rank"] = runs.groupby("instance")["cost"].rank()
    factors = survey_of(findings).factors
    assert len(factors) == 3
    for factor in factors:
        assert factor.means == pytest.approx(
            runs.groupby(factor.parameter.name)["rank"].mean()[factor.levels]
        )
    left = narrowing_figure(findings).traces[0]["y"]
    assert (left[0], left[-1]) == (24, len(findings.board.configs))


def test_ties_gaps_and_the_holdout(planted):
    assert gaps_figure(planted) is None
    assert ties_figure(planted).traces[0]["y"] == pytest.approx([1 / 6] * 12)
    points = duel_figure(Analysis(planted)).traces[0]
    assert (points["x"], points["y"]) == ([114] * 8, [100] * 8)
    figure = gaps_figure(with_sizes(planted, [90.0, 100.0] * 6))
    assert figure.layout["xaxis"]["ticktext"] == ["20 x 5", "100 x 5"]
    assert figure.traces[0]["y"] == [0, 10]


def test_each_size_has_its_own_best(planted):
    assert best_by_size(Analysis(planted)) is None
    findings = with_sizes(planted, 0.0)
    costs = findings.board.costs.copy()
    costs[1::2, -1] = 0
    table = best_by_size(Analysis(with_costs(findings, costs)))
    assert table.to_numpy().tolist() == [
        ["20 x 5", "6", "100", "fast", "0.2", "1.00", "0", "0", "2", "100"],
        ["100 x 5", "6", "20", "fast", "0.1", "1.50", "100", "1", "1", "100"],
    ]


def test_cliques_are_the_longest_runs_within_the_difference():
    assert cliques([1.0, 1.5, 2.2, 2.4, 5.0], 1.0) == [(0, 1), (1, 3)]
    assert cliques([1.0, 3.0], 1.0) == []


def test_no_entries_are_parted_unless_friedmans_test_finds_a_difference():
    comparison = compare_methods(pd.DataFrame({"a": [1] * 5, "b": [2] * 5}))
    assert comparison.critical_difference < 1 < comparison.friedman.p_value / 0.05
    assert "joins all" in critical_difference_figure(comparison).caption
