"""Picks the command, and turns errors into messages and exit codes.

Command modules import heavy libraries inside `run`, so that `--help` answers at once.
"""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from abc_tune.errors import InputError, StudyError

COMMANDS = ("tune", "export", "solve", "dashboard", "report", "compare", "rank", "generate", "init")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="abc-tune")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        if not os.path.exists(os.path.join(os.path.dirname(__file__), name + ".py")):
            continue
        module = import_module(f"abc_tune.cli.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        arguments.run(arguments)
    except InputError as error:
        print(f"abc-tune: {error}", file=sys.stderr)
        return 2
    except (StudyError, OSError) as error:
        print(f"abc-tune: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0
