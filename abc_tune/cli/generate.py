"""Write a random instance as CSV."""

import argparse
import sys
from pathlib import Path

from abc_tune.errors import InputError
from abc_tune.files.writing import check_output, write_file
from abc_tune.problem.families import FAMILIES, SPREAD, TIMES, WEIGHTS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, default=50, metavar="N", help="default: %(default)s")
    parser.add_argument("--machines", type=int, default=5, metavar="M", help="default: %(default)s")
    parser.add_argument(
        "--family", default=FAMILIES[0], metavar="NAME", help=f"{', '.join(FAMILIES)} (default: %(default)s)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="K", help="default: %(default)s")
    for flag, (low, high), meaning in (
        ("--times", TIMES, "processing times"),
        ("--weights", WEIGHTS, "weights"),
        ("--spread", SPREAD, "what the correlated families add to a job's or machine's base time"),
    ):
        parser.add_argument(
            flag,
            type=int,
            nargs=2,
            metavar=("LOW", "HIGH"),
            help=f"the range of {meaning} (default: {low} {high})",
        )
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: standard output")


def run(arguments: argparse.Namespace) -> None:
    from abc_tune.problem.generator import generate
    from abc_tune.problem.instance_file import has_generated_form, instance_csv

    if arguments.out:
        check_output(arguments.out)
        if arguments.out.suffix.lower() in (".xlsx", ".xls", ".json", ".tsv"):
            raise InputError(f"{arguments.out}: instances are written as CSV. End the name in .csv.")
        if arguments.out.is_file() and arguments.out.stat().st_size and not has_generated_form(arguments.out):
            raise InputError(
                f"{arguments.out} exists and is not a generated instance. Choose another name, or delete it."
            )
    instance = generate(
        arguments.jobs,
        arguments.machines,
        family=arguments.family,
        seed=arguments.seed,
        times=arguments.times or TIMES,
        weights=arguments.weights or WEIGHTS,
        spread=arguments.spread or SPREAD,
    )
    if arguments.spread and not arguments.family.casefold().endswith("correlated"):
        raise InputError(
            f"The family {arguments.family} has no spread. Leave --spread out, or give --family "
            "job-correlated or machine-correlated."
        )
    if arguments.out:
        write_file(arguments.out, instance_csv(instance))
    else:
        sys.stdout.write(instance_csv(instance))
