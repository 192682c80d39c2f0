"""Check a study and make one run of it, to show the command and the answer. Nothing is stored."""

import argparse
import textwrap
from typing import TYPE_CHECKING

from abc_tune.errors import InputError
from abc_tune.files.phrases import count

if TYPE_CHECKING:
    from abc_tune.tuning.outcome import RunResult
    from abc_tune.tuning.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help="a study file, an irace scenario, or a bundled name")


def run(arguments: argparse.Namespace) -> None:
    from abc_tune.tuning.early_warnings import early_warnings
    from abc_tune.tuning.inputs.loader import load_study
    from abc_tune.tuning.outcome import Outcome
    from abc_tune.tuning.single_run import single_run

    study = load_study(arguments.study, comparison=None)
    _show("Study", _size(study))
    for note in study.notes:
        _show("Note", note)
    for warning in early_warnings(study):
        _show("Warning", warning)
    result = single_run(study, _show)
    if result.outcome == Outcome.FAILED:
        raise InputError(f"The run failed: {result.error}")
    _show("Answer", _answer(study, result) if result.outcome == Outcome.DONE else f"no cost: {result.error}")


def _show(title: str, text: str) -> None:
    body = "\n" + textwrap.indent(text, "    ") if "\n" in text else f" {text}"
    print(f"{title}:{body}", flush=True)


def _size(study: "Study") -> str:
    design = study.design
    subject = "a comparison" if design.is_comparison else count(len(design.space.names), "parameter")
    parts = [subject, count(len(study.cases), "instance")]
    if study.holdout:
        parts.append(f"{len(study.holdout):,} more in the holdout")
    if design.max_seconds:
        parts.append(f"at most {design.max_seconds:g} s of runs")
    if design.max_runs or not design.max_seconds:
        parts.append(f"at most {count(study.most_runs, 'run')}")
    return ", ".join(parts)


def _answer(study: "Study", result: "RunResult") -> str:
    rule = study.design.rule
    if rule.is_timed:
        source = "CPU time, measured by abc-tune" if result.seconds is None else "as the target reported it"
        return f"time {result.cost:.6g} s ({source})"
    cost = f"cost {result.cost:.15g} ({'higher' if rule.maximise else 'lower'} is better)"
    return cost if result.seconds is None else f"{cost}, time {result.seconds:.6g} s"
