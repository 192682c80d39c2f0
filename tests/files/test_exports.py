"""Ordinary tables are read at once, and those that could give a wrong answer are asked about."""

import json
from pathlib import Path

import pytest

from abc_tune import rank
from abc_tune.problem.reading.reader import read_instance
from abc_tune.ranking.reading.results import read_results
from tests.files.advice import refusal
from tests.files.samples import save

TABLES = Path(__file__).with_name("exports.txt").read_text("utf-8").split("\n\n")[1:]


@pytest.mark.parametrize("table", TABLES, ids=[table.split(" | {")[0] for table in TABLES])
def test_an_exported_table(tmp_path, table):
    title, content = table.split("\n", 1)
    command, _, options, right = title.split(" | ")
    path, options, right = save(tmp_path, content), json.loads(options), json.loads(right)
    if isinstance(right, str):
        offers = refusal(rank if command == "rank" else read_instance, path, **options)
        assert any(name == "ignore" and right in names for name, names in offers)
    elif command == "rank":
        results = read_results(path, **options)
        assert [len(results), ",".join(results)] == right
    else:
        instance = read_instance(path, **options)
        assert [len(instance.jobs), ",".join(instance.machines)] == right
