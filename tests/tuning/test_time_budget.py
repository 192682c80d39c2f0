"""Capping and `max_seconds`, on a target that only says how long its runs would take."""

import math
import random
import statistics

import pandas as pd
import pytest

import abc_tune
from abc_tune import InputError
from abc_tune.tuning.outcome import Outcome, RunResult, capped, failure, timed_out
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.rule import Rule
from abc_tune.tuning.strategies.capping import Stuck, block_cap, opening_cap, stuck_runs
from abc_tune.tuning.targets.target import Target
from abc_tune.views.sentences import default_standing
from tests.tuning.studies import Timed, tune

SEARCHES = ["race", "model", "tpe"]
TIMEOUT = 50
STUDY = {
    "objective": "time",
    "space": {"parameters": {"x": list(range(24))}, "default": {"x": 16}},
    "instances": {"names": [f"i{number}" for number in range(30)]},
    "repeats": 1,
}


class Stopwatch(Target):
    """Quickest at x = 7. It adds up its runs' times, and is interrupted at call number `lifetime`."""

    def __init__(self, lifetime=None):
        self.lifetime, self.calls, self.seconds = lifetime, 0, 0

    def identity(self):
        return {"target": "stopwatch"}

    def run(self, chunk, number, config):
        self.calls += 1
        if self.calls == self.lifetime:
            raise KeyboardInterrupt
        noise = random.Random(chunk.seed).gauss(0, 0.7) + random.Random(f"{chunk.seed} {config}").gauss(
            0, 0.1
        )
        time = math.exp(abs(config["x"] - 7) / 3 + noise)
        if time > (chunk.cap or math.inf):
            result = capped(chunk.cap)
        else:
            result = timed_out(TIMEOUT) if time > TIMEOUT else RunResult(time, elapsed=time)
        self.seconds += result.elapsed
        return result


def timed(strategy, capping=True, **keys):
    return STUDY | {"strategy": strategy, "target": {"timeout": TIMEOUT, "capping": capping}} | keys


@pytest.mark.parametrize(
    ("times", "rank_by", "cap"),
    [
        ([], "cost", None),
        ([4], "cost", 12),
        ([9, 4, 5], "cost", 10),
        ([4, 5], "mean", 10),
        ([20], "cost", None),
    ],
)
def test_a_cap_follows_the_best_times_on_its_block_and_stays_under_the_timeout(times, rank_by, cap):
    made = [capped(1), timed_out(60), *map(RunResult, times)]
    assert block_cap(Rule(rank_by, objective="time", timeout=60), made) == cap


@pytest.mark.parametrize(
    ("blocks", "cap"),
    [
        ([[]], None),
        ([[], [RunResult(1), RunResult(9)], [RunResult(2), timed_out(60)]], 6),
        ([[capped(3), capped(3)], [RunResult(1)]], 9),
        ([[capped(3), timed_out(60)], [RunResult(1)]], 3),
        ([[], [RunResult(1)], [timed_out(60)], [capped(3)]], 3),
    ],
)
def test_an_opening_cap_follows_the_hardest_solved_block_and_grows_where_all_are_capped(blocks, cap):
    assert opening_cap(Rule(objective="time", timeout=60), blocks[0], blocks) == cap


@pytest.mark.parametrize(
    ("blocks", "stuck"),
    [
        ([[RunResult(1), timed_out(60)], [RunResult(2), RunResult(20), capped(15)]], Stuck(12, 310)),
        ([[RunResult(2), RunResult(11), capped(6), failure("a crash")]], None),
        ([[RunResult(11), timed_out(60)]], None),
    ],
)
def test_the_runs_that_ended_after_a_wide_cap_say_what_it_hides(blocks, stuck):
    assert stuck_runs(Rule("mean", objective="time", timeout=60), blocks) == stuck


def test_only_a_run_that_reached_the_wide_cap_is_taken_for_stuck():
    runs = [capped(12), capped(400), capped(6), RunResult(20, elapsed=20), timed_out(60)]
    assert list(map(Stuck(12, 310).guess, runs)) == [RunResult(310), RunResult(400), *runs[2:]]


@pytest.mark.parametrize("strategy", SEARCHES)
@pytest.mark.parametrize("rank_by", ["cost", "mean"])
def test_capping_saves_time_and_judges_the_finalists_on_uncapped_runs(tmp_path, strategy, rank_by):
    seconds = {}
    for capping in (False, True):
        target, folder = Stopwatch(), tmp_path / str(capping)
        study = timed(strategy, capping, max_runs=300, rank_by=rank_by, holdout={"names": list("abcdef")})
        result = tune(study, folder, target)
        assert result.best == {"x": 7}
        assert ("capped" in set(result.runs["outcome"])) == capping
        seconds[capping] = result.seconds
    findings = Findings.open(folder)
    assert Outcome.CAPPED not in {*findings.board.outcomes.flat, *findings.holdout.board.outcomes.flat}
    assert seconds[True] < 0.8 * seconds[False]
    assert math.isinf(result.runs.query("outcome == 'capped'")["cost"].min())


@pytest.mark.parametrize("strategy", SEARCHES)
@pytest.mark.parametrize("capping", [False, True])
@pytest.mark.parametrize("max_seconds", [250, 2000])
def test_max_seconds_is_never_passed(tmp_path, strategy, capping, max_seconds):
    target = Stopwatch()
    result = tune(timed(strategy, capping, max_seconds=max_seconds), tmp_path, target)
    assert result.seconds == pytest.approx(target.seconds)
    assert result.seconds <= max_seconds
    assert max_seconds < 1000 or abs(result.best["x"] - 7) <= 1


@pytest.mark.parametrize(
    ("strategy", "share"), [("race", 0.4), ("model", 0.4), ("model", 0.95), ("tpe", 0.95)]
)
def test_an_interrupted_capped_study_has_a_leader_and_resumes_to_the_same_table(tmp_path, strategy, share):
    study, target = timed(strategy, max_seconds=900), Stopwatch()
    whole = tune(study, tmp_path / "whole", target)
    with pytest.raises(KeyboardInterrupt):
        tune(study, tmp_path / "stopped", Stopwatch(int(share * target.calls)))
    assert abs(abc_tune.open_study(tmp_path / "stopped").best["x"] - 7) <= 5
    resumed = tune(study, tmp_path / "stopped", Stopwatch())
    pd.testing.assert_frame_equal(resumed.runs, whole.runs)
    assert (resumed.best, resumed.seconds) == (whole.best, pytest.approx(whole.seconds))


@pytest.mark.parametrize("strategy", SEARCHES)
def test_a_larger_max_seconds_counts_what_was_spent_before(tmp_path, strategy):
    target = Stopwatch()
    for max_seconds in (220, 400):
        result = tune(timed(strategy, max_seconds=max_seconds), tmp_path, target)
        assert result.seconds == pytest.approx(target.seconds)
        assert result.seconds <= max_seconds


@pytest.mark.parametrize("strategy", SEARCHES)
def test_without_a_holdout_the_default_is_measured_beside_the_winner(tmp_path, strategy):
    tune(timed(strategy, max_runs=300), tmp_path, Stopwatch())
    baseline = Findings.open(tmp_path).baseline
    assert len(baseline.blocks) >= 5
    assert baseline.mean_costs[1] > 10 * baseline.mean_costs[0]


def test_a_grid_cannot_keep_to_max_seconds(tmp_path):
    with pytest.raises(InputError, match="cannot keep to max_seconds"):
        tune(timed("grid", False, max_seconds=100), tmp_path, Stopwatch())


@pytest.mark.parametrize(("answer", "warns"), [(3.0, True), ((0, 3.0), False), ((0, 0.001), False)])
def test_a_time_that_is_given_alone_and_so_not_read_brings_a_warning(tmp_path, answer, warns):
    study = timed("grid", False, space={"parameters": {"x": [1, 2]}}, instances={"names": ["a", "b"]})
    result = tune(study, tmp_path, lambda config, instance, seed: answer)
    assert any("One number is not read as a time" in text for text in result.warnings) == warns


def gives_up(hardness):
    return 0.02


def gives_up_late(hardness):
    return 0.3


def is_truly_fast(hardness):
    return hardness / 20


@pytest.mark.parametrize("strategy", ["grid", "race", "model"])
@pytest.mark.parametrize(
    ("quick", "spread", "warns"),
    [(gives_up, 0, True), (gives_up_late, 1, True), (is_truly_fast, 1, False), (is_truly_fast, 0, False)],
)
def test_a_winner_that_seems_to_give_up_brings_a_warning(tmp_path, strategy, quick, spread, warns):
    @Timed
    def target(config, instance, seed):
        hardness = 4 * random.Random(instance).lognormvariate(0, spread)
        seconds = quick(hardness) if config["x"] < 8 else hardness
        return seconds * random.Random(f"{seed} {config}").uniform(0.9, 1.1)

    budget = {"max_runs": 200} if strategy == "model" else {}
    result = tune(timed(strategy, strategy != "grid", **budget), tmp_path, target)
    assert result.best["x"] < 8
    assert any("may give up without solving" in text for text in result.warnings) == warns


@pytest.mark.parametrize(("unsolved", "warns"), [(("i1", "i4", "i7"), True), ((), False)])
def test_a_warning_names_unsolved_instances_that_the_final_left_out(tmp_path, unsolved, warns):
    @Timed
    def target(config, instance, seed):
        return TIMEOUT if instance in unsolved else 2 + abs(config["x"] - 7) / 4

    result = tune(timed("model", max_seconds=700), tmp_path, target)
    left_out = [text for text in result.warnings if "compared without" in text]
    assert result.best == {"x": 7}
    assert bool(left_out) == warns
    assert all("'i1'" in text and "'i2'" not in text for text in left_out)


@Timed
def fast_or_safe(config, instance, seed):
    """x = 1 is twice as fast as the default, but times out on every seventh instance."""
    is_hard = int(instance[1:]) % 7 == 3
    time = (TIMEOUT if is_hard else 0.5) if config["x"] else (30 if is_hard else 1)
    return time * (1 + config.get("y", 0))


def test_a_warning_says_when_the_gain_leaves_out_the_winners_timeouts(tmp_path):
    space = {"parameters": {"x": [0, 1], "y": {"low": 0.0, "high": 0.1}}, "default": {"x": 0, "y": 0.1}}
    result = tune(timed("model", space=space, max_seconds=1500), tmp_path / "short", fast_or_safe)
    assert (result.best["x"], Analysis(Findings.open(tmp_path / "short")).gain.timeouts) == (1, (0, 0))
    assert any("LEAVES OUT THE WINNER'S TIMEOUTS" in text for text in result.warnings)
    result = tune(timed("model", space=space, max_runs=400), tmp_path / "long", fast_or_safe)
    assert not any("LEAVES OUT" in text for text in result.warnings)


@pytest.mark.parametrize(("unseen", "warns"), [("i3 i10 i4 i5", True), ("i4 i5 i6 i7", False)])
def test_a_warning_says_when_the_winner_is_worse_than_the_default(tmp_path, unseen, warns):
    space = {"parameters": {"x": [0, 1]}, "default": {"x": 0}}
    names = {"instances": {"names": ["i0", "i1", "i2"]}, "holdout": {"names": unseen.split()}}
    result = tune(timed("grid", False, space=space, rank_by="mean", **names), tmp_path, fast_or_safe)
    assert any("WORSE than the default" in text for text in result.warnings) == warns


@pytest.mark.parametrize(("tries", "warns"), [(0, True), (30, False)])
def test_a_warning_says_when_better_ones_that_a_race_dropped_get_no_try(tmp_path, monkeypatch, tries, warns):
    monkeypatch.setattr("abc_tune.tuning.strategies.comeback._TRIES", tries)
    hard = ("i7", "i22", "i29")

    @Timed
    def target(config, instance, seed):
        time = (1 + config["x"] / 6) * random.Random(f"{config} {instance}").lognormvariate(0, 0.1)
        return time if config["mode"] == "safe" else TIMEOUT if instance in hard else time / 2

    space = {
        "parameters": {"x": list(range(20)), "mode": ["safe", "fast"]},
        "default": {"x": 19, "mode": "safe"},
    }
    result = tune(timed("race", rank_by="mean", space=space, max_runs=1000), tmp_path, target)
    assert any("The race dropped" in text for text in result.warnings) == warns


@pytest.mark.parametrize(("penalty", "warns"), [(5000, True), (0, False)])
def test_a_warning_says_when_the_gain_lacks_the_winners_worst_runs(tmp_path, penalty, warns):
    def target(config, instance, seed):
        first.setdefault(instance, len(first))
        return 100 if config["x"] == 16 else 10 + config["x"] % 2 / 99 + penalty * (first[instance] == 20)

    first = {}
    result = tune(STUDY | {"objective": "cost", "rank_by": "mean", "strategy": "race"}, tmp_path, target)
    assert any("WORST RUNS" in text for text in result.warnings) == warns


def test_a_default_that_always_times_out_is_not_said_to_have_failed(tmp_path):
    study = timed("grid", False, space={"parameters": {"x": [0, 1]}, "default": {"x": 0}})
    tune(study, tmp_path, lambda config, *_: (0, 1 if config["x"] else TIMEOUT))
    assert "all its runs reached the timeout" in default_standing(Findings.open(tmp_path))


class Gambles(Stopwatch):
    """x = 0 never times out, but is slower than any cap. The others time out on every `period`th instance."""

    def __init__(self, period):
        self.period = period

    def run(self, chunk, number, config):
        is_stuck = config["x"] and int(chunk.case.name[1:]) % self.period == self.period - 1
        time = TIMEOUT if is_stuck else 0.1 if config["x"] else 30
        if time > (chunk.cap or math.inf):
            return capped(chunk.cap)
        return timed_out(TIMEOUT) if is_stuck else RunResult(time, elapsed=time)


@pytest.mark.parametrize(("period", "warns"), [(10, True), (1000, False)])
def test_a_warning_says_when_caps_may_have_cut_off_a_safer_configuration(tmp_path, period, warns):
    study = timed("race", rank_by="mean", space={"parameters": {"x": [1, 2, 3, 0]}})
    result = tune(study, tmp_path, Gambles(period))
    assert any("Capping may have cut off" in text for text in result.warnings) == warns


def test_that_warning_sends_the_user_of_tpe_to_model(tmp_path):
    study = timed("tpe", rank_by="mean", space={"parameters": {"x": list(range(1, 30))}}, max_runs=200)
    assert 'Use strategy = "model"' in " ".join(tune(study, tmp_path, Gambles(5)).warnings)


@pytest.mark.parametrize("strategy", ["model", "tpe"])
def test_a_slow_default_does_not_end_the_search_before_its_results_are_in(tmp_path, strategy):
    def seconds(x):
        return 1 + (x - 3) ** 2 / 4

    def target(config, instance, seed):
        return (seconds(config["x"]) * random.Random(seed).uniform(0.7, 1.4),) * 2

    space = {"parameters": {"x": {"low": 0.0, "high": 10.0}}, "default": {"x": 9.0}}
    misses = 0
    for seed in range(12):
        study = {"strategy": strategy, "space": space, "max_seconds": 150, "seed": seed}
        result = tune(study | {"instances": {"names": list("abcdefgh")}}, tmp_path / str(seed), target)
        misses += seconds(result.best["x"]) >= 1.3 * seconds(result.runs["x"]).min()
    assert misses <= 1  # So few runs miss the best that they tried on about one seed in forty.


def test_both_tries_of_a_failed_run_are_charged(tmp_path):
    class Crashing(Stopwatch):
        def run(self, chunk, number, config):
            result = (failure("a crash") if config["x"] % 4 == 1 else RunResult(1))._replace(elapsed=1)
            self.seconds += result.elapsed
            return result

    target = Crashing()
    result = tune(timed("model", False, max_seconds=300), tmp_path, target)
    assert result.runs["error"].count() > 5
    assert result.seconds == pytest.approx(target.seconds)


def test_capping_does_not_hide_the_parameter_that_matters_most(tmp_path):
    @Timed
    def target(config, instance, seed):
        noise = random.Random(f"{config} {seed}").uniform(0.98, 1.02)
        return (1 + (config["x"] - 3) ** 2 / 4) * (1 + config["y"] / 20) * noise

    span = {"low": 0.0, "high": 10.0}
    study = timed("model", max_runs=200, space={"parameters": {"x": span, "y": span}})
    folders = [tmp_path / str(seed) for seed in range(3)]
    for seed, folder in enumerate(folders):
        tune(study | {"seed": seed}, folder, target)
    analyses = [Analysis(Findings.open(folder)) for folder in folders]
    assert all(analysis.estimates.understated for analysis in analyses)
    assert statistics.median(analysis.importance["x"] for analysis in analyses) > 0.85


def test_a_run_that_the_budgets_end_cuts_short_is_left_out_of_the_gain(tmp_path):
    class Stalling(Target):
        """The default is slow, and would need more than the last seconds."""

        def identity(self):
            return {"target": "stalling"}

        def run(self, chunk, number, config):
            time = 1 if config["x"] < 16 else 49 if (chunk.cap or 0) > 40 else 40
            return capped(chunk.cap) if time > (chunk.cap or math.inf) else RunResult(time, elapsed=time)

    space = {"parameters": {"x": [7, 8, 16]}, "default": {"x": 16}}
    tune(timed("race", max_seconds=232, space=space), tmp_path, target=Stalling())
    findings = Findings.open(tmp_path)
    assert findings.spent.seconds == 232
    assert Analysis(findings).gain.speed_up == pytest.approx((40, 40, 40))
