"""A study's results as tables and files."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd

from abc_tune.errors import InputError
from abc_tune.files.config_file import config_text
from abc_tune.files.writing import guard_cell
from abc_tune.tuning.arguments import arguments
from abc_tune.tuning.design import Design
from abc_tune.tuning.inputs.irace.configurations import configurations_text
from abc_tune.tuning.outcome import Outcome
from abc_tune.tuning.results.columns import config_frame
from abc_tune.tuning.results.explanation import explanation_of
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.holdout import FINALISTS
from abc_tune.tuning.space import Config
from abc_tune.tuning.store import reading
from abc_tune.tuning.targets.command_line import CommandLine, literal

CONFIGURATIONS = ("config", "simplest", "args", "irace")


def export_text(findings: Findings, what: str, suffix: str) -> str:
    """`what` is a choice of `export --what`, and `suffix` is the ending of the file, if any."""
    if what in CONFIGURATIONS:
        return _configuration_text(findings, what, suffix)
    if suffix in (".json", ".toml", ".xlsx"):
        raise InputError(f"--what {what} is a CSV table, not {suffix}. End the file's name in .csv.")
    frame = findings.ranking() if what == "ranking" else read_runs(findings.folder, holdout=what == "holdout")
    if what == "holdout" and frame.empty:
        raise InputError(
            f"The study in {findings.folder} has no holdout runs. Add [holdout] to it, and run `tune`."
        )
    return _csv_text(frame)


def _configuration_text(findings: Findings, what: str, suffix: str) -> str:
    design = findings.design
    if design.is_comparison:
        raise InputError(
            f"{findings.folder} holds a comparison, which tunes nothing. Use --what ranking or runs."
        )
    config = findings.board.configs[findings.leader()]
    if what == "args":
        return shlex.join(_arguments(design, config)) + "\n"
    if what == "irace":
        if suffix in (".csv", ".xlsx", ".json", ".toml"):
            raise InputError(f"--what irace is a text table, not {suffix}. End the file's name in .txt.")
        elites = [findings.board.configs[index] for index in findings.leaders[:FINALISTS]]
        return configurations_text(design.space, elites)
    if suffix in (".csv", ".xlsx", ".yaml", ".yml"):
        raise InputError(
            "A configuration is TOML or JSON. End the name in .toml or .json, or add --what ranking."
        )
    if what == "simplest":
        explanation = explanation_of(findings)
        if explanation is None:
            raise InputError(
                f"The present winner in {findings.folder} has not been explained. "
                f"Run `abc-tune explain STUDY --out {shlex.quote(str(findings.folder))}` first."
            )
        config = explanation.simplest
    return config_text(config, design.algorithm, partial=not findings.complete, as_json=suffix == ".json")


def _arguments(design: Design, config: Config) -> list[str]:
    """In the form in which the target got them."""
    kind, _, line = design.identity["target"].partition(" ")
    if kind != "program":
        return arguments(design.space, config)
    program, *words = shlex.split(line)
    return CommandLine([literal(program), *words], design.space).passing(config)


def read_runs(folder: Path, *, holdout: bool = False) -> pd.DataFrame:
    """Every stored run, in an order that does not depend on when each was made."""
    with reading(folder) as store:
        names, configs = store.parameter_names, store.configs()
        instances = [instance for instance in store.instances().values() if instance.holdout == holdout]
        tables = [store.runs(instance.id) for instance in instances]
        errors = {(*run.block, run.config): run.error for run in store.failures(in_study=False)}
    which = np.repeat(np.arange(len(instances)), [len(table) for table in tables])
    repeats, numbers, costs, seconds, outcomes, _ = np.concatenate([np.empty((0, 6)), *tables]).T
    known = config_frame(list(configs.values()), names)
    frame = known.iloc[pd.Index(list(configs)).get_indexer(pd.Index(numbers.astype(int)))].reset_index(
        drop=True
    )
    frame["instance"] = np.array([instance.name for instance in instances], dtype=object)[which]
    frame["repeat"] = repeats.astype(int)
    frame["cost"] = (
        costs.astype(np.int64) if (np.abs(costs) <= 2**53).all() and not (costs % 1).any() else costs
    )
    frame["seconds_to_best"] = seconds
    failed = np.flatnonzero(~np.isin(outcomes, [Outcome.DONE, Outcome.CAPPED]))
    if len(failed):
        keys = [(instances[which[row]].id, int(repeats[row]), int(numbers[row])) for row in failed]
        frame["error"] = pd.Series([errors[key] for key in keys], index=failed)
    if outcomes.any():
        frame["outcome"] = np.array([outcome.name.lower() for outcome in Outcome], dtype=object)[
            outcomes.astype(int)
        ]
    return frame


def _csv_text(frame: pd.DataFrame) -> str:
    safe = frame.rename(columns=guard_cell)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        guarded = {text: guard_cell(text) for text in safe[name].unique() if isinstance(text, str)}
        changed = {text: cell for text, cell in guarded.items() if cell != text}
        if changed:
            safe[name] = safe[name].replace(changed)
    return safe.to_csv(index=False, lineterminator="\n")
