"""Write out a study's winner, ranking or runs."""

import argparse
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="the study's folder")
    parser.add_argument(
        "--what",
        choices=("config", "args", "irace", "simplest", "ranking", "runs", "holdout"),
        default="config",
        type=str.casefold,
        help="the winner as a configuration file (the default) or as command-line arguments; "
        "the best five as irace's configurations file; the simplest configuration that `explain` found; "
        "or a CSV table of the ranking, the runs or the holdout's runs",
    )
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        help="where to write (default: standard output); a configuration is JSON if FILE ends in .json",
    )


def run(arguments: argparse.Namespace) -> None:
    from abc_tune.files.writing import write_file
    from abc_tune.tuning.folder import own_files
    from abc_tune.tuning.results.analysis import Analysis
    from abc_tune.tuning.results.export import CONFIGURATIONS, export_text
    from abc_tune.tuning.results.findings import Findings
    from abc_tune.views.sentences import partial_notice
    from abc_tune.views.warnings import warnings_of

    findings = Findings.open(arguments.folder)
    text = export_text(findings, arguments.what, arguments.out.suffix.casefold() if arguments.out else "")
    if not findings.complete:
        print(partial_notice(findings), file=sys.stderr)
    for warning in warnings_of(Analysis(findings)) if arguments.what in CONFIGURATIONS else ():
        print(f"Warning: {warning}", file=sys.stderr)
    if arguments.out:
        write_file(arguments.out, text, own_files(arguments.folder))
    else:
        sys.stdout.write(text)
