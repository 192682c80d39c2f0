"""The commented study and space that `init` writes."""

import json
from pathlib import Path

from abc_tune.errors import InputError
from abc_tune.files.settings import read_settings
from abc_tune.files.writing import write_file
from abc_tune.solver.parameters import ALGORITHMS, algorithm_name
from abc_tune.tuning.inputs.bundled import bundled, space_for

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

# [target]                  # To tune a solver of your own, give one of these and your own space.
# function = "my_solver:run"
# command = ["./target-runner"]
"""


def write_starter(folder: Path, algorithm: str) -> tuple[Path, Path]:
    space_text = _space_text(algorithm_name(algorithm))
    study, space = folder / "study.toml", folder / "space.toml"
    for path in (study, space):
        if path.exists():
            raise InputError(f"{path} exists already, and is left as it is. Name another folder.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the study and its space.")
    folder.mkdir(parents=True, exist_ok=True)
    write_file(space, space_text)
    write_file(study, _STUDY)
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
