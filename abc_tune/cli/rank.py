"""Rank the methods in any table of results, and test whether they differ."""

import argparse
import json
import sys
from pathlib import Path

from abc_tune.cli.reading_options import add_table_options, table_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table",
        metavar="TABLE",
        type=Path,
        help="results with a row an instance and a column a method, or with a row a run",
    )
    parser.add_argument(
        "--control", metavar="NAME", help="the method to test against the others (default: the best ranked)"
    )
    parser.add_argument("--maximise", "--maximize", action="store_true", help="higher values are better")
    parser.add_argument("--methods", metavar="NAMES", help="the methods to rank, with commas between")
    parser.add_argument(
        "--value", metavar="COLUMN", help="the column to rank, where a run or method has several"
    )
    add_table_options(parser)
    output = parser.add_mutually_exclusive_group()
    output.add_argument(
        "--format",
        choices=("text", "csv", "markdown", "latex"),
        help="the form of the tables (default: text)",
    )
    output.add_argument("--json", action="store_true", help="print the unrounded results as JSON")


def run(arguments: argparse.Namespace) -> None:
    from abc_tune.ranking.comparison import compare_methods
    from abc_tune.ranking.reading.results import read_results
    from abc_tune.views.comparison_text import comparison_json, direction, render_comparison
    from abc_tune.views.formats import escape

    table = read_results(
        arguments.table, methods=arguments.methods, value=arguments.value, **table_options(arguments)
    )
    comparison = compare_methods(table, control=arguments.control, maximise=arguments.maximise)
    if arguments.json:
        print(json.dumps(comparison_json(comparison), indent=2))
    else:
        print(render_comparison(comparison, arguments.format or "text"), flush=True)
    if arguments.format == "csv":  # Its one table has no place for this.
        print(f"{direction(comparison).capitalize()}.", file=sys.stderr)
    for note in comparison.notes:
        print(escape(note, "text"), file=sys.stderr)
