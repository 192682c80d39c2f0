import json
import os
import threading
from functools import partial, wraps

import numpy as np
import pytest

from abc_tune import InputError
from tests.tuning.studies import OUTSIDE, tune, write


def study_of(folder, body):
    (folder / "my_solver.py").write_text(f"import os\ndef run(config, instance, seed):\n    {body}\n")
    return write(folder / "study.toml", OUTSIDE | {"target": {"function": "my_solver:run"}})


def test_a_named_function_is_found_beside_the_study_and_its_prints_stay_out_of_the_result(tmp_path, cli):
    (tmp_path / "deep").mkdir()
    ended = cli("tune", study_of(tmp_path / "deep", "print('hello'); return -config['x']"), "--json")
    assert json.loads(ended.stdout)["best"] == {"x": 4, "mode": "a"}


def test_a_function_that_cannot_be_imported_is_found_by_the_trial_run(tmp_path):
    study = write(tmp_path / "study.toml", OUTSIDE | {"target": {"function": "no_such_solver:run"}})
    with pytest.raises(InputError, match=r"trial run.*No module named 'no_such_solver'$"):
        tune(study, tmp_path / "out")


@pytest.mark.parametrize("workers", [1, 2])
def test_a_run_that_kills_its_worker_is_singled_out(tmp_path, workers):
    fatal = "(config, instance) == ({'x': 4, 'mode': 'a'}, 'i3')"
    result = tune(
        study_of(tmp_path, f"return os._exit(1) if {fatal} else -config['x']"),
        tmp_path / "out",
        workers=workers,
    )
    [failed] = result.runs.dropna(subset="error").itertuples()
    assert (failed.x, failed.mode, failed.instance) == (4, "a", "i3")
    assert "worker process died" in failed.error
    assert (len(result.runs), result.best) == (48, {"x": 4, "mode": "b"})


def test_a_closure_runs_on_workers_and_may_answer_in_numpy(tmp_path):
    goal = 2
    result = tune(OUTSIDE, tmp_path, lambda c, *_: (np.int64(abs(c["x"] - goal)), np.float32(0.5)), workers=2)
    assert result.best["x"] == goal
    assert set(result.runs["seconds_to_best"]) == {0.5}


def test_a_function_that_cannot_travel_gets_a_message(tmp_path):
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent to worker processes"):
        tune(OUTSIDE, tmp_path, lambda *_: int(lock.locked()), workers=2)


@pytest.mark.parametrize("answer", [None, "3", True, (1, 2, 3), float("nan")])
def test_an_answer_that_is_no_cost_is_refused(tmp_path, answer):
    with pytest.raises(InputError, match="trial run"):
        tune(OUTSIDE, tmp_path, lambda *_: answer)


def test_a_new_revision_of_ones_solver_is_not_mixed_with_the_old(tmp_path):
    tune(OUTSIDE | {"target": {"function": max_of, "revision": "v1"}}, tmp_path)
    with pytest.raises(InputError, match="revision was v1 and is now v2"):
        tune(OUTSIDE | {"target": {"function": max_of, "revision": "v2"}}, tmp_path)


def max_of(config, instance, seed, extra=0):
    return max(config["x"], seed % 5) + extra


def test_another_lambda_or_partial_is_not_served_the_runs_of_the_last(tmp_path):
    pairs = [(lambda *_: 1, lambda *_: 2), (partial(max_of, extra=1), partial(max_of, extra=2))]
    for folder, (first, second) in zip("ab", pairs, strict=True):
        tune(OUTSIDE | {"target": {"revision": "v1"}}, tmp_path / folder, first)
        with pytest.raises(InputError, match="the code in the function"):
            tune(OUTSIDE | {"target": {"revision": "v1"}}, tmp_path / folder, second)
        assert tune(
            OUTSIDE | {"target": {"revision": "v1"}}, tmp_path / folder, second, retry_failed=True
        ).complete


def test_a_space_may_be_made_of_arrays_and_ranges(tmp_path):
    study = {
        "space": {"parameters": {"x": np.linspace(0, 1, 3), "n": range(2)}},
        "instances": {"names": np.array(["a"])},
    }
    assert tune(study, tmp_path, lambda c, *_: c["n"] - c["x"], workers=np.int64(1)).best == {
        "x": 1.0,
        "n": 0,
    }


def test_an_error_that_is_not_utf8_is_stored(tmp_path):
    def run(config, instance, seed):
        if config["x"] == 2:
            raise ValueError(os.fsdecode(b"caf\xe9"))
        return 1

    assert tune(OUTSIDE, tmp_path, run).runs["error"].dropna().str.startswith("ValueError: caf").all()


@pytest.mark.parametrize(
    "code",
    [
        "class Solver:\n def run(self, c, i, s): return abs(c['x'] - {})\ntarget = Solver().run",
        "class Solver:\n def __call__(self, c, i, s): return abs(c['x'] - {})\ntarget = Solver()",
        "def run(c, i, s): return abs(c['x'] - {})\ntarget = wraps(run)(lambda *given: run(*given))",
        "def target(c, i, s, *, best={}): return abs(c['x'] - best)",
    ],
)
def test_an_edit_is_seen_in_any_kind_of_callable(tmp_path, code):
    def target_with(best):
        names = {"wraps": wraps, "__name__": "notebook"}
        exec(code.format(best), names)
        return names["target"]

    assert [tune(OUTSIDE, tmp_path, target_with(2)).best["x"] for _ in range(2)] == [2, 2]
    with pytest.raises(InputError, match="the digest of the code"):
        tune(OUTSIDE, tmp_path, target_with(4))
