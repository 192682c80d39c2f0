"""Find which of the winner's changes matter, with a few further runs. The same command again resumes it."""

import argparse
import json
import sys

from abc_tune.cli.study_options import add_study_options, program, resumable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_options(parser, "quick")
    parser.add_argument(
        "--max-runs",
        metavar="N",
        type=int,
        help="the most runs to spend (default: as many as the study took, up to 1,000)",
    )


def run(arguments: argparse.Namespace) -> None:
    with resumable():
        from abc_tune.api import explain_with_progress
        from abc_tune.tuning.results.analysis import Analysis
        from abc_tune.views.explanation import explanation_json
        from abc_tune.views.summary import explanation_text

        findings = explain_with_progress(
            arguments.study,
            arguments.out,
            max_runs=arguments.max_runs,
            workers=arguments.workers,
            dask=arguments.dask,
        )
    analysis = Analysis(findings)
    assert analysis.explanation is not None
    if arguments.json:
        print(json.dumps(explanation_json(analysis.explanation), indent=2))
    else:
        print(file=sys.stderr)
        print(explanation_text(analysis, program()))
