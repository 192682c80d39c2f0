import time

from abc_tune.tuning.case import Case
from abc_tune.tuning.outcome import RunResult
from abc_tune.tuning.targets.target import Chunk, Target
from abc_tune.tuning.workers import dispatch
from abc_tune.tuning.workers.pool import InProcess


class SlowsDown(Target):
    def identity(self):
        return {}

    def run(self, chunk, number, config):
        time.sleep(0.02 if number >= 190 else 0)
        return RunResult(number)


def test_a_chunk_that_proves_slow_hands_its_other_runs_back(monkeypatch):
    monkeypatch.setattr(dispatch, "_LONGEST_SECONDS", 0.01)
    work = Chunk(SlowsDown(), Case("a", "a", "a"), 0, 0, 1, None, [(number, {}) for number in range(200)])
    pieces = [
        [(number, outcome.cost) for (number, _), outcome in zip(chunk.configs, outcomes, strict=True)]
        for chunk, outcomes in dispatch.Dispatcher(InProcess()).run([work])
    ]
    assert sorted(run for piece in pieces for run in piece) == [(number, number) for number in range(200)]
    assert max(sum(number >= 190 for number, _ in piece) for piece in pieces) == 1
    assert len(pieces) < 50
