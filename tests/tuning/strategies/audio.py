"""A real solver with a jagged number: xz's delta filter suits stereo sound only at the distance 4."""

import lzma
from functools import cache

import numpy as np

from abc_tune.tuning.space import Parameter, Range, Space
from tests.tuning.strategies.evaluators import play

SOUNDS, BEST_DISTANCE = 20, 4
_HIGHEST = {"lc": 2, "lp": 2, "pb": 4, "distance": 16}
SPACE = Space(
    (
        *(Parameter(name, range=Range(0, high, integer=True)) for name, high in _HIGHEST.items()),
        Parameter("mode", (lzma.MODE_FAST, lzma.MODE_NORMAL)),
        Parameter("nice_len", range=Range(8, 273, integer=True, log=True)),
    ),
    default={"lc": 2, "lp": 0, "pb": 2, "distance": 0, "mode": lzma.MODE_NORMAL, "nice_len": 64},
)


@cache
def sound(number):
    """Two tones with a little noise, in samples of two bytes."""
    rng = np.random.default_rng(number)
    tones = [3000, 2000] * np.sin(np.outer(range(1500), rng.uniform(0.002, 0.01, 2)))
    return (tones + rng.normal(0, 2, tones.shape)).astype("<i2").tobytes()


def packed_size(config, number):
    options = {name: value for name, value in config.items() if name != "distance"}
    delta = [{"id": lzma.FILTER_DELTA, "dist": config["distance"]}] if config["distance"] else []
    filters = [*delta, {"id": lzma.FILTER_LZMA2, "dict_size": 32768, **options}]
    return len(lzma.compress(sound(number), lzma.FORMAT_RAW, filters=filters))


def missed_distances(strategy, seeds):
    searches = (play(strategy, SPACE, packed_size, SOUNDS, 300, seed) for seed in range(seeds))
    return sum(source.winner(standing)["distance"] != BEST_DISTANCE for source, standing in searches)
