"""An instance in the user's own numbers, on its way to being checked and scaled."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from abc_tune.errors import InputError
from abc_tune.files.phrases import quote
from abc_tune.problem.instance import Instance
from abc_tune.problem.scaling import MAX_VALUE, scale


@dataclass(frozen=True)
class Draft:
    source: str
    jobs: list[str]
    machines: list[str]
    times: NDArray[np.float64]  # (jobs, machines); NaN where the machine cannot run the job
    weights: NDArray[np.float64] | None
    notes: list[str]
    error: Callable[[int, None, str], InputError]  # Puts a job's row, and no column, before a message.
    ignored: list[str] = field(default_factory=list)

    def finish(self, name: str) -> Instance:
        allowed = np.ascontiguousarray(~np.isnan(self.times))
        if not allowed.any(axis=1).all():
            job = int(allowed.any(axis=1).argmin())
            message = f"no machine can run the job {quote(self.jobs[job])}. Give it a time, or remove it."
            raise self.error(job, None, message)
        notes = list(self.notes)
        weights = self.weights
        if weights is None:
            weights = np.ones(len(self.jobs))
            notes.append("No weights were given, so every job weighs 1.")
        if zeros := np.count_nonzero(self.times == 0):
            notes.append(
                f"Times of 0 ({zeros:,} in all) mean that the job takes no time there. "
                "Where a machine cannot run a job, leave the time empty instead."
            )
        times, whole_weights = scale(np.where(allowed, self.times, 0), weights, self.source)
        return Instance(
            name=name,
            jobs=tuple(self.jobs),
            machines=tuple(self.machines),
            weights=whole_weights.values,
            times=times.values,
            allowed=allowed,
            time_scale=10**times.decimals,
            weight_scale=10**whole_weights.decimals,
            notes=tuple(dict.fromkeys([*notes, *times.notes, *whole_weights.notes])),
            ignored=tuple(dict.fromkeys(self.ignored)),
        )


def check_range(values: NDArray[np.float64], error: Callable[[int, int, str], InputError]) -> None:
    """Refuse a negative or huge value. `error` puts a row's and a column's place before a message."""
    wrong = np.argwhere((values < 0) | (values >= MAX_VALUE))
    if len(wrong):
        row, column = wrong[0].tolist()
        value = values[row, column]
        problem = (
            "is negative, which no time or weight can be" if value < 0 else f"is {MAX_VALUE:.0e} or more"
        )
        fix = "Correct it, or leave it empty if it means that a machine cannot run the job."
        raise error(row, column, f"{value:.15g} {problem}. {fix}")
