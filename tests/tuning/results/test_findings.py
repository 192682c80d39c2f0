from abc_tune.tuning.results.findings import Findings
from abc_tune.views import sentences
from tests.tuning.studies import OUTSIDE, planted, tune

MANY = OUTSIDE | {"instances": {"names": [f"i{number}" for number in range(12)]}}


def remarks(folder):
    return " ".join(sentences.remarks(Findings.open(folder)))


def test_a_clear_interior_winner_is_firm_and_draws_no_warning(tmp_path):
    tune(MANY, tmp_path, planted)
    assert "First place is firm: it holds in 100%" in remarks(tmp_path)
    assert "The default configuration is in place 8 of 8" in remarks(tmp_path)
    assert "50% of the runs tie" in remarks(tmp_path)
    assert "edge" not in remarks(tmp_path)


def test_a_winner_by_luck_is_not_firm(tmp_path):
    tune(
        MANY,
        tmp_path,
        lambda config, instance, seed: seed * (config["x"] + 4 * (config["mode"] == "a")) % 101,
    )
    assert "First place is not firm" in remarks(tmp_path)


def test_a_winner_on_the_edge_and_a_tie_are_said_aloud(tmp_path):
    tune(MANY, tmp_path, lambda config, *_: -config["x"])
    assert "x at its highest" in remarks(tmp_path)
    assert "2 configurations tie for first place" in remarks(tmp_path)


def test_a_level_that_cannot_go_further_is_no_edge(tmp_path):
    space = {"algorithm": "abc", "parameters": {"ls_probability": [0.5, 1.0], "population": [5, 10]}}
    tune(
        MANY | {"space": space}, tmp_path, lambda config, *_: config["population"] - config["ls_probability"]
    )
    assert Findings.open(tmp_path).edges == {"population": "lowest"}


def test_a_parameter_without_effect_neither_shakes_the_winner_nor_puts_it_on_an_edge(tmp_path):
    tune(
        MANY | {"space": {"parameters": {"x": [1, 2, 3], "idle": [1, 2]}}},
        tmp_path,
        lambda c, *_: abs(c["x"] - 2),
    )
    assert "is firm: it goes to the winner or one of its equals in 100%" in remarks(tmp_path)
    assert "edge" not in remarks(tmp_path)


def test_a_solver_that_ignores_its_parameters_is_pointed_out(tmp_path):
    tune(MANY, tmp_path, lambda *_: 0)
    assert "Check that the parameters reach the solver" in remarks(tmp_path)
