import subprocess
import sys

import numpy as np
import pytest

from abc_tune.tuning.strategies.tpe import sampler as tpe_sampler
from abc_tune.tuning.strategies.tpe.search import panel_scores
from tests.tuning.strategies.evaluators import levels_space, play

PANEL = np.array([[10.0, 10, 20, np.inf]]), np.array([[2.0, 4, 1, 0]])
RUNS = np.array([[0.0, 9, 10, 10, 10, 15, 25, np.inf]]), np.array([[9.0, 9, 0.5, 1, 2, 0, 0, 0]])


def test_scores_follow_cost_and_then_time_beyond_the_panel_too():
    assert (np.diff(panel_scores(*RUNS, *PANEL)) > 0).all()


def test_scores_are_free_of_scale_and_origin():
    moved = panel_scores(RUNS[0] * 1e6 - 1e7, RUNS[1] * 3, PANEL[0] * 1e6 - 1e7, PANEL[1] * 3)
    assert moved == pytest.approx(panel_scores(*RUNS, *PANEL))


def test_ends_when_the_sampler_only_repeats_itself():
    evaluator, standing = play("tpe", levels_space(x=3), lambda config, _: config["x"], 1000, 20_000)
    assert evaluator.winner(standing) == {"x": 0}
    assert len(evaluator.calls) <= 4


def test_a_long_search_forgets_trials_but_not_the_best(monkeypatch):
    for name, value in {"_MOST_TRIALS": 40, "_BEST_KEPT": 10, "_LATEST_KEPT": 10}.items():
        monkeypatch.setattr(tpe_sampler, name, value)
    evaluator, standing = play("tpe", levels_space(x=2000), lambda config, _: abs(config["x"] - 700), 1, 120)
    miss = abs(evaluator.winner(standing)["x"] - 700)
    assert miss == min(run.cost for run in evaluator.made.values()) <= 20


def test_says_nothing(pytestconfig):
    code = "from tests.tuning.strategies.test_promises import *; play('tpe', MIXED, noise, 1, 40)"
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, check=True, cwd=pytestconfig.rootpath
    )
    assert done.stdout == done.stderr == b""
