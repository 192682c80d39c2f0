"""Random tables with awkward names and chance sums read back exactly, at once or after following advice."""

import csv
import io
import random
from collections import Counter

from abc_tune.errors import InputError
from abc_tune.problem.reading.reader import read_instance
from abc_tune.ranking.reading.results import read_results
from tests.files.advice import advice
from tests.files.samples import in_units, save

ROWS = [
    "007",
    "NA",
    "a, b",
    'the "big" one',
    "-x",
    "$HOME",
    "Öl",
    "End cap",
    "Release 2",
    "Best buy",
    "Setup",
]
COLUMNS = [
    "End mill",
    "Cost centre",
    "Set-up bay",
    "Finish",
    "Time warp",
    "2-opt",
    "x;y",
    "Über",
    "Min-Min",
    "q",
]
PLAIN = ["ash", "elm", "fig", "oak", "yew", "box", "fir", "ivy", "bay", "gum", "pine", "teak"]
# These are data only while their numbers are no summary, so they get none.
SUMMARIES = ["Total", "Mean", "Max", "SD", "Grand total"]


def random_matrix(rng):
    """Names of rows and columns, and whole numbers. The last row or column may sum up the others."""
    height, width = rng.randint(3, 9), rng.randint(2, 4)
    plain = rng.sample(PLAIN, len(PLAIN))
    rows, columns = rng.sample(ROWS + plain[:8], height), rng.sample(COLUMNS + plain[8:], width)
    values = [[24 * rng.randint(20, 900) for _ in columns] for _ in rows]
    divisor = rng.choice([1, height - 1])
    match rng.choice(["row", "column", "row name", "column name", "none"]):
        case "row":
            values[-1] = [sum(column[:-1]) // divisor for column in zip(*values, strict=True)]
        case "column":
            values = [[*row[:-1], sum(row[:-1]) // min(divisor, width - 1)] for row in values]
        case "row name":
            rows[rng.randrange(height - 1)] = rng.choice(SUMMARIES)
        case "column name":
            columns[rng.randrange(width)] = rng.choice(SUMMARIES)
    return rows, columns, values


def written(rng, tmp_path, rows):
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t")).writerows(rows)
    return save(tmp_path, text.getvalue())


def follow(read, path, extra, right, **options):
    """The table, and how many refusals came first. Each gets the answer that is true."""
    for refusals in range(8):
        try:
            return read(path, **options), refusals
        except InputError as error:
            message = str(error)
        offers = advice(message)
        asked = [name for key, names in offers if key == "ignore" for name in names]
        true = [
            name for name in asked if name == extra or (name.startswith("not ") and name != f"not {extra}")
        ]
        assert true or right in offers, message
        options |= dict([right]) if right in offers else {"ignore": true}
    raise AssertionError(f"The advice goes round in a cycle: {options}")


def test_instances(tmp_path):
    refused = Counter()
    for seed in range(300):
        rng = random.Random(seed)
        jobs, machines, times = random_matrix(rng)
        weights = [rng.randint(1, 9) for _ in jobs]
        if rng.random() < 0.5:
            weights[-1] = sum(weights[:-1])
        layout, extra = (
            rng.choice(["wide", "transposed", "long", "identical"]),
            rng.choice(["release", "due", ""]),
        )
        options = {}
        if layout == "identical":
            machines, times, options = ["M1", "M2"], [row[:1] * 2 for row in times], {"machines": 2}
        rows = [["job", "weight", *machines, extra]]
        rows += [
            [*head, *row, extra and k + 2]
            for k, (*head, row) in enumerate(zip(jobs, weights, times, strict=True))
        ]
        if layout == "transposed":
            rows = list(zip(["machine", *rows[0][1:]], *rows[1:], strict=True))
        elif layout == "long":
            runs = [
                [*row[:2], name, row[2 + k], row[-1]] for row in rows[1:] for k, name in enumerate(machines)
            ]
            rows = [["job", "weight", "machine", "time", extra], *runs]
        elif layout == "identical":
            rows = [["job", "weight", "time", extra], *([*row[:3], row[-1]] for row in rows[1:])]
        path = written(rng, tmp_path, rows)
        instance, refusals = follow(read_instance, path, extra, ("machines", machines), **options)
        expected = [
            (weight, dict(zip(machines, row, strict=True)))
            for weight, row in zip(weights, times, strict=True)
        ]
        assert in_units(instance) == dict(zip(jobs, expected, strict=True)), seed
        assert refusals or extra != "release", seed
        refused[layout, refusals > 0] += 1
    assert len(refused) == 8


def test_results(tmp_path):
    refused = Counter()
    for seed in range(300):
        rng = random.Random(seed)
        instances, methods, values = random_matrix(rng)
        layout = rng.choice(["wide", "transposed", "long", "repeats"])
        rows = [["instance", *methods], *([name, *row] for name, row in zip(instances, values, strict=True))]
        runs = [[row[0], name, row[1 + k]] for row in rows[1:] for k, name in enumerate(methods)]
        if layout == "transposed":
            rows = list(zip(["method", *methods], *rows[1:], strict=True))
        elif layout == "long":
            rows = [["instance", "method", "cost"], *runs]
        elif layout == "repeats":
            rows = [["instance", "method", "seed", "kind", "value"]]
            for kind in rng.choice([["gap"], ["gap", "time"]]):
                rows += [
                    [*run[:2], k, kind, run[2] + step if kind == "gap" else 3]
                    for run in runs
                    for k, step in enumerate((-5, 5))
                ]
        frame, refusals = follow(read_results, written(rng, tmp_path, rows), None, ("where", ["kind=gap"]))
        assert (list(frame.index), list(frame), frame.to_numpy().tolist()) == (instances, methods, values), (
            seed
        )
        refused[layout, refusals > 0] += 1
    assert len(refused) == 8
