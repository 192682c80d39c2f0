"""The reference of the Python interface is complete, and its examples run."""

import inspect
import re
from pathlib import Path

import pytest

import abc_tune

PAGE = (Path(__file__).parents[1] / "docs" / "python.md").read_text("utf-8")


@pytest.mark.parametrize("name", abc_tune.__all__)
def test_every_public_name_is_there_with_its_arguments(name):
    public = getattr(abc_tune, name)
    if inspect.isclass(public):
        assert f"`{name}`" in PAGE
        return
    written = re.search(rf"`{name}\((.*?)\)`", PAGE, re.DOTALL)[1]
    assert re.findall(r"(?:^|,\s)([a-z_]+)", written) == list(inspect.signature(public).parameters)


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names)
    assert names["result"].best["x"] == 3
    assert names["solution"].optimal
