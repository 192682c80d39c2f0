"""Writes an instance as our wide table: one row per job, and one column per machine."""

import re
from pathlib import Path

from abc_tune.files.writing import csv_line, guard_cell
from abc_tune.problem.instance import Instance
from abc_tune.problem.schedule import decimal_text


def instance_csv(instance: Instance) -> str:
    """`instance` as CSV text, in the user's units, with - where a machine cannot run a job."""
    lines = [_line(["job", "weight", *instance.machines])]
    rows = zip(instance.jobs, instance.weights.tolist(), instance.times, instance.allowed, strict=True)
    for job, weight, times, allowed in rows:
        cells = [
            decimal_text(time, instance.time_scale) if can_run else "-"
            for time, can_run in zip(times.tolist(), allowed.tolist(), strict=True)
        ]
        lines.append(",".join([_line([job]), decimal_text(weight, instance.weight_scale), *cells]))
    return "\n".join(lines) + "\n"


def has_generated_form(path: Path) -> bool:
    """Whether a file is as a generated instance is written: J1, J2..., M1, M2... and whole numbers."""
    with path.open("rb") as file:
        header = file.readline(100_000)
        machines = header.count(b",") - 1
        if header != b"job,weight%b\n" % b"".join(b",M%d" % (k + 1) for k in range(machines)):
            return False
        row = re.compile(rb"J(\d+)(?:,\d+){%d}\n" % (machines + 1))
        found = map(row.fullmatch, file)
        return all(match and match[1] == b"%d" % job for job, match in enumerate(found, 1))


def _line(names: list[str]) -> str:
    return csv_line(map(guard_cell, names))
