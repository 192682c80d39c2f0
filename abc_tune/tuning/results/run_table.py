"""Reads a table of runs, as `export --what runs` writes it."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from abc_tune.errors import InputError
from abc_tune.files.phrases import listed, quote
from abc_tune.files.tables.labels import Roles, clean_name
from abc_tune.files.tables.number_columns import read_numbers
from abc_tune.files.tables.numerals import python_form
from abc_tune.files.tables.read import choose_table, read_tables
from abc_tune.files.tables.table import Table
from abc_tune.ranking.ranks import Floats
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.columns import RUN_COLUMNS, parameter_of
from abc_tune.tuning.space import Parameter, Space, Value

Item = TypeVar("Item")

_ROLES = Roles(instance="instance", cost="cost")
_OUTCOMES = {outcome.name.lower(): outcome for outcome in Outcome}
_TIMEOUT = re.compile(r"its timeout of (\d+(?:\.\d+)?) s")


@dataclass(frozen=True)
class RunTable:
    columns: list[str]  # The parameters' columns.
    configs: list[tuple[Value, ...]]  # One value per column; "" where a parameter is inactive.
    blocks: dict[tuple[str, int], int]  # An instance and a repeat -> a row of the three tables below.
    costs: Floats  # (blocks, configs); NaN where there is no run, and infinity where it is not done.
    seconds: Floats
    outcomes: NDArray[np.int8]  # Values of Outcome. Where there is no run, DONE.
    digest: str
    notes: list[str]  # What the reader assumed.
    timeout: float  # The lowest that the runs' errors name, or else infinity.

    @property
    def instances(self) -> list[str]:
        return list(dict.fromkeys(instance for instance, _ in self.blocks))

    @property
    def repeats(self) -> int:
        return max(repeat for _, repeat in self.blocks) + 1

    def levels(self) -> dict[str, list[Value]]:
        return {
            name: list(dict.fromkeys(row[i] for row in self.configs)) for i, name in enumerate(self.columns)
        }

    def space(self) -> Space:
        """The levels that the table has."""
        parameters = []
        for name, levels in self.levels().items():
            if "" in levels:
                raise InputError(f"{name} is empty in some runs. Give the space whose conditions say when.")
            ordered = Parameter(name, tuple(levels)).ordered
            parameters.append(Parameter(parameter_of(name), tuple(sorted(levels) if ordered else levels)))
        return Space(tuple(parameters))


def level_of(text: str) -> Value:
    """A cell as a level, so that 1 and 1.0, or TRUE and True, are the same."""
    text = clean_name(text)
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    if number := python_form(text, "point") or python_form(text, "comma"):
        return int(number) if number.lstrip("+-").isdecimal() else float(number)
    return text


def read_run_table(path: Path) -> RunTable:
    table = choose_table(read_tables(path, _ROLES, "x,instance,cost"), lambda table: "cost" in table.header)
    table.check_headed(range(len(table.header)), "column")
    labels = [label.casefold().replace(" ", "_").replace("-", "_") for label in table.header]
    known = {label: column for column, label in enumerate(labels) if label in (*RUN_COLUMNS, "outcome")}
    # In a table from an earlier release, a parameter may have this name.
    if "outcome" in known and _OUTCOMES.keys().isdisjoint(map(str.casefold, table.names(known["outcome"]))):
        del known["outcome"]
    parameters = [column for column in range(len(labels)) if column not in known.values()]
    if not (parameters and known.keys() >= {"instance", "cost"}):
        raise InputError(f"{path} needs a column for each parameter, and the columns instance and cost.")
    stated = _stated_outcomes(table, known.get("outcome"))
    capped = stated == Outcome.CAPPED  # Its cost is unknown, so it counts as no run.
    if capped.all():
        raise InputError(f"{path} has only capped runs, whose costs are unknown.")
    table, stated = table.without_rows(np.flatnonzero(capped).tolist()), stated[~capped]
    configs, config_of = _distinct(zip(*(_levels(table, column) for column in parameters), strict=True))
    instances = table.names(known["instance"])
    table.check_named(instances, known["instance"], "instance")
    blocks, block_of = _distinct(zip(instances, _repeats(table, known.get("repeat")), strict=True))
    if (again := pd.Index(block_of * len(configs) + config_of).duplicated()).any():
        raise table.error(
            int(again.argmax()), None, "this run is there twice. Remove one, or number the repeats."
        )
    measures = np.full((2, len(blocks), len(configs)), np.nan)
    measures[:, block_of, config_of] = _measures(table, known["cost"], known.get("seconds_to_best"), stated)
    outcomes = np.zeros(measures[0].shape, np.int8)
    outcomes[block_of, config_of] = stated
    outcomes[np.isinf(measures[0]) & (outcomes == Outcome.DONE)] = Outcome.REJECTED
    contents = repr((list(configs), list(blocks))).encode() + measures.tobytes()
    if stated.any():  # Other tables keep the digest that their studies have stored.
        contents += outcomes.tobytes()
    columns = [table.header[column] for column in parameters]
    digest = hashlib.sha256(contents).hexdigest()
    errors = "\n".join(set(table.names(known["error"]))) if "error" in known else ""
    timeout = min(map(float, _TIMEOUT.findall(errors)), default=np.inf)
    costs, seconds = measures
    return RunTable(columns, list(configs), blocks, costs, seconds, outcomes, digest, table.notes, timeout)


def _distinct(items: Iterable[Item]) -> tuple[dict[Item, int], NDArray[np.intp]]:
    """A number for each distinct item, and each item's."""
    numbers: dict[Item, int] = {}
    return numbers, np.array([numbers.setdefault(item, len(numbers)) for item in items], dtype=np.intp)


def _levels(table: Table, column: int) -> list[Value]:
    texts = table.names(column)
    levels = {text: level_of(text) for text in set(texts)}
    # Versions such as 3.1 and 3.10 are text, though each reads as a number.
    return list(map(levels.__getitem__, texts) if len(set(levels.values())) == len(levels) else texts)


def _repeats(table: Table, column: int | None) -> list[int]:
    if column is None:
        return [0] * len(table)
    repeats = read_numbers(table, [column], lambda _: "Number the repeats from 0.")[:, 0]
    if (wrong := ~(repeats >= 0) | (repeats % 1 != 0) | (repeats > len(table))).any():
        raise table.error(int(wrong.argmax()), column, "this is no repeat. Number them 0, 1, 2 and so on.")
    return [int(repeat) for repeat in repeats]


def _stated_outcomes(table: Table, column: int | None) -> NDArray[np.int8]:
    if column is None:
        return np.zeros(len(table), np.int8)
    words = [word.casefold() for word in table.names(column)]
    for row, word in enumerate(words):
        if word not in _OUTCOMES:
            raise table.error(row, column, f"{quote(word)} is no outcome. Write one of {listed(_OUTCOMES)}.")
    return np.array([_OUTCOMES[word] for word in words], np.int8)


def _measures(table: Table, cost: int, seconds: int | None, stated: NDArray[np.int8]) -> Floats:
    """A row of costs and a row of times."""
    failed = np.isin(table.cells[:, cost], ["inf", "Inf", "INF"]) | (stated != Outcome.DONE)
    table.cells[failed, cost] = "0"
    numbers = np.full((2, len(table)), np.nan)
    columns = [cost] if seconds is None else [cost, seconds]
    numbers[: len(columns)] = read_numbers(table, columns, lambda _: "Give a number.").T
    if (empty := np.isnan(numbers[0])).any():
        raise table.error(int(empty.argmax()), cost, "the cost is missing. Write inf for a run that failed.")
    numbers[0, failed] = np.inf
    return numbers
