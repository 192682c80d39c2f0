"""Refuses jobs of several operations. Read as a choice of machines, all but one would be lost."""

import re

import numpy as np

from abc_tune.files.phrases import listed, option, quote
from abc_tune.files.tables.labels import FILLERS, stem, vocabulary, words
from abc_tune.files.tables.number_columns import rough_numbers
from abc_tune.files.tables.table import Table
from abc_tune.problem.reading.names import ROLES

_STEPS = vocabulary("operation operations op step stage sequence seq arbeitsgang vorgang")
_ONCE = "but here a job runs once, on one machine."


def check_wide(table: Table, times: list[int]) -> None:
    """Refuse columns such as Stage 1, Stage 2; or Machine 1, Time 1, Machine 2, Time 2."""
    names = table.column_names(times)
    stems = set(map(stem, names))
    if len(names) > 1 and (stems <= _STEPS or {"machine", "time"} <= stems):
        fix = f"If each is the time on a machine that a job may choose, add {option('machines', names)}."
        raise table.error(None, None, f"{listed(names)} look like the operations of a job, {_ONCE} {fix}")


def check_long(table: Table, job: int, jobs: list[str], unread: list[int]) -> None:
    """Refuse a column that names or numbers the rows of one job."""
    for k in unread:
        parts = [word for word in words(table.header[k]) if word not in FILLERS]
        is_named = "".join(parts) in _STEPS or ROLES.of("".join(parts)) == "job"
        is_hinted = any(word in _STEPS or re.match("oper(?!ator)", word) for word in parts)
        if is_named or (is_hinted and _numbers_each_job(table.sample(), job, k)):
            firsts: dict[str, str] = {}
            for row, (name, step) in enumerate(zip(jobs, table.names(k), strict=True)):
                if step and firsts.setdefault(name, step) != step:
                    message = (
                        f"the job {quote(name)} seems to have several operations, {_ONCE} If they may run in "
                        "any order, even at once, give each a job name of its own. If its rows are a choice "
                        f"of machines, add {table.ignore_option(table.column_names([k]))}."
                    )
                    raise table.error(row, k, message)


def _numbers_each_job(table: Table, job: int, column: int) -> bool:
    """Whether the rows of every job have 0, 1, 2; or 1, 2, 3; or 10, 20, 30."""
    jobs, numbers = table.row_keys([job]), rough_numbers(table, [column])[:, 0]
    order = np.lexsort((numbers, jobs))
    places = np.arange(len(jobs)) - np.searchsorted(jobs[order], jobs[order])
    return any(np.array_equal(numbers[order], steps) for steps in (places, places + 1, 10 * places + 10))
