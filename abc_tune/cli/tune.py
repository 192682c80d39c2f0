"""Run a study and print its winner. The same command again resumes it."""

import argparse
import json
import sys

from abc_tune.cli.study_options import add_study_options, program, resumable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_options(parser, "quick, fast, paper or hard")
    parser.add_argument("--retry-failed", action="store_true", help="make the runs that failed again")


def run(arguments: argparse.Namespace) -> None:
    with resumable():
        from abc_tune.api import run_with_progress
        from abc_tune.tuning.inputs.loader import load_study
        from abc_tune.views.summary import failures_text, summary_json, summary_text

        findings = run_with_progress(
            load_study(arguments.study, comparison=False),
            arguments.out,
            workers=arguments.workers,
            dask=arguments.dask,
            retry_failed=arguments.retry_failed,
            quiet=False,
        )
    if not arguments.json:
        print(file=sys.stderr)
        print(summary_text(findings, program(), arguments.study))
        return
    print(json.dumps(summary_json(findings), indent=2))
    if findings.failures:
        print(failures_text(findings), file=sys.stderr)
