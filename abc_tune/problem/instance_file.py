"""Writes an instance as our wide table: a row a job, a column a machine."""

import csv
import io
from decimal import Decimal

from abc_tune.files.writing import guard_cell
from abc_tune.problem.instance import Instance


def instance_csv(instance: Instance) -> str:
    """`instance` as CSV text, in the user's units, with - where a machine cannot run a job."""
    lines = [_line(["job", "weight", *instance.machines])]
    rows = zip(instance.jobs, instance.weights.tolist(), instance.times, instance.allowed, strict=True)
    for job, weight, times, allowed in rows:
        cells = [
            _in_units(time, instance.time_scale) if can_run else "-"
            for time, can_run in zip(times.tolist(), allowed.tolist(), strict=True)
        ]
        lines.append(",".join([_line([job]), _in_units(weight, instance.weight_scale), *cells]))
    return "\n".join(lines) + "\n"


def _line(names: list[str]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(map(guard_cell, names))
    return text.getvalue().removesuffix("\r\n")


def _in_units(scaled: int, scale: int) -> str:
    return str(scaled) if scale == 1 else f"{Decimal(scaled) / scale:f}"
