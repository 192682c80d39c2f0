"""The generator's families and default ranges, apart from it so that `--help` needs no numpy."""

FAMILIES = ("uniform", "job-correlated", "machine-correlated", "identical")
TIMES = (1, 100)
WEIGHTS = (1, 10)
SPREAD = (1, 20)
