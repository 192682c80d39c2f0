"""The flags that settle what a table leaves in doubt."""

import argparse
from typing import Any

_TABLE_OPTIONS = ("ignore", "decimal", "encoding", "sheet")


class Joined(argparse.Action):
    """A list with commas between, which may also be given by repeating the flag."""

    def __call__(self, _: object, arguments: argparse.Namespace, value: object, __: object = None) -> None:
        earlier = getattr(arguments, self.dest)
        setattr(arguments, self.dest, f"{earlier},{value}" if earlier else value)


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """The flags for any table, of jobs or of results."""
    parser.add_argument(
        "--ignore",
        action=Joined,
        metavar="NAMES",
        help="the columns or rows to leave out, with commas between; "
        '"not NAME" keeps one that does not look like data',
    )
    parser.add_argument(
        "--decimal", metavar="point|comma", help="the decimal mark, where the table leaves it in doubt"
    )
    parser.add_argument(
        "--encoding", metavar="NAME", help="the code page of a file that is not Unicode, such as cp1250"
    )
    parser.add_argument("--sheet", metavar="NAME", help="the sheet to read, in a workbook with several")


def table_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags of `add_table_options` that were given, as keyword arguments."""
    return {name: value for name in _TABLE_OPTIONS if (value := getattr(arguments, name)) is not None}


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """The flags for an instance."""
    parser.add_argument(
        "--machines",
        metavar="N|NAMES",
        help="the number of identical machines, for a table with one time per job; "
        "or the machines' names, with commas between, to leave other columns out",
    )
    add_table_options(parser)


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags of `add_reading_options` that were given, as keyword arguments of `read_instance`."""
    machines = {} if arguments.machines is None else {"machines": arguments.machines}
    return machines | table_options(arguments)
