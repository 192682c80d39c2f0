"""Checks that an outside target works before the budget is spent."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from abc_tune.errors import InputError
from abc_tune.tuning.outcome import Outcome, RunResult
from abc_tune.tuning.space import Config
from abc_tune.tuning.targets.target import Chunk
from abc_tune.tuning.workers.dispatch import Dispatcher

TRIES = 6

Place = tuple[int, int]  # A chunk's index in the work, and a run's index in that chunk.


def after_trial_run(
    work: list[Chunk],
    default: Config | None,
    dispatcher: Dispatcher,
    record: Callable[[Chunk, list[RunResult]], None],
    others: Iterable[Chunk],
) -> list[Chunk]:
    """Make and record one run of `work` that does not fail, and return the others.

    One bad configuration or instance proves nothing, so the default comes first and several others follow.
    If all fail, one of the `others`, which are outside the work and are not recorded, may still show that the
    target works.
    """
    errors = []
    for chunk_index, run_index in _places(work, default):
        whole = work[chunk_index]
        trial = replace(whole, configs=[whole.configs[run_index]])
        result = _result_of(trial, dispatcher)
        if result.outcome != Outcome.FAILED:
            record(trial, [result])
            rest = replace(whole, configs=[*whole.configs[:run_index], *whole.configs[run_index + 1 :]])
            return [*work[:chunk_index], rest, *work[chunk_index + 1 :]]
        errors.append(f"on {whole.case.name}: {result.error}")
    if any(_result_of(run, dispatcher).outcome != Outcome.FAILED for run in others):
        return work
    raise InputError(f"The target failed its trial run, so no runs were spent. It failed {errors[0]}")


def _places(work: list[Chunk], default: Config | None) -> list[Place]:
    """The default's first run, then runs spread evenly from the first to the last."""
    places = _places_of(default, work)[:1]
    for step in range(TRIES):
        share = step / (TRIES - 1)
        chunk_index = round(share * (len(work) - 1))
        places.append((chunk_index, round(share * (len(work[chunk_index].configs) - 1))))
    return list(dict.fromkeys(places))


def _places_of(config: Config | None, work: list[Chunk]) -> list[Place]:
    return [
        (chunk_index, run_index)
        for chunk_index, chunk in enumerate(work[: TRIES**2])
        for run_index, (_, own) in enumerate(chunk.configs)
        if own == config
    ]


def _result_of(run: Chunk, dispatcher: Dispatcher) -> RunResult:
    [(_, [result])] = dispatcher.alone(run, tries=1)
    return result
