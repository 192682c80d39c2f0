"""Run named algorithms and configurations side by side, and test their differences."""

import argparse
import json
import sys

from abc_tune.cli.study_options import add_study_options, resumable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_options(parser, "comparison")
    parser.add_argument("--retry-failed", action="store_true", help="make the runs that failed again")
    parser.add_argument("--format", choices=("text", "csv", "markdown", "latex"), default="text")


def run(arguments: argparse.Namespace) -> None:
    with resumable():
        from abc_tune.api import run_with_progress
        from abc_tune.tuning.inputs.loader import load_study
        from abc_tune.tuning.results.entries import compare_entries, means_by_size
        from abc_tune.views.comparison_text import comparison_json
        from abc_tune.views.entries import render_entries
        from abc_tune.views.summary import failures_text

        study = load_study(arguments.study, comparison=True)
        findings = run_with_progress(
            study,
            arguments.out,
            workers=arguments.workers,
            dask=arguments.dask,
            retry_failed=arguments.retry_failed or study.target.retries_failures,
            quiet=False,
        )
    comparison = compare_entries(findings)
    if arguments.json:
        means = json.loads(means_by_size(findings.board).to_json(orient="records", double_precision=15))
        print(json.dumps(comparison_json(comparison) | {"means": means, "runs": findings.runs}, indent=2))
    else:
        print(render_entries(findings, comparison, arguments.format))
    for note in filter(None, (*comparison.notes, failures_text(findings))):
        print(note, file=sys.stderr)
