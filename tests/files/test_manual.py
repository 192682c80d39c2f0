"""The tables in the page on input are read as it says."""

import re
from pathlib import Path

from abc_tune.problem.reading.reader import read_instance
from abc_tune.ranking.reading.results import read_results
from tests.files.samples import in_units, save

PAGE = Path(__file__).parents[2] / "docs" / "input.md"


def test_every_example_is_read(tmp_path):
    *layouts, identical, wide, long = re.findall(r"```csv\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    expected = {"J1": (3, {"M1": 12, "M2": 40}), "J2": (1, {"M2": 7.5})}
    assert [in_units(read_instance(save(tmp_path, text))) for text in layouts] == [expected] * 3
    assert read_instance(save(tmp_path, identical), machines=3).times.shape == (2, 3)
    assert read_results(save(tmp_path, wide)).loc["n20_m5"].to_dict() == {"ABC": 2512, "GA": 2570}
    assert read_results(save(tmp_path, long)).loc["n20_m5"].to_dict() == {"ABC": 2513, "GA": 2568}
