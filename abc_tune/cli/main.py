"""Picks the command, and turns errors into messages and exit codes.

Command modules import heavy libraries inside `run`, so that `--help` answers at once.
"""

import argparse
import atexit
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Sequence
from importlib import import_module

from abc_tune import __version__
from abc_tune.errors import InputError, StudyError

COMMANDS = (
    "tune",
    "check",
    "explain",
    "export",
    "solve",
    "dashboard",
    "report",
    "compare",
    "rank",
    "generate",
    "init",
)
_OBJECTS_PER_COLLECTION = 20_000


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which stops a command as cleanly as Ctrl-C does."""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="abc-tune",
        description="Tune a solver's parameters by average rank, and schedule jobs on parallel machines.",
        epilog="To begin: abc-tune tune quick",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"abc_tune.cli.{name}")
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run, parser=command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments, unknown = build_parser().parse_known_args(argv)
    if unknown:  # Refused here, so that the usage shown is the command's own.
        arguments.parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    if argv is None:  # The process is ours. Searching the libraries for garbage would take half a second.
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
    sys.unraisablehook = _repeat_lost_stop
    signal.signal(signal.SIGTERM, _terminate)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected output is a file, and ours are UTF-8. A terminal may lack some letters of a name.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    try:
        arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, StudyError, OSError) as error:
        print(f"abc-tune: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as stop:
        return 128 + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT)
    return 0


def _terminate(number: int, frame: object) -> None:
    raise _Terminated


def _repeat_lost_stop(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception raised in a finaliser or a C callback, and compiling is full of both."""
    if not isinstance(lost.exc_value, KeyboardInterrupt):
        sys.__unraisablehook__(lost)
        return
    number = signal.SIGTERM if isinstance(lost.exc_value, _Terminated) else signal.SIGINT
    timer = threading.Timer(0.01, signal.raise_signal, [number])
    timer.daemon = True
    timer.start()
