import time

import pytest

from abc_tune.problem.generator import generate
from abc_tune.solver import stopwatch
from abc_tune.solver.search import Search, prepare

TICK = 1 / 64


@pytest.fixture
def true_cpu_time(monkeypatch):
    """Makes the CPU clock tick as it does on Windows, on a core that nothing else uses."""
    exact = time.thread_time
    monkeypatch.setattr(time, "thread_time", lambda: exact() // TICK * TICK)
    monkeypatch.setattr(time, "perf_counter", exact)
    stopwatch._tick.cache_clear()
    yield exact
    stopwatch._tick.cache_clear()


def test_a_short_budget_holds_under_coarse_ticks(true_cpu_time):
    prepared = prepare(generate(100, 10, family="job-correlated"))
    stopwatch.Stopwatch()
    for seed in range(5):
        search = Search(prepared, "abc", {}, clock="cpu", seed=seed)
        started = true_cpu_time()
        search.advance(0.002)
        assert 0 < search.seconds_to_best <= search.seconds <= true_cpu_time() - started
        assert 0.002 <= search.seconds < TICK


def test_time_without_the_core_counts_as_two_ticks_at_most(true_cpu_time, monkeypatch):
    watch = stopwatch.Stopwatch()
    monkeypatch.setattr(time, "perf_counter", lambda: true_cpu_time() + 100)
    assert watch.seconds() in (TICK, 2 * TICK)


def test_a_fine_clock_does_not_count_sleep():
    watch = stopwatch.Stopwatch()
    time.sleep(0.05)
    assert 0 < watch.seconds() < 0.04
