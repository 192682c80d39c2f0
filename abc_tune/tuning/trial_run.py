"""Checks that an outside target works before the budget is spent."""

from collections.abc import Callable
from dataclasses import replace

from abc_tune.errors import InputError
from abc_tune.tuning.outcome import REJECTED, RunResult
from abc_tune.tuning.targets.target import Chunk
from abc_tune.tuning.workers.dispatch import Dispatcher


def after_trial_run(
    work: list[Chunk],
    dispatcher: Dispatcher,
    record: Callable[[Chunk, list[RunResult]], None],
    proven: Chunk | None,
) -> list[Chunk]:
    """Make and record the first run of `work`, and return the others.

    One bad configuration or instance proves nothing, so a run from the middle and the last run get their
    turn too. All that is left of a resumed study may be bad runs, so then comes one `proven` to work.
    """
    places = [(half * (len(work) - 1) // 2, half) for half in range(3)]
    errors = []
    for index, run in dict.fromkeys((i, half * (len(work[i].configs) - 1) // 2) for i, half in places):
        whole = work[index]
        [(trial, [result])] = dispatcher.alone(replace(whole, configs=[whole.configs[run]]), tries=1)
        if result.error is None or result == REJECTED:
            record(trial, [result])
            rest = replace(whole, configs=[*whole.configs[:run], *whole.configs[run + 1 :]])
            return [*work[:index], rest, *work[index + 1 :]]
        errors.append(f"on {whole.case.name}: {result.error}")
    if proven and next(dispatcher.alone(proven))[1][0].error is None:
        return work
    raise InputError(f"The target failed its trial run, so no runs were spent. It failed {errors[0]}")
