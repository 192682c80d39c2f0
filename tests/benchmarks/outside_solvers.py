"""Tunes outside solvers through irace's protocol.

One runner with a planted optimum is tuned by irace and by abc-tune. Then the C++ yardstick is tuned behind a
small runner. Needs R with its irace package, and a C++ compiler.
"""

import subprocess
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import abc_tune
from tests.benchmarks.processes import measure
from tests.benchmarks.yardstick import Yardstick

RUNS = 600
INSTANCES = [f"instance-{number}" for number in range(40)]

PLANTED = "--method deep --depth 3 --rate=0.1"
PLANTED_RUNNER = r"""#!/bin/sh
seed=$3; shift 4
echo "$@" | awk -v seed="$seed" '{
  srand(seed % 100000 + length($0) * 7 + $4); sub(/.*=/, "", $NF)
  print ($2 == "deep" ? ($4 - 3) ^ 2 : 3) + (log($NF / 0.1) / log(10)) ^ 2 + seed % 50 + rand() / 2
}'
"""
SPACE = {
    "method": ["flat", "wide", "deep"],
    "depth": {"levels": [1, 2, 3, 4, 5, 6], "when": {"method": "deep"}},
    "rate": {"levels": [0.001, 0.01, 0.1, 1, 10], "switch": "--rate="},
}
IRACE = r"""
library(irace)
parameters <- readParameters(text = '
method "--method " c (flat, wide, deep)
depth "--depth " o (1, 2, 3, 4, 5, 6) | method == "deep"
rate "--rate=" o (0.001, 0.01, 0.1, 1, 10)')
scenario <- defaultScenario(list(targetRunner = "./target-runner", trainInstancesDir = "",
    trainInstancesFile = "instances.txt", maxExperiments = %d, seed = 1, logFile = ""))
best <- irace(scenario, parameters)[1, parameters$names]
cat("\n", buildCommandLine(best, parameters$switches))
"""

YARDSTICK_RUNNER = """#!/bin/sh
# The switches come in the space's order: population, destroy, ls_probability, ls_type, limit.
./abc tables "$4" "$ABC_TUNE_SECONDS" "$3" 0 "$6" "$8" "${10}" "${12}" "${14}" | cut -d' ' -f1,2
"""
YARDSTICK_SPACE = {
    "parameters": {
        "population": [10, 15, 20, 25, 30],
        "destroy": [0.05, 0.1, 0.15, 0.2, 0.25],
        "ls_probability": [0.05, 0.1, 0.2, 0.5, 1.0],
        "ls_type": ["jump", "swap", "both"],
        "limit": [0.25, 0.5, 1.0, 2.0],
    },
    "default": {"population": 15, "destroy": 0.25, "ls_probability": 0.2, "ls_type": "both", "limit": 0.25},
}


def tune_runner(folder, script, study):
    runner = folder / "target-runner"
    runner.write_text(script)
    runner.chmod(0o755)
    study = {"strategy": "model", "target": {"command": [str(runner)]}, **study}
    with chdir(folder):
        return abc_tune.tune(study, "out", workers=1, quiet=True)


def planted(folder):
    print(f"The planted optimum is `{PLANTED}`, and each tuner has {RUNS} runs on one core.\n")
    print("| Tuner | Its choice | Found | Seconds |\n|---|---|---|--:|")
    started = time.perf_counter()
    study = {"space": {"parameters": SPACE}, "instances": {"names": INSTANCES}, "max_runs": RUNS}
    result = tune_runner(folder, PLANTED_RUNNER, study)
    ours = measure("export", result.folder, "--what", "args").output.strip()
    print(f"| abc-tune, `model` | `{ours}` | {ours == PLANTED} | {time.perf_counter() - started:.1f} |")
    (folder / "instances.txt").write_text("\n".join(INSTANCES) + "\n")
    (folder / "tune.R").write_text(IRACE % RUNS)
    started = time.perf_counter()
    theirs = " ".join(
        subprocess.check_output(["Rscript", "tune.R"], cwd=folder, text=True).splitlines()[-1].split()
    )
    print(f"| irace | `{theirs}` | {theirs == PLANTED} | {time.perf_counter() - started:.1f} |")


def yardstick(folder):
    Yardstick(folder)
    instances = {"sizes": [[50, 5], [50, 10], [100, 5], [100, 10]], "per_size": 10}
    study = {"space": YARDSTICK_SPACE, "budget": {"seconds_per_job": 0.0002}, "max_runs": 900}
    result = tune_runner(folder, YARDSTICK_RUNNER, study | {"instances": instances, "holdout": instances})
    print(
        f"\nThe yardstick, tuned in {len(result.runs)} runs: {result.best}\nAgainst Table 2: {result.holdout}"
    )


if __name__ == "__main__":
    for part in (planted, yardstick):
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch))
