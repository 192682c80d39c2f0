import json
import math
import shutil
import tomllib
from contextlib import closing
from pathlib import Path

import pytest

import abc_tune
from abc_tune import InputError
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.explanation import explanation_of
from abc_tune.tuning.results.export import export_text
from abc_tune.tuning.results.findings import Findings
from abc_tune.views.explanation import explanation_sentences
from abc_tune.views.report.page import report_html
from tests.tuning.explain import planted as twenty
from tests.tuning.studies import tune
from tests.tuning.workers.clusters import Cluster
from tests.views.studies import names, stopping

SWITCHES = {name: [0, 1] for name in "abcde"}
OFF = dict.fromkeys(SWITCHES, 0)
STUDY = {"space": {"parameters": SWITCHES, "default": OFF}, "instances": names(8), "rank_by": "cost"}
STORED = Path(__file__).parents[2] / "stored/format-1"


def switches(config, instance, seed):
    """a and b save 40 together, c saves 20, and the others a trifle."""
    trifles = sum(config.get(name, 0) for name in "de") / 100
    return 100 - 40 * config["a"] * config["b"] - 20 * config.get("c", 0) - trifles


def explain(study, folder, target=switches, **options):
    abc_tune.explain(study, folder, target=target, **{"workers": 1, "quiet": True, **options})
    return explanation_of(Findings.open(folder))


def recording(target, made):
    """To a study, all of these are the same function."""

    def run(config, instance, seed):
        made.append((config, instance, seed))
        return target(config, instance, seed)

    return run


def test_changes_that_work_only_together_are_kept_and_each_has_its_worth(tmp_path):
    tune(STUDY, tmp_path, switches)
    found = explain(STUDY, tmp_path)
    assert found.simplest == OFF | {"a": 1, "b": 1, "c": 1}
    assert found.changes[2] == "c"
    assert found.mean_costs == pytest.approx((40, 39.98, 100))
    assert found.kept.value == pytest.approx(60 / 60.02)
    worths = {worth.name: (round(worth.lost.value, 2), worth.cost_without) for worth in found.worths}
    assert worths == {"a": (0.67, 80), "b": (0.67, 80), "c": (0.33, 60)}
    assert tomllib.loads(export_text(Findings.open(tmp_path), "simplest", ""))["parameters"] == found.simplest
    bars = abc_tune.open_study(tmp_path).figures["changes"].data[0]
    assert bars.x == pytest.approx([2 / 3, 2 / 3, 1 / 3], abs=1e-3)
    assert b"What each change is worth" in report_html(Findings.open(tmp_path))


@pytest.mark.parametrize("seed", [1, 2])
def test_three_planted_changes_are_found_among_twenty_with_noise(seed, tmp_path):
    winner = {
        name: 0.9 if isinstance(levels, dict) else levels[1] for name, levels in twenty.PARAMETERS.items()
    }
    study = twenty.study("tpe", 60, seed)
    study["space"] = study["space"] | {"initial": [winner]}
    assert tune(study, tmp_path, recording(lambda c, i, s: float(c != winner), [])).best == winner
    shutil.copytree(tmp_path, tmp_path / "copy")
    # The search above only served to name that winner.
    found = explain(study, tmp_path, recording(twenty.planted, []), max_runs=500)
    empty = explain(study, tmp_path / "copy", recording(twenty.noise, []), max_runs=500)
    assert (set(found.changes), found.runs <= 500) == (twenty.PLANTED, True)
    assert (empty.simplest, empty.changes, empty.kept) == (twenty.DEFAULT, [], None)


def test_the_study_stays_as_it_is_and_its_holdout_and_seeds_are_not_used(tmp_path):
    study, made = STUDY | {"holdout": names(6, "unseen")}, []
    target = recording(switches, made)
    before = tune(study, tmp_path, target)
    runs, store, seeds = before.runs, (tmp_path / "runs.sqlite").read_bytes(), {run[2] for run in made}
    made.clear()
    found = explain(study, tmp_path, target)
    assert len(made) == found.runs <= len(runs)
    assert {run[1] for run in made} <= set(study["instances"]["names"])
    assert seeds.isdisjoint(run[2] for run in made)
    assert (tmp_path / "runs.sqlite").read_bytes() == store
    after = tune(study, tmp_path, target)
    assert explain(study, tmp_path, target) == found
    assert len(made) == found.runs
    assert (after.best, after.simplest) == (before.best, found.simplest)
    assert after.runs.equals(runs)


@pytest.mark.parametrize("rank_by", ["cost", "mean"])
@pytest.mark.parametrize("hard", [1, 3])
def test_an_exact_gain_on_a_few_hard_instances_is_kept(tmp_path, rank_by, hard):
    def target(config, instance, seed):
        return switches(config, instance, seed) if int(instance[1:]) < hard else 0

    study = STUDY | {"instances": names(30), "rank_by": rank_by}
    tune(study, tmp_path, target)
    assert explain(study, tmp_path, target).simplest == OFF | {"a": 1, "b": 1, "c": 1}


@pytest.mark.parametrize(("max_runs", "advice"), [(40, "may show with a larger"), (900, "would add no run")])
def test_more_runs_are_advised_only_if_they_would_be_made(tmp_path, max_runs, advice):
    def target(config, instance, seed):
        return 10 + config["a"] * (1 if int(instance[1:]) % 5 < 2 else -1)

    study = STUDY | {"instances": names(20)}
    tune(study, tmp_path, target)
    found = explain(study, tmp_path, target, max_runs=max_runs)
    assert advice in explanation_sentences(Analysis(Findings.open(tmp_path)), found)[0]


def test_it_resumes_and_keeps_to_a_small_budget(tmp_path):
    tune(STUDY, tmp_path, recording(switches, []))
    with pytest.raises(KeyboardInterrupt):
        explain(STUDY, tmp_path, recording(stopping(switches, 40), []))
    assert abc_tune.open_study(tmp_path).simplest is None
    made = []
    found = explain(STUDY, tmp_path, recording(switches, made))
    assert found.runs - 40 <= len(made) < found.runs - 25
    for budget in (4, 9, 30):
        (tmp_path / "explain.sqlite").unlink()
        made.clear()
        short = explain(STUDY, tmp_path, recording(switches, made), max_runs=budget)
        assert len(made) == short.runs <= budget
        assert {"a", "b", "c"} <= set(short.changes)


def test_it_is_dropped_when_the_winner_changes(tmp_path):
    narrow = STUDY | {"space": {"parameters": SWITCHES | {"c": [0]}, "default": OFF}}
    tune(narrow, tmp_path, switches)
    assert set(explain(narrow, tmp_path).changes) == {"a", "b"}
    with pytest.raises(InputError, match="space has changed"):
        explain(STUDY, tmp_path)
    assert tune(STUDY, tmp_path, switches).simplest is None
    with pytest.raises(InputError, match="not been explained"):
        export_text(Findings.open(tmp_path), "simplest", "")
    assert set(explain(STUDY, tmp_path).changes) == {"a", "b", "c"}


def test_conditions_and_forbidden_rules_hold_on_the_way(tmp_path):
    parameters = SWITCHES | {"c": {"levels": [0, 1], "when": "a == 1"}}
    default = dict.fromkeys("abde", 0)
    study = STUDY | {"space": {"parameters": parameters, "default": default, "forbidden": ["b != d"]}}
    made = []
    target = recording(switches, made)
    tune(study, tmp_path, target)
    found = explain(study, tmp_path, target)
    assert all(Findings.open(tmp_path).design.space.contains(config) for config, _, _ in made)
    assert found.simplest == {"a": 1, "b": 1, "c": 1, "d": 1, "e": 0}
    assert {worth.name: worth.undone_with for worth in found.worths} == {"a": (), "b": ("d",), "d": ("b",)}
    assert found.changes[-1] == "c"


@pytest.mark.parametrize(
    ("keys", "target", "costs"),
    [
        ({"maximise": True, "rank_by": "mean"}, lambda c, i, s: 5 + 3 * c["a"] + c["b"] / 100, (8, 8.01, 5)),
        ({"rank_by": "cost-then-time"}, lambda c, i, s: (7, 4 - 3 * c["a"] - c["b"] / 100), (7, 7, 7)),
        (
            {"objective": "time", "strategy": "race", "target": {"timeout": 9}},
            lambda c, i, s: (0, 10 - 9 * c["a"] - c["b"] / 100),
            (1, 0.99, 90),
        ),
    ],
    ids=["maximise", "equal costs", "time"],
)
def test_the_gain_follows_the_studys_rule(keys, target, costs, tmp_path):
    space = {"parameters": {"a": [0, 1], "b": [0, 1]}, "default": {"a": 0, "b": 0}}
    study = STUDY | {"space": space} | keys
    tune(study, tmp_path, target)
    found = explain(study, tmp_path, target, max_runs=60)
    assert (found.changes, found.mean_costs) == (["a"], pytest.approx(costs))


@pytest.mark.parametrize("rank_by", ["cost", "mean"])
def test_every_factor_of_a_large_speed_up_is_kept(rank_by, tmp_path):
    def target(config, instance, seed):
        return 0, 81 / 3 ** sum(config[name] for name in "abcd") * (1 - config["e"] / 100)

    study = STUDY | {"objective": "time", "rank_by": rank_by}
    tune(study, tmp_path, target)
    found = explain(study, tmp_path, target)
    assert sorted(found.changes) == ["a", "b", "c", "d"]
    assert [worth.lost.value for worth in found.worths] == pytest.approx([0.25] * 4, abs=0.01)


def test_a_time_that_is_rounded_to_zero_is_no_endless_speed_up(tmp_path):
    def target(config, instance, seed):
        is_trivial = instance in STUDY["instances"]["names"][:6]
        return 0, round((0.002 if is_trivial else 9) / (1 + config["a"]) + 0.008 * (1 - config["b"]), 2)

    study = STUDY | {"objective": "time"}
    tune(study, tmp_path, target)
    assert "a" in explain(study, tmp_path, target).changes


@pytest.mark.parametrize("answer", [math.inf, None])
def test_a_change_that_prevents_a_rare_rejection_or_crash_is_kept(answer, tmp_path):
    def target(config, instance, seed):
        return answer if instance == rare and not config["a"] else 100 - 40 * config["b"]

    space = {"parameters": {"a": [0, 1], "b": [0, 1]}, "default": {"a": 0, "b": 0}}
    study = STUDY | {"space": space, "instances": names(40)}
    rare = study["instances"]["names"][23]
    tune(study, tmp_path, target)
    found = explain(study, tmp_path, target, max_runs=40)
    assert (found.simplest, found.has_barred) == ({"a": 1, "b": 1}, True)


def test_a_rejected_default_is_never_the_simplest(tmp_path):
    def target(config, instance, seed):
        return math.inf if instance == STUDY["instances"]["names"][5] and not config["a"] else 100

    study = STUDY | {"space": {"parameters": {"a": [0, 1]}, "default": {"a": 0}}}
    tune(study, tmp_path, target)
    assert explain(study, tmp_path, target).simplest == {"a": 1}


def test_a_winner_that_turns_out_worse_is_called_so(tmp_path):
    tune(STUDY, tmp_path, recording(switches, []))
    found = explain(STUDY, tmp_path, recording(lambda *run: 200 - switches(*run), []))
    assert found.simplest == OFF
    assert "WORSE than the default" in explanation_sentences(Analysis(Findings.open(tmp_path)), found)[0]
    assert abc_tune.open_study(tmp_path).warnings[0].startswith("THE WINNER IS WORSE")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_change_that_gains_on_one_instance_of_many_is_kept(seed, tmp_path):
    def target(config, instance, seed):
        return 100 - 5 * config["a"] + 2000 * (instance == rare and not config["b"])

    space = {"parameters": {"a": [0, 1], "b": [0, 1]}, "default": {"a": 0, "b": 0}}
    study = {"space": space, "instances": names(150), "rank_by": "mean", "seed": seed}
    rare = study["instances"]["names"][97]
    tune(study, tmp_path, target)
    found = explain(study, tmp_path, target, max_runs=100)
    assert (found.simplest, found.blocks < 50) == ({"a": 1, "b": 1}, True)
    assert found.mean_costs == pytest.approx((95, 95, 100 + 2000 / 150))
    assert [worth.lost.value for worth in found.worths] == pytest.approx([8 / 11, 3 / 11])


def test_a_change_whose_rare_gains_and_losses_cancel_out_is_dropped(tmp_path):
    def target(config, instance, seed):
        return 5000 - 10 * config["b"] + rare.get(instance, 0) * config["a"]

    space = {"parameters": {"a": [0, 1], "b": [0, 1]}, "default": {"a": 0, "b": 0}}
    study = {"space": space, "instances": names(150), "rank_by": "mean"}
    rare = dict(zip(study["instances"]["names"][7::50], (-3000, 1490, 1490), strict=True))
    assert tune(study, tmp_path, target).best == {"a": 1, "b": 1}
    assert explain(study, tmp_path, target, max_runs=100).simplest == {"a": 0, "b": 1}


@pytest.mark.parametrize("rank_by", ["cost", "mean"])
def test_avoided_crashes_do_not_hide_the_gain_on_the_other_instances(rank_by, tmp_path):
    def target(config, instance, seed):
        return None if instance in hard and not config["a"] else 10_000 - 60 * config["b"] - config["c"] / 10

    space = {"parameters": {name: [0, 1] for name in "abc"}, "default": dict.fromkeys("abc", 0)}
    study = {"space": space, "instances": names(12), "rank_by": rank_by}
    hard = study["instances"]["names"][::4]
    tune(study, tmp_path, target)
    found = explain(study, tmp_path, target, max_runs=200)
    assert found.simplest == {"a": 1, "b": 1, "c": 0}
    said = explanation_sentences(Analysis(Findings.open(tmp_path)), found)
    assert any("failed or timed out on 3 blocks" in sentence for sentence in said)


def test_a_replay_is_explained_from_its_own_repeats(tmp_path):
    tune(STUDY, tmp_path / "live", switches).runs.to_csv(tmp_path / "runs.csv", index=False)
    study = {"space": STUDY["space"], "target": {"replay": tmp_path / "runs.csv"}, "rank_by": "cost"}
    tune(study, tmp_path / "replayed")
    assert set(explain(study, tmp_path / "replayed", None).changes) == {"a", "b", "c"}


def test_a_cluster_gives_the_same_explanation(tmp_path):
    tune(STUDY, tmp_path, switches)
    alone = explain(STUDY, tmp_path)
    (tmp_path / "explain.sqlite").unlink()
    with closing(Cluster(tmp_path)) as cluster:
        cluster.add_worker("--no-nanny")
        cluster.wait_for(1)
        assert explain(STUDY, tmp_path, workers=None, dask=cluster.address) == alone


def test_what_cannot_be_explained_is_refused_before_any_run(tmp_path):
    with pytest.raises(InputError, match="holds no study"):
        explain(STUDY, tmp_path / "none")
    assert not (tmp_path / "none").exists()
    with pytest.raises(KeyboardInterrupt):
        tune(STUDY, tmp_path, stopping(switches, 40))
    with pytest.raises(InputError, match="unfinished"):
        explain(STUDY, tmp_path)
    with pytest.raises(InputError, match="--out"):
        explain(tmp_path, None)
    with pytest.raises(InputError, match="at least 4"):
        explain(STUDY, tmp_path, max_runs=0)
    bare = STUDY | {"space": {"parameters": SWITCHES}}
    tune(bare, tmp_path / "bare", switches)
    with pytest.raises(InputError, match="no default"):
        explain(bare, tmp_path / "bare")


def test_the_command_explains_a_folder_of_format_1_and_leaves_its_store_alone(tmp_path, cli):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    store, before = (
        (tmp_path / "runs.sqlite").read_bytes(),
        abc_tune.open_study(tmp_path).best,
    )
    done = cli("explain", "study.toml", "--out", ".", "--workers", 1, "--max-runs", 40, "--json")
    assert done.returncode == 0, done.stderr
    answer, after = json.loads(done.stdout), abc_tune.open_study(tmp_path)
    default = Findings.open(tmp_path).design.space.default
    assert (answer["simplest"], after.best) == (after.simplest, before)
    assert set(answer["changes"]) == {
        name for name, value in after.simplest.items() if default.get(name) != value
    }
    assert 0 < answer["runs"] <= 40
    assert (tmp_path / "runs.sqlite").read_bytes() == store


@pytest.mark.parametrize("has_holdout", [False, True])
def test_a_gain_that_only_the_holdout_shows_is_not_undone(tmp_path, has_holdout):
    study = STUDY | ({"holdout": names(12, "unseen")} if has_holdout else {})
    winner = tune(study, tmp_path, recording(switches, [])).best
    found = explain(study, tmp_path, recording(lambda config, instance, seed: seed % 7, []))
    assert found.simplest == (winner if has_holdout else OFF)
    text = " ".join(explanation_sentences(Analysis(Findings.open(tmp_path)), found))
    assert ("won on the holdout" in text) == has_holdout
