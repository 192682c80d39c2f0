"""What we write we read back, and whatever we read gives an instance or our own error."""

import random

import numpy as np
import pytest

from abc_tune.errors import InputError
from abc_tune.problem.arrays import instance_from_arrays
from abc_tune.problem.instance import MAX_COST
from abc_tune.problem.instance_file import instance_csv
from abc_tune.problem.reading.reader import read_instance
from abc_tune.ranking.reading.results import read_results
from tests.files.samples import save, save_workbook

PIECES = [*"=+-@'\",;\t\n #.%7aÉ旋", "007", "NA", "1,5", "job", '" ']
CELLS = [
    *(
        "",
        "",
        "-",
        "0",
        "1",
        "2",
        "3",
        "2.5",
        "2,5",
        "1.234",
        "-1",
        "1e308",
        "1e-320",
        "5%",
        '"',
        "#",
        "a",
        "b",
    ),
    *("job", "weight", "machine", "machines", "time", "M1", "M2", "Total", "Max", "due", "min", "()", "/"),
    *("instance", "method", "cost", "n", "seed", "²", "9" * 400),
]


def random_instance(rng):
    jobs, machines = rng.integers(1, 9, 2)
    times = rng.integers(0, 10 ** rng.integers(1, 7), (jobs, machines)) / 10 ** rng.integers(0, 7)
    gaps = rng.random(times.shape) < 0.3
    gaps[np.arange(jobs), rng.integers(0, machines, jobs)] = False
    names = {}
    while len(names) < jobs:
        if name := "".join(rng.choice(PIECES, rng.integers(1, 5))).strip():
            names[name] = None
    weights = rng.integers(0, 5000, jobs) / 10 ** rng.integers(0, 4)
    return instance_from_arrays(np.where(gaps, np.nan, times), weights, jobs=names)


def test_the_form_is_the_wide_table():
    instance = instance_from_arrays([[12, None], [0.0000001, 100]], [3, 0.5], jobs=["=A1", "b, c"])
    assert instance_csv(instance) == 'job,weight,M1,M2\n\'=A1,3,12,-\n"b, c",0.5,0.0000001,100\n'


def test_what_is_written_is_read_back(tmp_path):
    for seed in range(400):
        instance = random_instance(np.random.default_rng(seed))
        back = read_instance(save(tmp_path, instance_csv(instance)))
        assert (back.jobs, back.machines) == (instance.jobs, instance.machines), seed
        assert back.fingerprint == instance.fingerprint, seed


def test_guarded_machine_names_are_read_back(tmp_path):
    instance = instance_from_arrays([[1, 2, 4]], machines=["=Saw", "'@Mill", "'s Press"])
    assert read_instance(save(tmp_path, instance_csv(instance))).machines == instance.machines


def random_table(rng):
    width, separator = rng.randint(1, 5), rng.choice(",;\t")
    header = [rng.choice(CELLS[18:]) for _ in range(width)]
    rows = [[rng.choice(CELLS[3:8] if rng.random() < 0.7 else CELLS) for _ in range(width)] for _ in range(5)]
    return "\n".join(
        separator.join(row[: rng.choice([9] * 12 + [1, 2])]) for row in [header, *rows[rng.randrange(5) :]]
    )


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


def is_accepted(path, **options):
    try:
        instance = read_instance(path, **options)
    except InputError:
        return False
    assert instance.times.shape == (len(set(instance.jobs)), len(set(instance.machines)))
    assert instance.allowed.any(axis=1).all()
    assert min(instance.times.min(), instance.weights.min()) >= 0
    assert instance.worst_cost < MAX_COST
    return True


@pytest.mark.filterwarnings("error")
def test_arbitrary_bytes_give_an_instance_or_our_own_error(tmp_path):
    rng = random.Random(0)
    text = "job,weight,M1,M2\nä,3,12,4.5\nb,1,-,7\n"
    book = save_workbook(tmp_path, {"Jobs": [["job", "M1"], ["a", 2]]}).read_bytes()
    outcomes = set()
    for _ in range(150):
        samples = (damaged(rng, data) for data in (text.encode(), text.encode("utf-16"), book))
        for data in (rng.randbytes(rng.randrange(60)), *samples):
            outcomes.add(is_accepted(save(tmp_path, data)))
    assert outcomes == {True, False}


@pytest.mark.filterwarnings("error")
def test_arbitrary_tables_give_sound_values_or_our_own_error(tmp_path):
    rng = random.Random(0)
    instances = results = 0
    for _ in range(700):
        path = save(tmp_path, random_table(rng))
        instances += is_accepted(path, machines=rng.choice([None, None, 2, "M1"]))
        try:
            frame = read_results(path)
        except InputError:
            continue
        assert np.isfinite(frame.to_numpy()).all()
        assert frame.size > 0
        assert frame.index.is_unique
        results += 1
    assert min(instances, results) > 25
