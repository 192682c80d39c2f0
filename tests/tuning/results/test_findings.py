import pytest

from abc_tune.tuning.results.findings import Findings
from abc_tune.views import sentences
from tests.tuning.studies import OUTSIDE, planted, tune

MANY = OUTSIDE | {"instances": {"names": [f"i{number}" for number in range(12)]}}


def found(folder, target, **changes):
    tune(MANY | changes, folder, target)
    return Findings.open(folder)


def test_a_clear_interior_winner_is_firm_and_lies_on_no_edge(tmp_path):
    findings = found(tmp_path, planted)
    board = findings.board
    assert (findings.firm, findings.win_share, findings.edges) == (True, pytest.approx(1), {})
    assert board.place(board.configs.index({"x": 1, "mode": "a"})) == 8
    assert board.tied_share(by_time=False) == 0.5


def test_a_winner_by_luck_is_not_firm(tmp_path):
    findings = found(tmp_path, lambda c, _, seed: seed * (c["x"] + 4 * (c["mode"] == "a")) % 101)
    assert not findings.firm
    assert findings.win_share < 0.8


def test_a_lead_in_most_resamples_is_not_firm_while_it_may_be_chance(tmp_path):
    def two_of_three(config, instance, seed):
        return config["x"] * (1 if int(instance[1:]) % 3 else -1)

    findings = found(tmp_path, two_of_three, space={"parameters": {"x": [1, 2]}})
    assert findings.win_share > 0.8
    assert not findings.firm


def test_a_winner_on_the_edge_and_a_tie_are_found(tmp_path):
    findings = found(tmp_path, lambda config, *_: -config["x"])
    assert (findings.edges, findings.board.tied_for_first) == ({"x": "highest"}, 2)


def test_a_level_that_cannot_go_further_is_no_edge(tmp_path):
    space = {"algorithm": "abc", "parameters": {"ls_probability": [0.5, 1.0], "population": [5, 10]}}
    findings = found(
        tmp_path, lambda config, *_: config["population"] - config["ls_probability"], space=space
    )
    assert findings.edges == {"population": "lowest"}


def test_a_parameter_without_effect_neither_shakes_the_winner_nor_puts_it_on_an_edge(tmp_path):
    space = {"parameters": {"x": [1, 2, 3], "idle": [1, 2]}}
    findings = found(tmp_path, lambda config, *_: abs(config["x"] - 2), space=space)
    assert (findings.firm, findings.win_share, findings.edges) == (True, pytest.approx(1), {})


def test_a_solver_that_ignores_its_parameters_is_pointed_out(tmp_path):
    findings = found(tmp_path, lambda *_: 0)
    assert not findings.firm
    assert "Check that the parameters reach the solver" in sentences.firmness(findings)


def crashing_on(instances):
    def target(config, instance, seed):
        if int(instance[1:]) in instances.get(config["x"], ()):
            raise RuntimeError("a crash")
        return config["x"]

    return target


@pytest.mark.parametrize(("crashes", "firm"), [(1, False), (2, False), (5, True)])
def test_first_place_is_resampled_by_the_rule_that_puts_fewer_failures_first(tmp_path, crashes, firm):
    findings = found(tmp_path, crashing_on({1: range(crashes)}), space={"parameters": {"x": [1, 2]}})
    assert (findings.best, findings.firm) == ({"x": 2}, firm)
    assert findings.win_share == pytest.approx(1 - (1 - crashes / 12) ** 12, abs=0.04)


def test_a_winner_that_fails_as_often_as_its_rival_on_other_instances_is_not_firm(tmp_path):
    target = crashing_on({1: [0], 2: [1]})
    findings = found(tmp_path, target, space={"parameters": {"x": [1, 2]}})
    assert (findings.best, findings.firm) == ({"x": 1}, False)
    assert findings.win_share == pytest.approx(0.65, abs=0.05)


def test_the_holdout_verdict_says_that_the_winner_failed_more_often(tmp_path):
    space = {"parameters": {"x": [1, 2]}, "default": {"x": 2}}
    holdout = {"names": [f"i{number}" for number in range(20, 40)]}
    findings = found(tmp_path, crashing_on({1: [20, 21]}), space=space, holdout=holdout)
    verdict = sentences.holdout_verdict(findings.design, findings.holdout)
    assert verdict.endswith("It failed or timed out on 2, and the default configuration on 0.")
