"""Timeouts and caps, on real processes. No test depends on how busy the machine is."""

import importlib
import math
import os
import re
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import psutil
import pytest

from abc_tune import InputError
from abc_tune.tuning.inputs.loader import load_study
from abc_tune.tuning.outcome import REJECTED, Outcome, RunResult, capped, timed_out
from abc_tune.tuning.targets.host import close_hosts
from abc_tune.tuning.targets.limits import Limit, Usage
from abc_tune.tuning.targets.meter import own_cpu
from abc_tune.tuning.targets.target import Chunk
from abc_tune.tuning.workers.dispatch import Dispatcher
from abc_tune.tuning.workers.pool import InProcess
from tests.tuning.studies import COLONY, is_gone, start, tune, wait_until, write

STUDY = {"space": {"parameters": {"x": [1, 2]}}, "instances": {"names": ["a"]}}
SMAC = {"pattern": r"time=(\S+)"}
IGNORE_CHILDREN = (
    "import signal as s, subprocess as p, sys; s.signal(s.SIGCHLD, s.SIG_IGN); p.run(sys.argv[1:])"
)
SPIN = "while :; do :; done"


@pytest.fixture(autouse=True)
def _no_host_left():
    yield
    close_hosts()


def chunk_of(target, objective="time", **fields):
    study = load_study(STUDY | {"objective": objective, "target": {"timeout": 60} | target}, comparison=False)
    return Chunk(study.target, study.cases[0], 0, 0, 1, None, [], **fields)


def shell(script, *words):
    return {"program": ["sh", "-c", script, "sh", "{x}", *words]}


@pytest.mark.parametrize(
    ("target", "cap", "expected"),
    [
        (shell("echo 5 2"), None, RunResult(2, 2, elapsed=2)),
        (shell("echo took 2 s") | {"pattern": r"took (\d)"}, 3, RunResult(2, 2, elapsed=2)),
        (shell("echo 5 2"), 1.5, capped(1.5)),
        (shell("echo 5 60"), None, timed_out(60)),
        (shell("echo 5 70"), 30, capped(30)),
        (shell("echo 600 19", "{cap}"), 20, capped(20)),
        (shell("echo 60 59", "{cap}"), None, timed_out(60)),
        (shell("echo 1e9 59"), None, timed_out(60)),
        (shell("echo 1000001 0.1", "{cap}"), None, RunResult(0.1, 0.1, elapsed=0.1)),
        (shell("echo 60 0.1"), None, RunResult(0.1, 0.1, elapsed=0.1)),
        (shell("echo status=TIMEOUT time=19.9", "{cap}") | SMAC, 20, capped(20)),
        (shell("echo sat,TIMEOUT 3,time=19.9") | SMAC, None, timed_out(60)),
        (shell("echo status=TIMEOUT time=19.9") | SMAC, 20, timed_out(60)),
        (shell("echo limits: TIMEOUT=60 TIMEOUT: no time=2") | SMAC, 20, RunResult(2, 2, elapsed=2)),
        (shell("echo 5 $2", "{cap}"), 20.0004, capped(20.0004)),
        (shell("echo 5 $2", "{cap}"), None, timed_out(60)),
        (shell("sleep $2; exit 1", "{cap}"), 0.05, capped(0.05)),
        ({"function": lambda config, instance, seed, cap: (0, cap)}, 20, capped(20)),
    ],
)
def test_a_reported_time_is_the_cost_within_its_limits(target, cap, expected):
    assert chunk_of(target, cap=cap).run(1, {"x": 1}) == expected


def test_a_time_in_milliseconds_is_not_blamed_on_our_timeout():
    result = chunk_of(shell("echo 5 5609")).run(1, {"x": 1})
    assert (result.outcome, result.elapsed) == (Outcome.TIMEOUT, 60)
    assert "read as 5609 seconds" in result.error


@pytest.mark.parametrize(
    "answer",
    [
        "60 0.1",
        "600 0.1",
        "99999 0.1",
        "1e9 0.1",
        "2.14748e+09",
        "9223372036854775807",
        "1e30 0.1",
        "1.7e308 0.1",
        "1.7976931348623157e308",
    ],
)
def test_a_penalty_as_the_cost_of_a_short_run_is_a_crash_and_not_a_fast_run(answer):
    assert chunk_of(shell(f"echo {answer}", "{cap}")).run(1, {"x": 1}).outcome == Outcome.FAILED


@pytest.mark.parametrize(
    ("reported", "measured", "charged"), [(2, 3, 2), (0, 0.5, 0.5), (0.1, 9, 9), (None, 4, 4)]
)
def test_a_reported_time_far_below_the_real_one_does_not_stretch_the_budget(reported, measured, charged):
    chunk = chunk_of(shell("echo 1"), "cost")
    assert chunk.target.elapsed(chunk, RunResult(1, reported), measured) == charged


def test_inf_rejects_under_the_objective_time():
    assert chunk_of(shell("echo Inf")).run(1, {"x": 1}).outcome == REJECTED.outcome


def test_the_cpu_time_of_children_counts_and_sleep_does_not():
    burn = [sys.executable, "-S", "-c", "import time\nwhile time.process_time() < 0.1: pass\ntime.sleep(0.5)"]
    program = shell('shift; "$@"; true', *burn)
    for target in (program, {"function": lambda *_: subprocess.check_call(burn) or None}):
        result = chunk_of(target, cap=0.45, slack=None).run(1, {"x": 1})
        assert 0.1 <= result.cost == result.elapsed < 0.45


@pytest.mark.skipif(sys.platform != "linux", reason="only there are orphans found")
@pytest.mark.parametrize(
    "script",
    [
        'x=$("$@" &)',  # It loses its parent, and ends before the program does.
        'mkfifo "$0"; ( ("$@"; echo > "$0"; sleep 99) & ); read x < "$0"',  # Its parent outlives the program.
        f'{sys.executable} -S -c "{IGNORE_CHILDREN}" "$@"',  # The system removes it the moment that it ends.
    ],
)
def test_the_cpu_time_of_children_that_nobody_waits_for_counts_once(tmp_path, script):
    burn = [sys.executable, "-S", "-c", "import time\nwhile time.process_time() < 0.3: pass"]
    program = {"program": ["sh", "-c", f"shift; {script}", str(tmp_path / "fifo"), "{x}", *burn]}
    assert 0.1 < chunk_of(program, slack=None).run(1, {"x": 1}).cost < 0.5


@pytest.mark.skipif(sys.platform != "linux", reason="only there are orphans found")
@pytest.mark.parametrize("others", [0, 120])
def test_a_child_in_a_group_of_its_own_ends_with_the_run(others):
    script = f"for i in $(seq {others}); do (:); done; timeout 99 sleep 99 & sleep 0.2; echo $!"
    pid = chunk_of(shell(script), "cost").run(1, {"x": 1}).cost
    wait_until(lambda: is_gone(int(pid)), 10)


@pytest.mark.parametrize(
    ("script", "slack"), [(SPIN, None), (f"({SPIN}) & wait", None), ("sleep 99; echo 0 99", 0.02)]
)
def test_a_cap_is_enforced(script, slack):
    assert chunk_of(shell(script), cap=0.01, slack=slack).run(1, {"x": 1}) == capped(0.01)


@pytest.mark.parametrize(
    "script", ["sleep 99", f"{sys.executable} -S -c 'import threading; threading.Timer(99, int).start()'"]
)
def test_a_hung_run_that_uses_no_cpu_reaches_the_timeout(script):
    assert chunk_of(shell(script) | {"timeout": 0.2}, slack=None).run(1, {"x": 1}) == timed_out(0.2)


@pytest.mark.parametrize("slack", [None, 0.02])
def test_waiting_for_a_core_does_not_count(slack):
    limit = Limit(timeout=1, cap=0.1, timed=True, slack=slack)
    assert limit.ending(Usage(wall=50, cpu=0.09)) is None
    assert limit.ending(Usage(wall=50, cpu=0.13)) == capped(0.1)


def test_a_wrapper_that_starts_slowly_is_not_capped_for_it():
    chunk = replace(chunk_of(shell("sleep 0.3; echo 0 0.005")), configs=[(1, {"x": 1})])
    dispatcher = Dispatcher(InProcess())
    pieces = dispatcher.run([chunk, replace(chunk, cap=0.01)])
    assert [result.cost for _, [result] in pieces] == [0.005, 0.005]


def test_a_function_stuck_in_c_is_ended_with_its_children_and_the_next_run_works(tmp_path):
    def run(config, instance, seed):
        if config["x"] == 2:
            (tmp_path / "pids").write_text(f"{os.getpid()} {subprocess.Popen(['sleep', '99']).pid}")
            re.match("(a*)*b", "a" * 99)
        return seed

    chunk = chunk_of({"function": run, "timeout": 0.5}, "cost")
    for seed, x in enumerate([2, 1, 2, 1]):
        result = replace(chunk, seed=seed).run(1, {"x": x})
        assert result.cost == seed if x == 1 else result == timed_out(0.5)
        wait_until(lambda: all(is_gone(int(pid)) for pid in (tmp_path / "pids").read_text().split()), 10)


@pytest.mark.skipif(sys.platform != "linux", reason="only there is a spare process kept")
def test_a_capped_function_keeps_what_its_first_run_prepared():
    def run(config, instance, seed):
        first = os.environ.setdefault("FIRST_SEED", str(seed))
        while config["x"] == 2:
            pass
        return 0, int(first)

    chunk = chunk_of({"function": run})
    assert replace(chunk, seed=7).run(1, {"x": 1}).cost == 7
    assert replace(chunk, cap=0.01, slack=None).run(1, {"x": 2}) == capped(0.01)
    assert chunk.run(1, {"x": 1}).cost == 7


def test_no_run_pays_for_the_threads_that_were_ended_with_another(tmp_path):
    def run(config, instance, seed):
        with (tmp_path / "calls").open("a") as calls:
            calls.write(str(config["x"]))
        start = 0
        if threading.active_count() == 1:
            threading.Thread(target=time.sleep, args=[99], daemon=True).start()
            start = 5
        while config["x"] == 9:
            pass
        return 0, start + config["x"]

    chunk = chunk_of({"function": run})
    results = [
        replace(chunk, cap=0.2 if x == 9 else None, slack=None).run(1, {"x": x}) for x in (3, 1, 2, 9, 4, 5)
    ]
    assert [result.elapsed for result in results] == [3, 1, 2, 0.2, 4, 5]
    assert (tmp_path / "calls").read_text() == "33129145"


def test_a_function_is_warmed_up_although_the_run_that_set_it_up_failed():
    def run(config, instance, seed):
        is_cold = threading.active_count() == 1
        threading.Thread(target=time.sleep, args=[99], daemon=True).start()
        while config["x"] == 9 or (is_cold and config["x"] == 2):
            pass
        return 0, 1 / config["x"]

    chunk = chunk_of({"function": run}, slack=None)
    results = [replace(chunk, cap=0.6 if x > 1 else None).run(1, {"x": x}) for x in (0, 1, 9, 2)]
    assert [result.outcome for result in results] == [
        Outcome.FAILED,
        Outcome.DONE,
        Outcome.CAPPED,
        Outcome.DONE,
    ]


def test_a_run_is_not_timed_for_a_module_that_it_is_the_first_to_import():
    def run(config, instance, seed):
        start = 5 * ("colorsys" not in sys.modules)
        importlib.import_module("colorsys")
        return 0, start + 1

    assert chunk_of({"function": run}).run(1, {"x": 1}).cost == 1


def test_threads_that_have_just_ended_do_not_break_the_measurement():
    for _ in range(500):
        with ThreadPoolExecutor(4) as pool:
            pool.map(time.sleep, [0] * 4)
        before = time.process_time()
        assert own_cpu() >= before


def test_a_function_passed_from_python_has_a_timeout_on_one_worker(tmp_path):
    before = set(psutil.Process().children(recursive=True))
    study = STUDY | {"target": {"timeout": 0.5}}
    result = tune(study, tmp_path, lambda config, *_: time.sleep(99) if config["x"] == 1 else 5)
    assert (result.best, result.runs["outcome"].tolist()) == ({"x": 2}, ["timeout", "done"])
    new = set(psutil.Process().children(recursive=True)) - before
    assert [process for process in new if not is_gone(process) and "-I" not in process.cmdline()] == []


@pytest.mark.parametrize("limit", [{}, {"timeout": 99}])
def test_a_function_that_holds_the_gil_does_not_outlive_a_killed_study(tmp_path, limit):
    (tmp_path / "stuck.py").write_text(
        "import re, subprocess\ndef run(*_):\n    subprocess.Popen(['sleep', '99'])\n"
        "    open('started', 'w').close()\n    re.match('(a*)*b', 'a' * 99)\n"
    )
    study = write(tmp_path / "study.toml", STUDY | {"target": {"function": "stuck:run", **limit}})
    with start(tmp_path, "tune", study, "--workers", 1) as process:
        wait_until((tmp_path / "started").exists)
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        wait_until(lambda: all(map(is_gone, children)), seconds=20)


def test_an_argument_cap_with_a_default_is_left_alone_without_a_limit():
    study = load_study(STUDY, lambda config, instance, seed, cap=12: cap, comparison=False)
    assert Chunk(study.target, study.cases[0], 0, 0, 1, None, []).run(1, {"x": 1}).cost == 12


def test_a_replay_honours_caps_timeouts_and_recorded_outcomes(tmp_path):
    rows = ["x,instance,cost,outcome", "1,a,2,done", "2,a,9,done", "3,a,inf,timeout", "4,a,inf,failed"]
    (tmp_path / "runs.csv").write_text("\n".join(rows))
    table = {"objective": "time", "target": {"replay": tmp_path / "runs.csv", "timeout": 8}}
    study = load_study(table, comparison=False)

    def results(cap):
        return [
            Chunk(study.target, study.cases[0], 0, 0, 1, None, [], cap=cap).run(x, {"x": x})
            for x in range(1, 5)
        ]

    assert results(None)[:3] == [RunResult(2, elapsed=2), timed_out(8), timed_out(8)]
    assert results(2)[:3] == [RunResult(2, elapsed=2), capped(2), capped(2)]
    assert (results(2)[3].cost, results(2)[3].outcome, results(2)[3].elapsed) == (
        math.inf,
        Outcome.FAILED,
        None,
    )


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (COLONY | {"objective": "time"}, "for a solver of your own"),
        (COLONY | {"maximize": True}, "for a solver of your own"),
        (COLONY | {"target": {"timeout": 1}}, "for a solver of your own"),
        (STUDY | {"objective": "time", "maximise": True, "target": shell("")}, "the slowest"),
        (STUDY | {"objective": "time", "target": shell("") | {"capping": True}}, "every run in full"),
    ],
)
def test_keys_that_make_no_sense_together_are_refused(study, message):
    with pytest.raises(InputError, match=message):
        load_study(study, comparison=False)


def test_the_timeout_is_part_of_the_identity_only_when_time_is_the_objective():
    for objective, timeout in (("time", 5), ("cost", None)):
        table = STUDY | {"objective": objective, "target": shell("") | {"timeout": 5}}
        design = load_study(table, comparison=False).design
        assert (design.identity["timeout"], design.capping) == (timeout, False)
