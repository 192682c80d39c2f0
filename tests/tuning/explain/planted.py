"""Three parameters among twenty lower the cost, and two of them only together."""

import zlib

import numpy as np

PLANTED = {"p03", "p08", "p15"}
PARAMETERS = {
    f"p{number:02}": [["off", "on"], [1, 2, 4, 8], {"low": 0.0, "high": 1.0}, ["a", "b", "c"]][number % 4]
    for number in range(20)
} | {"p15": {"low": 0.0, "high": 1.0}}
DEFAULT = {name: 0.1 if isinstance(levels, dict) else levels[0] for name, levels in PARAMETERS.items()}


def study(strategy="model", max_runs=600, seed=1):
    return {
        "space": {"parameters": PARAMETERS, "default": DEFAULT},
        "instances": {"names": [f"i{number}" for number in range(30)]},
        "strategy": strategy,
        "max_runs": max_runs,
        "rank_by": "cost",
        "seed": seed,
    }


def noise(config, instance, seed):
    """Instances differ tenfold in scale, and a run varies by a tenth."""
    rng = np.random.default_rng(zlib.crc32(repr((sorted(config.items()), instance, seed)).encode()))
    return (10 + zlib.crc32(instance.encode()) % 90) * rng.lognormal(0, 0.1)


def planted(config, instance, seed):
    together = config["p03"] == "b" and config["p08"] == "on"
    return (1 - 0.3 * together - 0.2 * config["p15"]) * noise(config, instance, seed)
