"""Other people's set-ups, against what irace and ConfigSpace say that they mean.

python -m tests.benchmarks.setups FOLDER [--parts irace,pcs,calls] [--runs N]

FOLDER holds pcs/*.pcs, and irace/*/ with a set-up's files and expected.jsonl: for random configurations,
irace's "active" values, whether they are "forbidden", and the "arguments". Runners and instances are replaced
by stand-ins. `pcs` needs ConfigSpace, and `calls` needs R with its irace package.
"""

import argparse
import json
import re
import shlex
import shutil
import subprocess
import tempfile
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import abc_tune
from abc_tune.errors import InputError
from abc_tune.tuning.arguments import arguments
from abc_tune.tuning.inputs.irace.scenario import read_scenario
from abc_tune.tuning.inputs.irace.settings import Settings
from abc_tune.tuning.inputs.space_file import load_space

SAMPLES = 1000
RUNNER = """#!/bin/sh
printf "[%s]" "$PWD" "$@" >> {log}
echo >> {log}
echo "$(echo "$@" | cksum | cut -c1-4) 1"
"""
LAUNCHER = '#!/bin/sh\nwhile [ ! -f "$1" ]; do shift; done\nexec sh "$@"\n'


def executable(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def with_stand_ins(source, scratch, runs):
    """A copy whose scenario has lines added: a small budget, and stand-ins for what is missing."""
    folder = shutil.copytree(source, scratch / "project" / "tuning", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    scenario = folder / "scenario.txt"
    added = {}
    if not scenario.exists():
        scenario.write_text("trainInstancesDir = 'Instances'")
        added = {"forbiddenFile": "forbidden.txt"} if (folder / "forbidden.txt").exists() else {}
    values = Settings(scenario).values

    def place(key, usual=None):
        typed = values.get(key, usual)
        if typed and re.match(r"/|\w:", typed):  # A path on the author's machine.
            added[key] = typed = re.split(r"[/\\]", typed)[-1]
        return typed and folder / typed

    place("execDir", ".").mkdir(parents=True, exist_ok=True)
    if not values.keys() & {"trainInstancesDir", "trainInstancesFile"}:
        added["trainInstancesDir"] = values["trainInstancesDir"] = "Instances"
    for kind in ("train", "test"):
        directory, listing = place(f"{kind}InstancesDir"), place(f"{kind}InstancesFile")
        names = [f"{kind}-{number}" for number in range(6)]
        if listing and not listing.exists():
            listing.write_text("\n".join(names))
        if directory and not listing:
            directory.mkdir(parents=True, exist_ok=True)
            for name in names:
                (directory / name).write_text(name)
    executable(place("targetRunner", "target-runner"), RUNNER.format(log=scratch / "calls"))
    if "targetRunnerLauncher" in values:
        executable(folder / "launcher", LAUNCHER)
        added["targetRunnerLauncher"] = "./launcher"
    added["maxTime" if values.get("maxTime") else "maxExperiments"] = runs
    with scenario.open("a") as file:
        file.writelines(f"\n{key} = {value!r}" for key, value in added.items())
    return scenario


def agrees(space, expected):
    """Inactive parameters are given values too, so that the space must find out which are active."""
    active = expected["active"]
    values = {parameter.name: parameter.at(0.5) for parameter in space.parameters} | active
    return (
        space.active(values) == active
        and (space.admit(values) is None) == expected["forbidden"]
        and arguments(space, active) == shlex.split(expected["arguments"])
    )


def irace_setups(folder, runs):
    print("Set-up  Lines that agree  Calls  Winner allowed")
    for source in sorted(path for path in folder.iterdir() if path.is_dir()):
        with tempfile.TemporaryDirectory() as name:
            scratch = Path(name)
            try:
                scenario = with_stand_ins(source, scratch, runs)
                space = load_space(read_scenario(scenario).table["space"], scratch, None, None).space
                best = abc_tune.tune(scenario, scratch / "study", workers=1, quiet=True).best
            except InputError as error:
                print(f"{source.name:6}  refused: {str(error).replace(name, '')}")
                continue
            answers = source / "expected.jsonl"
            lines = list(map(json.loads, answers.read_text().splitlines())) if answers.exists() else []
            agreed = sum(agrees(space, line) for line in lines)
            calls = len((scratch / "calls").read_text().splitlines())
            print(
                f"{source.name:6}  {f'{agreed} of {len(lines)}':>16}  {calls:5}  {space.contains(dict(best))}"
            )


def pcs_files(folder):
    """Each side judges the other's samples. Ours are drawn without the forbidden rules, to test those too."""
    from ConfigSpace import Configuration
    from ConfigSpace.exceptions import ForbiddenValueError
    from ConfigSpace.read_and_write import pcs, pcs_new

    def is_allowed(theirs, config):
        try:
            Configuration(theirs, values=config)  # Any other disagreement raises.
        except ForbiddenValueError:
            return False
        return True

    def plain(config):
        return {name: np.asarray(value).item() for name, value in dict(config).items()}

    print(f"{'File':28}  Parameters  Theirs accepted  Ours judged alike  Forbidden  Default  As JSON")
    for path in sorted(folder.glob("*.pcs")):
        lines = path.read_text().splitlines()
        is_new = any(re.match(r"\S+ (categorical|ordinal|integer|real) ", line) for line in lines)
        theirs = (pcs_new if is_new else pcs).read(lines)
        theirs.seed(0)
        ours = load_space(path, Path(), None, None).space
        with tempfile.TemporaryDirectory() as name:
            theirs.to_json(Path(name) / "space.json")
            from_json = load_space("space.json", Path(name), None, None).space
        samples = [plain(config) for config in theirs.sample_configuration(SAMPLES)]
        free = replace(ours, forbidden=()).sample(np.random.default_rng(0), SAMPLES)
        verdicts = [is_allowed(theirs, config) for config in free]
        alike = sum(ours.contains(config) == verdict for config, verdict in zip(free, verdicts, strict=True))
        same_default = np.all(
            [
                ours.default[name] == value or np.isclose(ours.default[name], value)
                for name, value in plain(theirs.get_default_configuration()).items()
            ]
        )
        same_json = list(map(from_json.contains, samples + free)) == [True] * SAMPLES + verdicts
        print(
            f"{path.name:28}  {len(ours.parameters):10}  {sum(map(ours.contains, samples)):15}  "
            f"{f'{alike} of {len(free)}':>17}  {verdicts.count(False):9}  {same_default!s:7}  {same_json}"
        )


SCENARIO = {
    "scenario.txt": 'execDir = "exec"\ntrainInstancesDir = "data"\ntrainInstancesFile = "train.txt"\n'
    'testInstancesDir = "data"\ntestInstancesFile = "test.txt"\nforbiddenFile = "forbidden.txt"\n'
    'configurationsFile = "first.txt"\nmaxExperiments = 200\ndigits = 6\nseed = 1\n',
    "parameters.txt": 'depth "" i (1, 9) | method == "deep"\nmethod "--" c (deep, "flat --wide 2", "")\n'
    'rate "--rate=" r,log (0.000001, 0.0001)\n',
    "forbidden.txt": "depth > 7\n",
    "first.txt": "method depth rate\ndeep 3 0.00002\n",
    "train.txt": "".join(f"i{number} --limit {number}\n" for number in range(6)),
    "test.txt": "i8\ni9\n",
}


def calls():
    """One scenario under both tuners. A call's form is its words, with each number's digits hidden."""
    with tempfile.TemporaryDirectory() as name:
        folder, log = Path(name), Path(name) / "calls"
        for file, text in SCENARIO.items():
            (folder / file).write_text(text)
        (folder / "exec").mkdir()
        executable(folder / "target-runner", RUNNER.format(log=log))

        def forms():
            text = log.read_text().replace(name, "")
            log.unlink()
            return Counter(re.sub(r"\d+", "9", text).splitlines())

        subprocess.run(
            ["Rscript", "-e", "irace::irace.cmdline()"], cwd=folder, check=True, capture_output=True
        )
        theirs = forms()
        abc_tune.tune(folder / "scenario.txt", folder / "study", workers=1, quiet=True)
        ours = forms()
    print("irace  Ours  The folder and the arguments")
    for form in sorted(theirs | ours):
        print(f"{theirs[form]:5}  {ours[form]:4}  {form}")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", default="irace,pcs,calls")
    parser.add_argument("--runs", type=int, default=60, help="the budget of each set-up")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    if "irace" in options.parts:
        irace_setups(options.folder / "irace", options.runs)
    if "pcs" in options.parts:
        pcs_files(options.folder / "pcs")
    if "calls" in options.parts:
        calls()


if __name__ == "__main__":
    main()
