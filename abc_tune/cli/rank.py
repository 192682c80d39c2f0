"""Rank the methods in any table of results, and test whether they differ."""

import argparse
import json
import sys
from pathlib import Path

from abc_tune.cli.reading_options import Joined, add_table_options, table_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "table",
        metavar="TABLE",
        type=Path,
        help="results with one row per instance and one column per method, or with one row per run",
    )
    parser.add_argument(
        "--control", metavar="NAME", help="the method to test against the others (default: the best ranked)"
    )
    parser.add_argument("--maximise", "--maximize", action="store_true", help="higher values are better")
    parser.add_argument("--methods", metavar="NAMES", help="the methods to rank, with commas between")
    parser.add_argument(
        "--value", metavar="COLUMN", help="the column to rank, where there are several; or repeats: 1,2,3"
    )
    parser.add_argument("--instance", metavar="COLUMNS", help="the columns that together name an instance")
    parser.add_argument("--method", metavar="COLUMNS", help="the columns that together name a method")
    parser.add_argument(
        "--where", action=Joined, metavar="COLUMN=VALUE", help="read only the rows with this value"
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
    from abc_tune.ranking.rank import rank
    from abc_tune.views.comparison_text import comparison_json, direction, paragraph, render_comparison
    from abc_tune.views.formats import escape

    names = ("control", "maximise", "methods", "value", "instance", "method", "where")
    options = {name: getattr(arguments, name) for name in names}
    comparison = rank(arguments.table, **options, **table_options(arguments))
    style = "json" if arguments.json else arguments.format or "text"
    if style == "json":
        print(json.dumps(comparison_json(comparison), indent=2))
    elif style == "csv":  # Its one table has no place for sentences.
        print(render_comparison(comparison, style), flush=True)
        print(f"{direction(comparison).capitalize()}.", file=sys.stderr)
    else:
        notes = [paragraph(f"Note: {note}", style) for note in comparison.notes]
        print(render_comparison(comparison, style), *notes, sep="\n\n", flush=True)
    if style in ("json", "csv") or not sys.stdout.isatty():  # The terminal shows them once.
        for note in comparison.notes:
            print(escape(note, "text"), file=sys.stderr)
