"""Tunes CaDiCaL for CPU time with irace and with abc-tune: one scenario, one runner, the same seconds.

    python -m tests.benchmarks.capping_live FOLDER [--seconds 30] [--seeds 5]

FOLDER holds irace's parameters.txt and default.txt for CaDiCaL, and instances in train/ and test/. It needs
Debian's cadical and r-cran-irace. A winner's score is its PAR10 on the test instances, over the default's.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import abc_tune
from abc_tune.tuning.arguments import arguments as words_of
from abc_tune.tuning.inputs.loader import load_study
from abc_tune.views.formats import render_table

TIMEOUT = 1

# The timer counts CPU time and outlives exec, so the bound holds on a busy machine too.
RUNNER = f"""#!{sys.executable} -IS
import os, signal, sys
seed, instance, bound, *switches = sys.argv[3:]
child = os.fork()
if not child:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    signal.setitimer(signal.ITIMER_PROF, float(bound))
    fixed = ["-q", "-n", "--walk=0", "--lucky=0", "--shuffle=1", "--shufflerandom=1"]
    os.execvp("cadical", ["cadical", *fixed, f"--seed={{int(seed) % 10**6}}", *switches, instance])
_, status, usage = os.wait4(child, 0)
solved = os.waitstatus_to_exitcode(status) in (10, 20)
seconds = min(max(usage.ru_utime + usage.ru_stime, 0.001), float(bound)) if solved else float(bound)
print(f"{{seconds:.4f}} {{seconds:.4f}}")
"""

SCENARIO = """parameterFile = "{folder}/parameters.txt"
configurationsFile = "{folder}/default.txt"
trainInstancesDir = "{folder}/train"
maxTime = {seconds}
capping = 1
boundMax = {timeout}
boundPar = 10
boundDigits = 3
minMeasurableTime = 0.001
seed = {seed}
"""

IRACE = """library(irace)
scenario <- readScenario("scenario.txt")
parameters <- readParameters(scenario$parameterFile)
elites <- irace(scenario, parameters)
load("irace.Rdata")
cat("\\n", sum(as.numeric(iraceResults$experimentLog[, "time"])), " ", sep = "")
cat(buildCommandLine(elites[1, parameters$names], parameters$switches), "\\n")
"""


def by_irace(work):
    output = subprocess.check_output(["Rscript", "-e", IRACE], cwd=work, text=True)
    seconds, *words = output.strip().splitlines()[-1].split()
    return words, float(seconds)


def by_us(work):
    result = abc_tune.tune(work / "scenario.txt", work / "out", workers=1, quiet=True)
    space = load_study(work / "scenario.txt", comparison=False).design.space
    return words_of(space, result.best), result.seconds


# Each with its share of the seconds.
TUNERS = {"irace": (by_irace, 1), "abc-tune": (by_us, 1), "abc-tune, half the time": (by_us, 0.5)}


def tuned(tuner, folder, seconds, seed):
    """The winner's and the default's PAR10 on the test instances, and the seconds of the tuning runs."""
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        runner = work / "target-runner"
        runner.write_text(RUNNER)
        runner.chmod(0o755)
        scenario = SCENARIO.format(folder=folder, seconds=round(seconds), timeout=TIMEOUT, seed=seed)
        (work / "scenario.txt").write_text(scenario)
        words, spent = tuner(work)
        space = load_study(work / "scenario.txt", comparison=False).design.space
        calls = [  # In turns, as the machine's speed drifts.
            [runner, "1", "1", "1", instance, str(TIMEOUT), *switches]
            for instance in sorted(folder.glob("test/*"))
            for switches in (words, words_of(space, space.default))
        ]
        times = np.array([float(subprocess.check_output(call).split()[0]) for call in calls])
    par10, default = np.where(times < TIMEOUT, times, 10 * TIMEOUT).reshape(-1, 2).mean(axis=0).tolist()
    return par10, default, spent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--tuners", nargs="+", choices=TUNERS, default=list(TUNERS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    folder, rows = arguments.folder.absolute(), []
    for seed in range(1, arguments.seeds + 1):
        for name in arguments.tuners:
            tuner, share = TUNERS[name]
            par10, default, spent = tuned(tuner, folder, share * arguments.seconds, seed)
            rows.append(
                {"Tuner": name, "PAR10, ms": 1000 * par10, "score": par10 / default, "Spent, s": spent}
            )
            print(json.dumps(rows[-1]), file=sys.stderr)
    groups = pd.DataFrame(rows).groupby("Tuner", sort=False)
    table = groups.mean().rename(columns={"score": "Mean score"})
    table = table.assign(Error=groups["score"].sem(), Worst=groups["score"].max())
    print(render_table(table.map("{:.2f}".format).reset_index(), "markdown"))


if __name__ == "__main__":
    main()
