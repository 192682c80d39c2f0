import multiprocessing
import os
import signal
import time
from contextlib import closing
from dataclasses import replace

import pytest

from abc_tune.tuning.case import Case
from abc_tune.tuning.outcome import REJECTED, Outcome, RunResult, failure, timed_out
from abc_tune.tuning.targets.target import Chunk, Target
from abc_tune.tuning.workers.dispatch import Dispatcher
from abc_tune.tuning.workers.local import LocalPool
from abc_tune.tuning.workers.pool import InProcess
from tests.tuning.studies import wait_until


class Calls(Target):
    def __init__(self, function):
        self.function = function

    def identity(self):
        return {}

    def run(self, chunk, number, config):
        return self.function(number)


def chunk_of(function, numbers, block=0):
    return Chunk(Calls(function), Case("a", "a", "a"), block, 0, 1, None, [(n, {}) for n in numbers])


def results_of(pieces):
    return {
        n: result for chunk, results in pieces for (n, _), result in zip(chunk.configs, results, strict=True)
    }


@pytest.fixture(scope="module")
def workers():
    with closing(LocalPool(2)) as pool:
        yield pool


def test_a_chunk_that_proves_slow_hands_its_other_runs_back():
    def slows_down(number):
        time.sleep(0.1 if number >= 197 else 0)
        return RunResult(number)

    pieces = list(Dispatcher(InProcess()).run([chunk_of(slows_down, range(200))]))
    assert {n: result.cost for n, result in results_of(pieces).items()} == {n: n for n in range(200)}
    assert max(sum(number >= 197 for number, _ in chunk.configs) for chunk, _ in pieces) == 1
    assert len(pieces) < 50


def test_work_is_taken_in_order():
    dispatcher = Dispatcher(InProcess())
    chunks = [replace(chunk_of(RunResult, [1], block), cap=block + 5) for block in range(5)]
    dispatcher.submit(chunks[:2])
    pieces = [dispatcher.wait()]
    dispatcher.submit(chunks[2:3])
    dispatcher.submit(chunks[3:])
    while dispatcher.pending:
        pieces.append(dispatcher.wait())
    assert [chunk for chunk, _ in pieces] == chunks


def test_only_a_failure_is_tried_again():
    answers, calls = [RunResult(1), timed_out(1), REJECTED, failure("no")], []

    def answer(number):
        calls.append(number)
        return answers[number]

    list(Dispatcher(InProcess()).run([chunk_of(answer, range(4))]))
    assert calls == [0, 1, 2, 3, 3]


def test_workers_pass_a_slow_run_and_never_wait_for_the_parent(tmp_path, workers):
    def run(number):
        if number == 0:
            wait_until((tmp_path / "go").exists)
        (tmp_path / str(number)).touch()
        return RunResult(number)

    dispatcher = Dispatcher(workers)
    dispatcher.submit([chunk_of(run, range(30))])
    wait_until(lambda: len(list(tmp_path.iterdir())) == 29, seconds=60)
    assert [answer for _, answer in workers.run([int])] == [0]
    (tmp_path / "go").touch()
    assert sorted(results_of(dispatcher.run([]))) == list(range(30))


def test_a_run_that_kills_its_worker_is_the_only_one_to_fail(workers):
    def run(number):
        if number == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        return RunResult(number)

    results = results_of(Dispatcher(workers).run([chunk_of(run, range(5))]))
    assert {n: result.outcome for n, result in results.items()} == {
        n: Outcome.FAILED if n == 2 else Outcome.DONE for n in range(5)
    }


def test_a_daemon_process_makes_the_runs_itself(monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    with closing(LocalPool(2)) as pool:
        results = results_of(Dispatcher(pool).run([chunk_of(lambda _: RunResult(os.getpid()), range(3))]))
    assert [result.cost for result in results.values()] == [os.getpid()] * 3
