"""Random configurations from the bundled spaces, for the solver's benchmarks."""

import tomllib
from functools import cache
from pathlib import Path


@cache
def _space(name):
    return tomllib.loads((Path(__file__).parents[2] / "spaces" / f"{name}.toml").read_text())


def draw_config(space, rng):
    """The algorithm of the bundled `space`, and one of its configurations."""
    levels = _space(space)["parameters"]
    return _space(space).get("algorithm", "abc"), {name: rng.choice(levels[name]) for name in levels}
