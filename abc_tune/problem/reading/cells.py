"""Reading and checking the cells of times and weights, in any layout."""

import numpy as np
from numpy.typing import NDArray

from abc_tune.files.tables.number_columns import read_numbers
from abc_tune.files.tables.table import Table
from abc_tune.problem.draft import check_range
from abc_tune.problem.reading.columns import ROLES

# The number of identical machines, or the machines' names.
Machines = int | list[str] | None

UNUSED = "being neither times nor weights"


def check_no_overflow(table: Table, unused: set[int], used: list[int]) -> None:
    """Numbers past the header's end mean that a row has shifted, as an unquoted 2,5 makes it."""
    ragged = (k for k in sorted(unused) if k > min(used) and not table.header[k] and table.has_numbers(k))
    table.check_headed(list(ragged), "column")


def read_values(table: Table, columns: list[int], mark: str | None) -> NDArray[np.float64]:
    def fix(column: int) -> str:
        if ROLES.of(table.header[column]) == "weight":
            return "Write the weight as a plain number, without a unit, % or currency sign."
        ignore = table.ignore_option([table.column_name(column)])
        return f"Give a time, or - where the machine cannot run the job. If it is no machine, add {ignore}."

    values = read_numbers(table, columns, mark, fix, note_digits=True)
    check_range(values, lambda row, position, message: table.error(row, columns[position], message))
    return values


def given_weights(table: Table, column: int, weights: NDArray[np.float64]) -> NDArray[np.float64]:
    if np.isnan(weights).any():
        row = int(np.isnan(weights).argmax())
        fix = f"If it is no job, add {table.ignore_option([table.row_label(row)])}."
        raise table.error(row, column, f"the weight is missing. Give every job one; 0 is allowed. {fix}")
    return weights
