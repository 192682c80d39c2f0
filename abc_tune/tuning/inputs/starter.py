"""The study and the space that `init` writes."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from abc_tune.errors import InputError
from abc_tune.files.settings import read_settings
from abc_tune.files.writing import write_file
from abc_tune.solver.parameters import ALGORITHMS, algorithm_name
from abc_tune.tuning.inputs.bundled import bundled, space_for
from abc_tune.tuning.inputs.irace.scenario import read_scenario
from abc_tune.tuning.inputs.irace.settings import is_scenario
from abc_tune.tuning.inputs.space_file import load_space
from abc_tune.tuning.inputs.spaces.writer import space_table, toml_text

_STUDY = """\
# Paths are relative to this file.
space = "space.toml"        # Or a bundled name, such as "paper".
strategy = "grid"           # Every configuration on every instance. For fewer runs: "race", "model" or "tpe".
# max_runs = 1800           # "model" and "tpe" need it.
rank_by = "cost-then-time"  # Or "cost", the paper's rule.
seed = 1
repeats = 1                 # Runs of each configuration on each instance.

[budget]                    # Of one run.
seconds_per_job = 0.0001    # Or: seconds = 0.01
clock = "work"              # Counts the solver's steps, so results repeat exactly. Or "cpu".

[instances]
# files = ["data/*.csv"]    # Your own instances, in place of the four keys below.
family = "uniform"          # Or "job-correlated", "machine-correlated", "identical".
sizes = [[20, 5], [50, 10]] # Jobs, machines.
per_size = 3
seed = 1

# [holdout]                 # Unseen instances, on which the winner is tested against the default.
# sizes = [[20, 5], [50, 10]]
# per_size = 10
# seed = 2

# To tune a solver of your own, start from `abc-tune init DIR --own`.
"""


_OWN_STUDY = """\
# Paths are relative to this file.
space = "space.toml"
strategy = "model"          # Or "tpe". For a small space of levels: "grid" or "race".
max_runs = 1000
# objective = "time"        # Tune for speed, with a timeout under [target].
# maximise = true           # The default is that the lowest cost wins.

[target]
# The program and its arguments. {parameters} becomes the configuration, as in --depth 3.
program = ["./solver", "--seed", "{seed}", "{parameters}", "{instance}"]
# The last match in its output is the cost. Without a pattern, its last line must be the cost.
pattern = 'cost:\\s*(\\S+)'
exit_codes = [0]            # Those that mean success.
# timeout = 60              # Seconds for one run.

[instances]
list = "train.txt"          # One per line. Further words on a line are further arguments.
# files = ["data/*.txt"]    # In place of a list.

# [holdout]                 # Unseen instances, on which the winner is tested against the default.
# list = "test.txt"
"""

_OWN_SPACE = """\
# forbidden = ["method == 'tabu' and depth * rate > 4"]

[parameters]
method = ["greedy", "tabu"]                                           # --method tabu
depth = { low = 1, high = 9, when = "method == 'tabu'" }              # Whole numbers, and only for tabu.
rate = { low = 0.001, high = 1.0, log = true, switch = "--rate=" }    # --rate=0.05

[default]                   # What the winner is compared with.
method = "greedy"
rate = 0.1
"""


class Starter(NamedTuple):
    study: str
    space: str
    remarks: Sequence[str] = ()  # The notes and warnings from reading another tool's files.
    workers: int | None = None


OWN_STARTER = Starter(_OWN_STUDY, _OWN_SPACE)


def bundled_starter(algorithm: str) -> Starter:
    return Starter(_STUDY, _space_text(algorithm_name(algorithm)))


def converted_starter(source: Path, folder: Path) -> Starter:
    """From an irace scenario or any file of a space, for a study in `folder`."""
    if not is_scenario(source):
        loaded = load_space(source, Path(), None, None)
        return Starter(_OWN_STUDY, toml_text(space_table(loaded.space)), loaded.notes + loaded.warnings)
    scenario = read_scenario(source, folder)
    study = toml_text(scenario.table | {"space": "space.toml"})
    return Starter(
        f"# Paths are relative to this file.\n{study}",
        toml_text(scenario.table["space"]),
        scenario.notes + scenario.warnings,
        scenario.workers,
    )


def write_starter(folder: Path, starter: Starter) -> tuple[Path, Path]:
    study, space = folder / "study.toml", folder / "space.toml"
    for path in (study, space):
        if path.exists():
            raise InputError(f"{path} exists already, and is left as it is. Name another folder.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the study and its space.")
    folder.mkdir(parents=True, exist_ok=True)
    write_file(space, starter.space)
    write_file(study, starter.study)
    return study, space


def _space_text(algorithm: str) -> str:
    levels = read_settings(bundled("spaces")[space_for(algorithm)])["parameters"]
    lines = [
        "# The levels to try. A parameter left out keeps its default.",
        '# With the strategies "model" and "tpe", a number may take a range: { low = 0.1, high = 0.5 }',
        f'algorithm = "{algorithm}"',
        "",
        "[parameters]",
    ]
    for parameter in ALGORITHMS[algorithm]:
        values = levels.get(parameter.name) or list(parameter.choices) or [parameter.default]
        lines += [
            f"# {parameter.meaning}. Default: {parameter.default}.",
            f"{'' if parameter.name in levels else '# '}{parameter.name} = {json.dumps(values)}",
        ]
    return "\n".join(lines) + "\n"
