"""Write a commented study and its space, to edit."""

import argparse
import shlex
from pathlib import Path

from abc_tune.cli.study_options import program


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", nargs="?", type=Path, default=Path(), help="default: here")
    parser.add_argument(
        "--algorithm", metavar="NAME", default="abc", help="the solver to tune (default: %(default)s)"
    )


def run(arguments: argparse.Namespace) -> None:
    from abc_tune.tuning.inputs.starter import write_starter

    study, space = write_starter(arguments.folder, arguments.algorithm)
    print(f"Wrote {study} and {space}. Edit them, then run:\n  {program()} tune {shlex.quote(str(study))}")
