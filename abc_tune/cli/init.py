"""Write a commented study and its space, to edit."""

import argparse
import shlex
import sys
from pathlib import Path

from abc_tune.cli.study_options import program


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", nargs="?", type=Path, default=Path(), help="default: here")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument(
        "--algorithm", metavar="NAME", default="abc", help="the bundled solver to tune (default: %(default)s)"
    )
    kind.add_argument("--own", action="store_true", help="a study for a program of your own")
    kind.add_argument(
        "--from",
        dest="source",
        metavar="FILE",
        type=Path,
        help="convert an irace scenario or parameter file, a PCS file or ConfigSpace's JSON",
    )


def run(arguments: argparse.Namespace) -> None:
    from abc_tune.tuning.inputs.starter import OWN_STARTER, bundled_starter, converted_starter, write_starter

    if arguments.source:
        starter = converted_starter(arguments.source, arguments.folder)
    else:
        starter = OWN_STARTER if arguments.own else bundled_starter(arguments.algorithm)
    study, space = write_starter(arguments.folder, starter)
    for remark in starter.remarks:
        print(remark, file=sys.stderr)
    workers = f" --workers {starter.workers}" if starter.workers else ""
    command = f"{program()} tune {shlex.quote(str(study))}{workers}"
    print(f"Wrote {study} and {space}. Edit them, then run:\n  {command}")
